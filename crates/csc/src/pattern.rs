use std::ops::Range;
use std::sync::Arc;

use crate::error::{Error, require_size};

/// The most rows or columns a matrix may have: row indices are stored in 32 bits.
pub const MAX_DIMENSION: usize = i32::MAX as usize;

/// The positions of a sparse matrix's entries, by compressed columns.
///
/// Column `j` holds entries `column_starts()[j]..column_starts()[j + 1]`, with strictly increasing
/// rows. Clones share storage, and compare equal in O(1).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pattern(Arc<Storage>);

#[derive(Debug, PartialEq, Eq)]
struct Storage {
    nrows: usize,
    starts: Vec<usize>,
    rows: Vec<u32>,
}

pub(crate) fn require_dimension(size: usize) -> Result<(), Error> {
    if size > MAX_DIMENSION {
        return Err(Error::TooLarge {
            what: "a dimension",
            size,
        });
    }
    Ok(())
}

impl Pattern {
    /// Validates compressed columns, in time linear in their size.
    ///
    /// # Errors
    /// If a dimension exceeds [`MAX_DIMENSION`], the starts are not `ncols + 1` numbers rising from
    /// zero to `row_indices.len()`, or a row is out of range or out of order.
    pub fn new(
        nrows: usize,
        ncols: usize,
        column_starts: Vec<usize>,
        row_indices: Vec<u32>,
    ) -> Result<Self, Error> {
        require_dimension(nrows.max(ncols))?;
        require_size("number of column starts", ncols + 1, column_starts.len())?;
        let falling = column_starts.windows(2).position(|pair| pair[0] > pair[1]);
        let misplaced = (column_starts[0] != 0)
            .then_some(0)
            .or(falling.map(|column| column + 1))
            .or((column_starts[ncols] != row_indices.len()).then_some(ncols));
        if let Some(column) = misplaced {
            return Err(Error::BadColumnStart { column });
        }
        for (column, bounds) in column_starts.windows(2).enumerate() {
            let rows = &row_indices[bounds[0]..bounds[1]];
            if let Some(pair) = rows.windows(2).find(|pair| pair[0] >= pair[1]) {
                return Err(Error::UnsortedRows {
                    row: pair[1] as usize,
                    column,
                });
            }
            if let Some(&row) = rows.last().filter(|&&row| row as usize >= nrows) {
                return Err(Error::OutOfBounds {
                    row: row as usize,
                    column,
                    nrows,
                    ncols,
                });
            }
        }
        Ok(Self::from_valid(nrows, column_starts, row_indices))
    }

    pub(crate) fn from_valid(nrows: usize, starts: Vec<usize>, rows: Vec<u32>) -> Self {
        Self(Arc::new(Storage {
            nrows,
            starts,
            rows,
        }))
    }

    /// Number of rows.
    #[inline]
    pub fn nrows(&self) -> usize {
        self.0.nrows
    }

    /// Number of columns.
    #[inline]
    pub fn ncols(&self) -> usize {
        self.0.starts.len() - 1
    }

    /// Number of stored entries, explicit zeros included.
    #[inline]
    pub fn nnz(&self) -> usize {
        self.0.rows.len()
    }

    /// Where each column starts, followed by [`nnz`](Self::nnz).
    #[inline]
    pub fn column_starts(&self) -> &[usize] {
        &self.0.starts
    }

    /// The row of every entry.
    #[inline]
    pub fn row_indices(&self) -> &[u32] {
        &self.0.rows
    }

    /// The entries of a column; empty if there is no such column.
    #[inline]
    pub fn entries(&self, column: usize) -> Range<usize> {
        if column < self.ncols() {
            self.0.starts[column]..self.0.starts[column + 1]
        } else {
            0..0
        }
    }

    /// The rows of a column; empty if there is no such column.
    #[inline]
    pub fn rows(&self, column: usize) -> &[u32] {
        &self.0.rows[self.entries(column)]
    }

    /// The index of the entry at a position, if one is stored. A binary search.
    pub fn find(&self, row: usize, column: usize) -> Option<usize> {
        let offset = self
            .rows(column)
            .binary_search(&u32::try_from(row).ok()?)
            .ok()?;
        Some(self.entries(column).start + offset)
    }

    /// Splits the columns into at most `parts` runs with about equally many entries.
    pub(crate) fn balanced_columns(&self, parts: usize) -> Vec<Range<usize>> {
        let boundary = |part: usize| match part {
            _ if part == parts => self.ncols(),
            _ => self
                .0
                .starts
                .partition_point(|&start| start < self.nnz() / parts * part),
        };
        (0..parts)
            .map(|part| boundary(part)..boundary(part + 1))
            .collect()
    }
}
