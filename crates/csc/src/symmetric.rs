use std::ops::Range;

use rayon::prelude::*;

use crate::error::{Error, require_size};
use crate::matrix::{CscMatrix, Triplet};
use crate::pattern::Pattern;

/// Below this many entries a pass over the matrix is not worth a second thread.
const PARALLEL_ENTRIES: usize = 1 << 16;

/// A symmetric sparse matrix, stored as its lower triangle.
#[derive(Debug, Clone, PartialEq)]
pub struct SymmetricMatrix {
    lower: CscMatrix,
}

/// Whether mirror entries agree to rounding, on the scale of themselves or their diagonal entries.
pub(crate) fn mirrors_agree(a: f64, b: f64, diagonals: [f64; 2]) -> bool {
    let scale = diagonals[0].abs().sqrt() * diagonals[1].abs().sqrt();
    (a - b).abs() <= 1e-12 * scale.max(a.abs()).max(b.abs())
}

impl SymmetricMatrix {
    /// Takes a lower triangle as it is.
    ///
    /// # Errors
    /// If the matrix is not square or has an entry above the diagonal.
    pub fn from_lower(lower: CscMatrix) -> Result<Self, Error> {
        require_size("columns of a square matrix", lower.nrows(), lower.ncols())?;
        for column in 0..lower.ncols() {
            if let Some(&row) = lower.pattern.rows(column).first()
                && (row as usize) < column
            {
                return Err(Error::AboveDiagonal {
                    row: row as usize,
                    column,
                });
            }
        }
        Ok(Self { lower })
    }

    /// Keeps the lower triangle of a matrix that stores both.
    ///
    /// # Errors
    /// If the matrix is not square, not finite, or not symmetric to 1e-12 relatively.
    pub fn from_full(full: &CscMatrix) -> Result<Self, Error> {
        require_size("columns of a square matrix", full.nrows(), full.ncols())?;
        full.check_finite()?;
        let at = |row, column| full.get(row, column).unwrap_or(0.0);
        let diagonal: Vec<f64> = (0..full.nrows()).map(|i| at(i, i)).collect();
        for Triplet { row, column, value } in full.triplets() {
            if !mirrors_agree(value, at(column, row), [diagonal[row], diagonal[column]]) {
                return Err(Error::NotSymmetric { row, column });
            }
        }
        Self::from_triplets(full.nrows(), full.triplets().filter(|t| t.row >= t.column))
    }

    /// Collects entries on and below the diagonal, in any order. Repeats are summed.
    ///
    /// # Errors
    /// If an entry is outside the matrix, above its diagonal or not finite.
    pub fn from_triplets(
        dimension: usize,
        triplets: impl IntoIterator<Item = Triplet>,
    ) -> Result<Self, Error> {
        Self::from_lower(CscMatrix::from_triplets(dimension, dimension, triplets)?)
    }

    /// The diagonal matrix with these values.
    ///
    /// # Errors
    /// If a value is not finite.
    pub fn from_diagonal(diagonal: &[f64]) -> Result<Self, Error> {
        let entries = diagonal
            .iter()
            .enumerate()
            .map(|(i, &value)| Triplet::new(i, i, value));
        Self::from_triplets(diagonal.len(), entries)
    }

