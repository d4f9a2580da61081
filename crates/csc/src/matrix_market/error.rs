/// Why a Matrix Market file was refused. Lines and indices count from one, as in the file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The reader failed.
    #[error("line {line}: cannot read: {error}")]
    Io {
        /// The line being read.
        line: usize,
        /// The reader's error.
        error: std::io::Error,
    },
    /// A word is missing, malformed or names a kind of file that is not supported.
    #[error("line {line}: expected {expected}, found {found}")]
    Syntax {
        /// The line at fault.
        line: usize,
        /// What belongs there.
        expected: &'static str,
        /// What is there, quoted and cut to a readable length.
        found: String,
    },
    /// A size is beyond the [limits](super#limits).
    #[error("line {line}: {what} exceeds the limit of {limit}")]
    TooLarge {
        /// The line at fault.
        line: usize,
        /// The quantity that is too large.
        what: &'static str,
        /// The most it may be in this file.
        limit: usize,
    },
    /// An entry lies outside the matrix.
    #[error("line {line}: {what} must be from 1 to {size}, but is {index}")]
    OutOfBounds {
        /// The line at fault.
        line: usize,
        /// Which index.
        what: &'static str,
        /// Its value.
        index: usize,
        /// The matrix's size in that direction.
        size: usize,
    },
    /// A symmetric file has entries on both sides of the diagonal.
    #[error("line {line}: a symmetric file holds one triangle, but this entry is in the other")]
    BothTriangles {
        /// The first entry on the second side.
        line: usize,
    },
    /// There are more entries than the header declares.
    #[error("line {line}: more entries than the {expected} that the header declares")]
    ExtraEntry {
        /// The first entry too many.
        line: usize,
        /// The number declared.
        expected: usize,
    },
    /// There are fewer entries than the header declares.
    #[error("line {line}: the file ends after {found} of its {expected} entries")]
    Truncated {
        /// The last line.
        line: usize,
        /// The number declared.
        expected: usize,
        /// The number read.
        found: usize,
    },
    /// Each line is valid but the whole is not: it is not symmetric, say. This error alone counts
    /// rows and columns from zero.
    #[error("invalid matrix (indices count from zero): {0}")]
    Matrix(crate::Error),
}

impl From<crate::Error> for ReadError {
    fn from(error: crate::Error) -> Self {
        Self::Matrix(error)
    }
}
