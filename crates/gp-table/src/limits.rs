//! The largest table that is taken. Each limit is checked before the memory it guards is taken.

use std::fmt;

/// The size of a number in a feature, which is the most that the classifier takes.
pub(crate) const MAGNITUDE: f64 = 1e90;

/// Something of which a table can have too many.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in a file that is read whole, once it is unpacked.
    Bytes,
    /// Bytes of text in one row with the comments above it, or in the rows that show the format.
    RowBytes,
    /// Columns in a row.
    Columns,
    /// Rows times columns.
    Cells,
    /// Features after encoding.
    Features,
    /// Rows times features.
    EncodedCells,
    /// Different values in a one-hot feature column.
    Categories,
    /// Different values in a coded feature column.
    Codes,
    /// Different labels.
    Classes,
}

impl Limit {
    /// The most that is allowed. A later release may raise it.
    pub fn most(self) -> usize {
        match self {
            Self::Bytes => (1_usize << 30).saturating_mul(16),
            // No page of text is longer, so an offset into one fits 32 bits.
            Self::RowBytes => 1 << 30,
            Self::Columns | Self::Features => 20_000,
            Self::Cells | Self::EncodedCells => 1_000_000_000,
            Self::Categories => 1_000,
            Self::Codes => 1_000_000,
            Self::Classes => 100,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted = match self {
            Self::Bytes => "bytes",
            Self::RowBytes => "bytes in a row",
            Self::Columns => "columns",
            Self::Cells => "cells",
            Self::Features => "features after one-hot encoding",
            Self::EncodedCells => "cells after one-hot encoding",
            Self::Categories | Self::Codes | Self::Classes => "different values",
        };
        write!(formatter, "{} {counted}", self.most())
    }
}