    /// Number of rows, and of columns.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.lower.nrows()
    }

    /// The stored lower triangle.
    #[inline]
    pub fn lower(&self) -> &CscMatrix {
        &self.lower
    }

    /// The pattern of the lower triangle.
    #[inline]
    pub fn pattern(&self) -> &Pattern {
        &self.lower.pattern
    }

    /// The values of the lower triangle, in the pattern's order.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.lower.values
    }

    /// The values of the lower triangle, to be changed in place.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.lower.values
    }

    /// The value stored at a position of either triangle, if any.
    pub fn get(&self, row: usize, column: usize) -> Option<f64> {
        self.lower.get(row.max(column), row.min(column))
    }

    /// The diagonal, with zero where no entry is stored.
    pub fn diagonal(&self) -> Vec<f64> {
        (0..self.dimension())
            .map(|i| self.lower.get(i, i).unwrap_or(0.0))
            .collect()
    }

    /// The matrix with both triangles stored.
    pub fn to_full(&self) -> CscMatrix {
        let upper = self.lower.transpose();
        let mut starts = vec![0];
        let mut rows = Vec::with_capacity(2 * self.values().len());
        let mut values = Vec::with_capacity(rows.capacity());
        for j in 0..self.dimension() {
            let above = upper.column(j).iter().filter(|&(i, _)| i < j);
            for (i, value) in above.chain(self.lower.column(j).iter()) {
                rows.push(i as u32);
                values.push(value);
            }
            starts.push(rows.len());
        }
        CscMatrix {
            pattern: Pattern::from_valid(self.dimension(), starts, rows),
            values,
        }
    }

    fn shares(&self, for_each_thread: usize) -> Vec<Range<usize>> {
        let worthwhile = (self.values().len() / PARALLEL_ENTRIES).max(1);
        self.pattern()
            .balanced_columns(worthwhile.min(for_each_thread * rayon::current_num_threads()))
    }

    /// Calls `update(column, values)` on every column of the lower triangle, in parallel.
    pub fn update_columns(&mut self, update: impl Fn(usize, &mut [f64]) + Sync) {
        let shares = self.shares(8);
        let starts = self.lower.pattern.column_starts();
        let mut rest = self.lower.values.as_mut_slice();
        let mut parts = Vec::with_capacity(shares.len());
        for columns in shares {
            let (part, after) = rest.split_at_mut(starts[columns.end] - starts[columns.start]);
            parts.push((columns, part));
            rest = after;
        }
        parts.into_par_iter().for_each(|(columns, part)| {
            let base = starts[columns.start];
            for j in columns {
                update(j, &mut part[starts[j] - base..starts[j + 1] - base]);
            }
        });
    }

    /// The product A x, in parallel.
    ///
    /// # Errors
    /// If `x` has the wrong length, or the product is not finite. The error names the entry of A
    /// or `x` that is the cause, if there is one.
    pub fn multiply(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        require_size("length of the vector", self.dimension(), x.len())?;
        // Each share sums into a whole vector of its own, so there are as few as possible.
        let shares = self.shares(1).into_par_iter();
        let partial: Vec<_> = shares
            .map(|columns| self.multiply_columns(columns, x))
            .collect();
        let total = partial.into_iter().reduce(|mut total, part| {
            total
                .iter_mut()
                .zip(part)
                .for_each(|(sum, term)| *sum += term);
            total
        });
        let product = total.unwrap_or_default();
        let first_bad = |values: &[f64]| values.iter().position(|value| !value.is_finite());
        let Some(row) = first_bad(&product) else {
            return Ok(product);
        };
        self.lower.check_finite()?;
        Err(
            first_bad(x).map_or(Error::Overflow { row }, |row| Error::NotFinite {
                row,
                column: 0,
            }),
        )
    }

    /// What some columns of the lower triangle, and their mirror images, add to A x.
    fn multiply_columns(&self, columns: Range<usize>, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; x.len()];
        for j in columns {
            let column = self.lower.column(j);
            let (mut rows, mut values) = (column.indices, column.values);
            let xj = x[j];
            // Two running sums halve the chain of dependent additions.
            let mut sums = [0.0; 2];
            if rows.first() == Some(&(j as u32)) {
                sums[0] = values[0] * xj;
                (rows, values) = (&rows[1..], &values[1..]);
            }
            for (&i, &value) in rows.iter().zip(values) {
                y[i as usize] += value * xj;
                sums = [sums[1], sums[0] + value * x[i as usize]];
            }
            y[j] += sums[0] + sums[1];
        }
        y
    }
}
