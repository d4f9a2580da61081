/// Why a selected inverse could not be computed or used. Indices are the caller's, from zero.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The factor is unusable, an argument is malformed, or the result does not fit.
    #[error(transparent)]
    Factor(#[from] sparse_chol::Error),
    /// The factor does not have the structure that the inverse was computed on.
    #[error("the factor does not have the structure that the inverse was computed on")]
    DifferentFactor,
    /// An entry of the inverse is needed that was not computed.
    #[error("entry ({row}, {column}) lies outside the pattern of the selected inverse")]
    OutsidePattern {
        /// Row of the entry.
        row: usize,
        /// Column of the entry.
        column: usize,
    },
}

impl From<csc::Error> for Error {
    fn from(error: csc::Error) -> Self {
        Self::Factor(error.into())
    }
}
