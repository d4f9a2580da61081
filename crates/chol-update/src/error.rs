/// Why an edit, solve or factorisation was refused. Indices are the caller's, from zero.
///
/// After any error the factor is exactly as it was.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is malformed, not finite or of the wrong size.
    #[error(transparent)]
    Input(#[from] csc::Error),
    /// An index is not less than the dimension.
    #[error("index {index} is out of range for a matrix of dimension {dimension}")]
    IndexOutOfRange {
        /// The index given.
        index: usize,
        /// The dimension of the matrix.
        dimension: usize,
    },
    /// A pivot would be negative, or zero to working precision.
    #[error("the matrix would not be positive definite: column {column} has no positive pivot")]
    NotPositiveDefinite {
        /// The column of that pivot.
        column: usize,
    },
    /// [`add_row`](crate::Ldl::add_row) was given a row that is coupled to others.
    #[error("row {row} has entries off the diagonal: delete it first, or use modify_row")]
    RowInUse {
        /// That row.
        row: usize,
    },
    /// The matrix or the result is too large for `f64`.
    #[error("the result overflows in row {row}")]
    Overflow {
        /// A row that would not be finite.
        row: usize,
    },
    /// Any other failure to make or read a [`Cholesky`](crate::Cholesky) factor.
    #[error(transparent)]
    Factor(sparse_chol::Error),
}

impl From<sparse_chol::Error> for Error {
    fn from(error: sparse_chol::Error) -> Self {
        match error {
            sparse_chol::Error::Input(error) => Self::Input(error),
            sparse_chol::Error::NotPositiveDefinite { column } => {
                Self::NotPositiveDefinite { column }
            }
            sparse_chol::Error::IndexOutOfRange { index, dimension } => {
                Self::IndexOutOfRange { index, dimension }
            }
            sparse_chol::Error::Overflow { row } => Self::Overflow { row },
            other => Self::Factor(other),
        }
    }
}

/// Checks an entry of a vector, which errors call column 0.
pub(crate) fn require_finite(row: usize, value: f64) -> Result<(), Error> {
    if value.is_finite() {
        return Ok(());
    }
    Err(Error::Input(csc::Error::NotFinite { row, column: 0 }))
}
