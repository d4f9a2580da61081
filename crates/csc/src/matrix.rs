use crate::coordinates::Coordinates;
use rayon::prelude::*;

use crate::error::{Error, require_size};
use crate::pattern::{Pattern, require_dimension};
use crate::vector::SparseVectorRef;

/// One entry of a matrix.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Triplet {
    /// Its row, from zero.
    pub row: usize,
    /// Its column, from zero.
    pub column: usize,
    /// Its value.
    pub value: f64,
}

impl Triplet {
    /// The entry at (`row`, `column`).
    #[inline]
    pub fn new(row: usize, column: usize, value: f64) -> Self {
        Self { row, column, value }
    }
}

/// A sparse matrix: a [`Pattern`] and one value for each of its entries.
#[derive(Debug, Clone, PartialEq)]
pub struct CscMatrix {
    pub(crate) pattern: Pattern,
    pub(crate) values: Vec<f64>,
}

impl CscMatrix {
    /// Puts values on a pattern.
    ///
    /// # Errors
    /// If there is not exactly one finite value for each entry.
    pub fn new(pattern: Pattern, values: Vec<f64>) -> Result<Self, Error> {
        require_size("number of values", pattern.nnz(), values.len())?;
        let matrix = Self { pattern, values };
        matrix.check_finite()?;
        Ok(matrix)
    }

    /// Collects entries given in any order. Repeats are summed, and zeros stay in the pattern.
    ///
    /// # Errors
    /// If a dimension is too large, or an entry is outside the matrix or not finite.
    pub fn from_triplets(
        nrows: usize,
        ncols: usize,
        triplets: impl IntoIterator<Item = Triplet>,
    ) -> Result<Self, Error> {
        require_dimension(nrows.max(ncols))?;
        let mut entries = Coordinates::default();
        for Triplet { row, column, value } in triplets {
            if row >= nrows || column >= ncols {
                return Err(Error::OutOfBounds {
                    row,
                    column,
                    nrows,
                    ncols,
                });
            }
            entries.push(row, column, value)?;
        }
        entries.compress(nrows, ncols)
    }

    /// Checks that the values are still finite after [`values_mut`](Self::values_mut).
    ///
    /// # Errors
    /// Names the first entry that is NaN or infinite.
    pub fn check_finite(&self) -> Result<(), Error> {
        // The branch-free pass vectorises; the search runs only on failure.
        let all_finite = |values: &[f64]| {
            values
                .iter()
                .fold(true, |all, value| all & value.is_finite())
        };
        if self.values.par_chunks(1 << 16).all(all_finite) {
            return Ok(());
        }
        self.triplets()
            .find(|t| !t.value.is_finite())
            .map_or(Ok(()), |t| {
                Err(Error::NotFinite {
                    row: t.row,
                    column: t.column,
                })
            })
    }

    /// Number of rows.
    #[inline]
    pub fn nrows(&self) -> usize {
        self.pattern.nrows()
    }

    /// Number of columns.
    #[inline]
    pub fn ncols(&self) -> usize {
        self.pattern.ncols()
    }

    /// The positions of the entries.
    #[inline]
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    /// The values, in the pattern's order.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The values, to be changed in place.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// A column; empty if there is no such column.
    #[inline]
    pub fn column(&self, column: usize) -> SparseVectorRef<'_> {
        SparseVectorRef {
            indices: self.pattern.rows(column),
            values: &self.values[self.pattern.entries(column)],
        }
    }

    /// The value stored at a position, if any. A binary search.
    pub fn get(&self, row: usize, column: usize) -> Option<f64> {
        self.pattern
            .find(row, column)
            .map(|entry| self.values[entry])
    }

    /// Every stored entry, column by column.
    pub fn triplets(&self) -> impl Iterator<Item = Triplet> + '_ {
        (0..self.ncols()).flat_map(move |column| {
            self.column(column)
                .iter()
                .map(move |(row, value)| Triplet { row, column, value })
        })
    }

    /// The transpose, in time linear in rows and entries.
    #[must_use]
    pub fn transpose(&self) -> Self {
        let mut starts = vec![0; self.nrows() + 1];
        for &row in self.pattern.row_indices() {
            starts[row as usize + 1] += 1;
        }
        for row in 0..self.nrows() {
            starts[row + 1] += starts[row];
        }
        let mut next = starts.clone();
        let (mut rows, mut values) = (vec![0; self.values.len()], vec![0.0; self.values.len()]);
        self.triplets().for_each(|t| {
            rows[next[t.row]] = t.column as u32;
            values[next[t.row]] = t.value;
            next[t.row] += 1;
        });
        Self {
            pattern: Pattern::from_valid(self.ncols(), starts, rows),
            values,
        }
    }
}
