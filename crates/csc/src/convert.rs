//! Conversion to and from faer's dense and sparse matrices.

use faer::sparse::{SparseColMat, SparseColMatRef, SymbolicSparseColMat};
use faer::{Mat, MatRef};

use crate::error::{Error, require_size};
use crate::pattern::require_dimension;
use crate::symmetric::mirrors_agree;
use crate::{CscMatrix, Pattern, SymmetricMatrix, Triplet};

impl CscMatrix {
    /// Copies a faer sparse matrix, whose rows need not be sorted.
    ///
    /// # Errors
    /// If it is too large or holds a value that is not finite.
    pub fn from_faer(matrix: SparseColMatRef<'_, usize, f64>) -> Result<Self, Error> {
        let entries = matrix
            .triplet_iter()
            .map(|t| Triplet::new(t.row, t.col, *t.val));
        Self::from_triplets(matrix.nrows(), matrix.ncols(), entries)
    }

    /// Copies into a faer sparse matrix.
    pub fn to_faer(&self) -> SparseColMat<usize, f64> {
        let starts = self.pattern.column_starts().to_vec();
        let rows = self
            .pattern
            .row_indices()
            .iter()
            .map(|&row| row as usize)
            .collect();
        let pattern =
            SymbolicSparseColMat::new_checked(self.nrows(), self.ncols(), starts, None, rows);
        SparseColMat::new(pattern, self.values.clone())
    }

    /// Copies into a dense matrix.
    ///
    /// # Errors
    /// If that cannot be allocated.
    pub fn to_dense(&self) -> Result<Mat<f64>, Error> {
        let (nrows, ncols, mut dense) = (self.nrows(), self.ncols(), Mat::new());
        dense
            .try_reserve(nrows, ncols)
            .map_err(|_| Error::TooLarge {
                what: "a dense entry count",
                size: nrows.saturating_mul(ncols),
            })?;
        dense.resize_with(nrows, ncols, |_, _| 0.0);
        self.triplets()
            .for_each(|t| dense[(t.row, t.column)] = t.value);
        Ok(dense)
    }
}

impl SymmetricMatrix {
    /// Stores the whole lower triangle of a dense matrix, zeros included.
    ///
    /// # Errors
    /// If the matrix is not square, not finite, or not symmetric to 1e-12 relatively.
    pub fn from_dense(dense: MatRef<'_, f64>) -> Result<Self, Error> {
        let n = dense.nrows();
        require_size("columns of a square matrix", n, dense.ncols())?;
        require_dimension(n)?;
        let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        for j in 0..n {
            for i in j..n {
                for (row, column) in [(i, j), (j, i)] {
                    if !dense[(row, column)].is_finite() {
                        return Err(Error::NotFinite { row, column });
                    }
                }
                if !mirrors_agree(dense[(i, j)], dense[(j, i)], [dense[(i, i)], dense[(j, j)]]) {
                    return Err(Error::NotSymmetric { row: i, column: j });
                }
                rows.push(i as u32);
                values.push(dense[(i, j)]);
            }
            starts.push(rows.len());
        }
        Self::from_lower(CscMatrix {
            pattern: Pattern::from_valid(n, starts, rows),
            values,
        })
    }

    /// Copies both triangles into a dense matrix.
    ///
    /// # Errors
    /// If that cannot be allocated.
    pub fn to_dense(&self) -> Result<Mat<f64>, Error> {
        self.to_full().to_dense()
    }
}
