//! The Woodbury correction. With A = I + S Kₛ S, and J the signs of τ, B = J + S K S is A + Gᵀ D G.
//! G has the m rows of F S, with D = 1, and then √2 eᵢᵀ for each negative site, with D = −1:
//!
//! ```text
//! R Rᵀ = D + G A⁻¹ Gᵀ,    W = R⁻¹ G A⁻¹,    B⁻¹ = A⁻¹ − Wᵀ W,    |det B| = |A| |R|²
//! ```
//!
//! R Rᵀ is the posterior precision of the weights w in f = fₛ + Fᵀ w, and of one more weight u for
//! each negative site, as exp(−½ τ f²) = exp(−½ s² f²) ∫ exp(√2 s f u) N(u) du. So R exists just
//! when the posterior is proper.

use std::borrow::Cow;
use std::f64::consts::SQRT_2;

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
    /// The sites of negative precision, in the order of their rows.
    pub negatives: Vec<usize>,
}

impl LowRank {
    pub fn empty() -> Self {
        Self {
            r: Mat::new(),
            w: Mat::new(),
            negatives: Vec::new(),
        }
    }

    /// The rows of G.
    pub fn rank(&self) -> usize {
        self.r.nrows()
    }

    /// The rows of F.
    pub fn feature_count(&self) -> usize {
        self.rank() - self.negatives.len()
    }

    /// `scaled` is workspace for G.
    pub fn refresh(
        &mut self,
        features: MatRef<'_, f64>,
        precisions: &[f64],
        roots: &[f64],
        factor: &Cholesky,
        scaled: &mut Mat<f64>,
    ) -> Result<(), Error> {
        let (m, n) = features.shape();
        self.negatives = (0..n).filter(|&i| precisions[i] < 0.0).collect();
        let rank = m + self.negatives.len();
        reshape(&mut self.r, rank, rank)?;
        reshape(&mut self.w, rank, n)?;
        reshape(scaled, rank, n)?;
        if rank == 0 {
            return Ok(());
        }
        update_columns(scaled.as_mut(), |i, column| {
            let (own, extra) = column.split_at_mut(m);
            if m > 0 {
                let entries = own.iter_mut().zip(dense_tiles::column(features, i));
                entries.for_each(|(g, f)| *g = roots[i] * f);
            }
            extra.fill(0.0);
        });
        for (row, &site) in (m..).zip(&self.negatives) {
            scaled[(row, site)] = SQRT_2;
        }
        factor.solve_many_into(scaled.transpose(), self.w.as_mut().transpose_mut())?;
        dense_tiles::product_lower(
            self.r.as_mut(),
            Accum::Replace,
            scaled.as_ref(),
            self.w.transpose(),
            1.0,
        );
        (0..rank).for_each(|k| self.r[(k, k)] += if k < m { 1.0 } else { -1.0 });
        dense_tiles::cholesky(self.r.as_mut()).map_err(|BadPivot(row)| {
            match row.checked_sub(m) {
                None => Error::LowRankBreakdown { feature: row },
                Some(k) => Error::ImproperPosterior {
                    site: self.negatives[k],
                },
            }
        })?;
        dense_tiles::solve_lower(self.r.as_ref(), self.w.as_mut());
        Ok(())
    }

    /// Column i is sᵢ times the dependence of fᵢ on the whitened weights. It is that of W, less
    /// √2 R⁻¹ e at a negative site, where e picks the site's own weight.
    pub fn loadings(&self) -> Cow<'_, Mat<f64>> {
        let (m, count) = (self.feature_count(), self.negatives.len());
        if count == 0 {
            return Cow::Borrowed(&self.w);
        }
        let (mut loadings, mut own) = (self.w.clone(), Mat::identity(count, count));
        dense_tiles::solve_lower(self.r.submatrix(m, m, count, count), own.as_mut());
        for (k, &site) in self.negatives.iter().enumerate() {
            let column = &mut loadings.col_as_slice_mut(site)[m..];
            dense_tiles::axpy(column, -SQRT_2, own.col_as_slice(k));
        }
        Cow::Owned(loadings)
    }

    /// The posterior mean of all the weights, R⁻ᵀ W b, where b = J ν / s.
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

    /// The part of (R Rᵀ)⁻¹ that belongs to F, with both triangles.
    pub fn weight_covariance(&self) -> Mat<f64> {
        let mut lower = self.r.clone();
        dense_tiles::inverse_from_cholesky(lower.as_mut());
        let m = self.feature_count();
        Mat::from_fn(m, m, |i, j| lower[(i.max(j), i.min(j))])
    }

    pub fn log_det(&self) -> f64 {
        2.0 * (0..self.rank()).map(|k| self.r[(k, k)].ln()).sum::<f64>()
    }
}

/// Gives `matrix` this shape. Its values are then meaningless.
fn reshape(matrix: &mut Mat<f64>, rows: usize, columns: usize) -> Result<(), Error> {
    if matrix.shape() != (rows, columns) {
        *matrix = Mat::new();
    }
    grow(matrix, rows, columns)
}

/// Pads `matrix` with zeros to this shape.
pub(crate) fn grow(matrix: &mut Mat<f64>, rows: usize, columns: usize) -> Result<(), Error> {
    if matrix.try_reserve(rows, columns).is_err() {
        let bytes = rows
            .saturating_mul(columns)
            .saturating_mul(size_of::<f64>());
        return Err(sparse_chol::Error::OutOfMemory { bytes }.into());
    }
    matrix.resize_with(rows, columns, |_, _| 0.0);
    Ok(())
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
