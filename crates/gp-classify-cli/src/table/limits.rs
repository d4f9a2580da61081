//! The largest table that is read. Each limit is checked before the memory it guards is taken.

/// Bytes in a file. Decoding at most triples them, so an offset into the text fits 32 bits.
pub const BYTES: usize = 1 << 30;
/// Columns in a row, and features after encoding.
pub const COLUMNS: usize = 20_000;
/// Rows times columns, and rows times features after encoding.
pub const CELLS: usize = 200_000_000;
/// Different values in a text feature.
pub const CATEGORIES: usize = 1_000;
/// Different labels.
pub const CLASSES: usize = 100;
/// The size of a number in a feature, which is the most that the classifier takes.
pub const MAGNITUDE: f64 = 1e90;
