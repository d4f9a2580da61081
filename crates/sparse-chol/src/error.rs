/// Why a factorisation or solve failed. Indices are the caller's, from zero.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is malformed, not finite or of the wrong size.
    #[error(transparent)]
    Input(#[from] csc::Error),
    /// An index of a sparse vector is not less than the dimension.
    #[error("index {index} is out of range for a matrix of dimension {dimension}")]
    IndexOutOfRange {
        /// The index given.
        index: usize,
        /// The dimension of the matrix.
        dimension: usize,
    },
    /// Elimination met a pivot that is negative, or zero to working precision.
    #[error(
        "the matrix is not positive definite: the pivot of column {column} is not positive beyond rounding"
    )]
    NotPositiveDefinite {
        /// The column of that pivot.
        column: usize,
    },
    /// The matrix does not have the pattern that was analysed.
    #[error("the matrix does not have the pattern that was analysed")]
    PatternChanged,
    /// The last refactorisation failed, so there is no factor to use until one succeeds.
    #[error("the last refactorisation failed, so there is no factor to use")]
    NoFactor,
    /// The result is too large for `f64`.
    #[error("the result overflows in row {row}")]
    Overflow {
        /// The first row that is not finite.
        row: usize,
    },
    /// The factor does not fit in memory.
    #[error("cannot allocate {bytes} bytes for the factor")]
    OutOfMemory {
        /// The size asked for.
        bytes: usize,
    },
    /// L was asked for in an order under which it was not computed.
    #[error("the factor was computed in another order: it eliminates {column} before {row}")]
    OtherOrder {
        /// The row of an entry of L that the order puts above the diagonal.
        row: usize,
        /// Its column.
        column: usize,
    },
}
