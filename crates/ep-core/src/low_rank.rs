//! The Woodbury correction. With A = I + S Kₛ S the sparse part of B, and G = F S:
//!
//! ```text
//! R Rᵀ = I + G A⁻¹ Gᵀ,    W = R⁻¹ G A⁻¹,    B⁻¹ = A⁻¹ − Wᵀ W,    |B| = |A| |R|²
//! ```
//!
//! R Rᵀ is the posterior precision of the weights w in f = fₛ + Fᵀ w.

use dense_tiles::{Accum, BadPivot, add_product, backward_substitute, dot};
use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;
use sparse_chol::Cholesky;

use crate::Error;

/// Columns that a thread handles at a time.
const COLUMNS: usize = 512;

#[derive(Debug, Clone)]
pub(crate) struct LowRank {
    pub r: Mat<f64>,
    pub w: Mat<f64>,
}

impl LowRank {
    pub fn zeros(rank: usize, site_count: usize) -> Self {
        Self {
            r: Mat::zeros(rank, rank),
            w: Mat::zeros(rank, site_count),
        }
    }

    pub fn rank(&self) -> usize {
        self.r.nrows()
    }

    /// `scaled` is workspace of the shape of F.
    pub fn refresh(
        &mut self,
        features: MatRef<'_, f64>,
        roots: &[f64],
        factor: &Cholesky,
        scaled: &mut Mat<f64>,
    ) -> Result<(), Error> {
        if self.rank() == 0 {
            return Ok(());
        }
        update_columns(scaled.as_mut(), |i, column| {
            column
                .iter_mut()
                .zip(dense_tiles::column(features, i))
                .for_each(|(g, f)| *g = roots[i] * f);
        });
        factor.solve_many_into(scaled.transpose(), self.w.as_mut().transpose_mut())?;
        dense_tiles::product_lower(
            self.r.as_mut(),
            Accum::Replace,
            scaled.as_ref(),
            self.w.transpose(),
            1.0,
        );
        (0..self.rank()).for_each(|k| self.r[(k, k)] += 1.0);
        dense_tiles::cholesky(self.r.as_mut())
            .map_err(|BadPivot(feature)| Error::LowRankBreakdown { feature })?;
        dense_tiles::solve_lower(self.r.as_ref(), self.w.as_mut());
        Ok(())
    }

    /// The posterior mean of the weights, R⁻ᵀ W b, where b = ν / s.
    pub fn weights(&self, b: &[f64]) -> Vec<f64> {
        let mut weights = vec![0.0; self.rank()];
        if self.rank() == 0 {
            return weights;
        }
        let block_sum = |(block, b): (usize, &[f64])| {
            let mut sum = vec![0.0; self.rank()];
            add_product(&mut sum, 1.0, self.w.subcols(block * COLUMNS, b.len()), b);
            sum
        };
        let sums: Vec<_> = b.par_chunks(COLUMNS).enumerate().map(block_sum).collect();
        sums.iter()
            .for_each(|sum| dense_tiles::axpy(&mut weights, 1.0, sum));
        backward_substitute(self.r.as_ref(), &mut weights);
        weights
    }

    /// (R Rᵀ)⁻¹, with both triangles.
    pub fn weight_covariance(&self) -> Mat<f64> {
        let mut lower = self.r.clone();
        dense_tiles::inverse_from_cholesky(lower.as_mut());
        Mat::from_fn(self.rank(), self.rank(), |i, j| lower[(i.max(j), i.min(j))])
    }

    pub fn log_det(&self) -> f64 {
        2.0 * (0..self.rank()).map(|k| self.r[(k, k)].ln()).sum::<f64>()
    }
}

/// Calls `update(index, column)` on every column, in parallel.
pub(crate) fn update_columns(matrix: MatMut<'_, f64>, update: impl Fn(usize, &mut [f64]) + Sync) {
    let (mut blocks, mut rest) = (Vec::new(), matrix);
    while rest.nrows() > 0 && rest.ncols() > 0 {
        let block;
        let width = COLUMNS.min(rest.ncols());
        (block, rest) = rest.split_at_col_mut(width);
        blocks.push(block);
    }
    blocks
        .into_par_iter()
        .enumerate()
        .for_each(|(k, mut block)| {
            for j in 0..block.ncols() {
                update(k * COLUMNS + j, dense_tiles::column_mut(block.as_mut(), j));
            }
        });
}

/// The squared norm of every column.
pub(crate) fn squared_norms(matrix: MatRef<'_, f64>) -> Vec<f64> {
    if matrix.nrows() == 0 {
        return vec![0.0; matrix.ncols()];
    }
    let columns = (0..matrix.ncols()).into_par_iter().with_min_len(COLUMNS);
    columns
        .map(|j| dense_tiles::column(matrix, j))
        .map(|column| dot(column, column))
        .collect()
}
