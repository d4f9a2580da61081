/// Why a matrix, vector or permutation was refused. Indices count from zero.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A dimension or count exceeds what the storage can index, or memory can hold.
    #[error("{what} of {size} is too large to store")]
    TooLarge {
        /// The quantity that is too large.
        what: &'static str,
        /// Its value.
        size: usize,
    },
    /// Two sizes that must agree do not.
    #[error("{what}: expected {expected}, found {found}")]
    SizeMismatch {
        /// The quantity that is wrong.
        what: &'static str,
        /// The size required.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// The column starts do not rise from zero to the number of entries.
    #[error("column starts must rise from 0 to the number of entries, but start {column} does not")]
    BadColumnStart {
        /// The first start out of place.
        column: usize,
    },
    /// An entry lies outside the matrix.
    #[error("entry ({row}, {column}) lies outside the {nrows} × {ncols} matrix")]
    OutOfBounds {
        /// Row of the entry.
        row: usize,
        /// Column of the entry.
        column: usize,
        /// Rows of the matrix.
        nrows: usize,
        /// Columns of the matrix.
        ncols: usize,
    },
    /// The rows of a column are not strictly increasing.
    #[error("row {row} of column {column} is repeated or out of order")]
    UnsortedRows {
        /// Row of the entry.
        row: usize,
        /// Column of the entry.
        column: usize,
    },
    /// An entry is NaN or infinite. A vector counts as column 0.
    #[error("entry ({row}, {column}) is not finite")]
    NotFinite {
        /// Row of the entry.
        row: usize,
        /// Column of the entry.
        column: usize,
    },
    /// A product is too large for `f64`.
    #[error("the result overflows in row {row}")]
    Overflow {
        /// The first row that is not finite.
        row: usize,
    },
    /// A lower triangle was expected.
    #[error("entry ({row}, {column}) lies above the diagonal of a lower triangle")]
    AboveDiagonal {
        /// Row of the entry.
        row: usize,
        /// Column of the entry.
        column: usize,
    },
    /// An entry differs from its mirror image by more than rounding.
    #[error("entry ({row}, {column}) differs from entry ({column}, {row})")]
    NotSymmetric {
        /// Row of the entry.
        row: usize,
        /// Column of the entry.
        column: usize,
    },
    /// A permutation repeats an index or has one out of range.
    #[error("index {index} at position {position} of a permutation is repeated or out of range")]
    NotPermutation {
        /// Where in the list.
        position: usize,
        /// The offending index.
        index: usize,
    },
}

/// Refuses a size that is not the one expected.
///
/// # Errors
/// [`Error::SizeMismatch`].
#[inline]
pub fn require_size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found {
        return Ok(());
    }
    Err(Error::SizeMismatch {
        what,
        expected,
        found,
    })
}
