//! The banner and the size line.

use super::ReadError;
use super::lines::{Fields, Lines, unexpected};
use crate::MAX_DIMENSION;

const MAX_ENTRIES: usize = u32::MAX as usize;
/// Even an empty column takes memory, so a larger dimension must be backed by entries.
const UNBACKED_DIMENSION: usize = 1 << 22;
const DIMENSION_PER_ENTRY: usize = 16;

/// What a line of the body holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    /// A position and its value.
    Coordinate,
    /// A position, whose value is one.
    Pattern,
    /// The next value, column by column.
    Array,
}

/// How the triangle that a file leaves out follows from the other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symmetry {
    General,
    Symmetric,
    Skew,
}

pub(super) struct Header {
    pub format: Format,
    pub symmetry: Symmetry,
    pub nrows: usize,
    pub ncols: usize,
    pub entries: usize,
    /// The line of sizes.
    pub line: usize,
}

impl Header {
    pub fn read(lines: &mut Lines<'_>) -> Result<Self, ReadError> {
        let (format, symmetry) = read_banner(lines.banner()?)?;
        let Some(mut sizes) = lines.next_data()? else {
            return Err(unexpected(lines.number(), "a line of sizes", b""));
        };
        let nrows = sizes.count("the number of rows")?;
        let ncols = sizes.count("the number of columns")?;
        let entries = match (format, symmetry) {
            (Format::Array, Symmetry::General) => nrows.saturating_mul(ncols),
            (Format::Array, Symmetry::Symmetric) => {
                nrows.saturating_mul(nrows.saturating_add(1)) / 2
            }
            (Format::Array, Symmetry::Skew) => nrows.saturating_mul(nrows.saturating_sub(1)) / 2,
            _ => sizes.count("the number of entries")?,
        };
        let header = Self {
            format,
            symmetry,
            nrows,
            ncols,
            entries,
            line: sizes.line(),
        };
        sizes.finish()?;
        header.check_sizes()?;
        Ok(header)
    }

    /// The row and column of each value of an array.
    pub fn array_positions(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.ncols).flat_map(|column| {
            let first = match self.symmetry {
                Symmetry::General => 0,
                Symmetry::Symmetric => column,
                Symmetry::Skew => column + 1,
            };
            (first..self.nrows).map(move |row| (row, column))
        })
    }

    /// The error for sizes that are not of the shape expected.
    pub fn wrong_shape(&self, expected: &'static str) -> ReadError {
        ReadError::Syntax {
            line: self.line,
            expected,
            found: format!("{} rows and {} columns", self.nrows, self.ncols),
        }
    }

    fn check_sizes(&self) -> Result<(), ReadError> {
        let line = self.line;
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
        if self.symmetry != Symmetry::General && self.nrows != self.ncols {
            return Err(self.wrong_shape("a symmetric matrix to be square"));
        }
        Ok(())
    }
}

fn read_banner(mut banner: Fields<'_>) -> Result<(Format, Symmetry), ReadError> {
    const FIELDS: [&str; 5] = ["pattern", "real", "double", "integer", "unsigned-integer"];
    banner.keyword("`%%MatrixMarket`", &["%%matrixmarket", "%matrixmarket"])?;
    banner.keyword("`matrix`", &["matrix"])?;
    let format = match banner.keyword("`coordinate` or `array`", &["coordinate", "array"])? {
        "array" => banner
            .keyword("`real` or `integer`", &FIELDS[1..])
            .map(|_| Format::Array)?,
        _ => match banner.keyword("`real`, `integer` or `pattern`", &FIELDS)? {
            "pattern" => Format::Pattern,
            _ => Format::Coordinate,
        },
    };
    let symmetries = ["general", "symmetric", "hermitian", "skew-symmetric"];
    let symmetry =
        match banner.keyword("`general`, `symmetric` or `skew-symmetric`", &symmetries)? {
            "general" => Symmetry::General,
            "skew-symmetric" => Symmetry::Skew,
            _ => Symmetry::Symmetric,
        };
    banner.finish()?;
    Ok((format, symmetry))
}
