/// Why a selected inverse could not be computed or used. Indices are the caller's, from zero.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is malformed, not finite or of the wrong size.
    #[error(transparent)]
    Input(#[from] csc::Error),
    /// The result is too large for `f64`.
    #[error("the result overflows in row {row}")]
    Overflow {
        /// A row that is not finite.
        row: usize,
    },
    /// The last recomputation overflowed, so there is no inverse to use until one succeeds.
    #[error("the last recomputation overflowed, so there is no inverse to use")]
    NoInverse,
    /// The factor is unusable, or its inverse does not fit in memory.
    #[error(transparent)]
    Factor(sparse_chol::Error),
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

impl From<sparse_chol::Error> for Error {
    fn from(error: sparse_chol::Error) -> Self {
        match error {
            sparse_chol::Error::Input(error) => Self::Input(error),
            sparse_chol::Error::Overflow { row } => Self::Overflow { row },
            other => Self::Factor(other),
        }
    }
}
