//! The banner and the size line.

use super::ReadError;
use super::lines::{Lines, unexpected};
use crate::MAX_DIMENSION;

const MAX_ENTRIES: usize = u32::MAX as usize;
/// Even an empty column takes memory, so a larger dimension must be backed by entries.
const UNBACKED_DIMENSION: usize = 1 << 22;
const DIMENSION_PER_ENTRY: usize = 16;

pub(super) struct Header {
    pub pattern: bool,
    pub symmetric: bool,
    pub nrows: usize,
    pub ncols: usize,
    pub entries: usize,
}

impl Header {
    pub fn read(lines: &mut Lines<'_>) -> Result<Self, ReadError> {
        let mut banner = lines.banner()?;
        banner.keyword("`%%MatrixMarket`", &["%%matrixmarket", "%matrixmarket"])?;
        banner.keyword("`matrix`", &["matrix"])?;
        banner.keyword("`coordinate`", &["coordinate"])?;
        let kinds = ["real", "double", "integer", "pattern"];
        let kind = banner.keyword("`real`, `integer` or `pattern`", &kinds)?;
        let layout = banner.keyword("`general` or `symmetric`", &["general", "symmetric"])?;
        banner.finish()?;

        let Some(mut sizes) = lines.next_data()? else {
            return Err(unexpected(lines.number(), "a line of sizes", b""));
        };
        let header = Self {
            pattern: kind == "pattern",
            symmetric: layout == "symmetric",
            nrows: sizes.count("the number of rows")?,
            ncols: sizes.count("the number of columns")?,
            entries: sizes.count("the number of entries")?,
        };
        sizes.finish()?;
        header.check_sizes(lines.number())?;
        Ok(header)
    }

    fn check_sizes(&self, line: usize) -> Result<(), ReadError> {
        let backed = self.entries.saturating_mul(DIMENSION_PER_ENTRY);
        let dimension = backed.clamp(UNBACKED_DIMENSION, MAX_DIMENSION);
        for (what, size, limit) in [
            ("the number of entries", self.entries, MAX_ENTRIES),
            ("the number of rows", self.nrows, dimension),
            ("the number of columns", self.ncols, dimension),
        ] {
            if size > limit {
                return Err(ReadError::TooLarge { line, what, limit });
            }
        }
        if self.symmetric && self.nrows != self.ncols {
            return Err(ReadError::Syntax {
                line,
                expected: "a symmetric matrix to be square",
                found: format!("{} rows and {} columns", self.nrows, self.ncols),
            });
        }
        Ok(())
    }
}
