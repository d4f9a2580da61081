//! Products with the matrix of the (uᵢᵀ uⱼ)², which is never formed:
//!
//! ```text
//! Σⱼ (uᵢᵀ uⱼ)² xⱼ = uᵢᵀ (U X Uᵀ) uᵢ
//! ```
//!
//! They only steer EP, so single precision serves, in half the time and memory.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatRef, Par};
use rayon::prelude::*;

/// Columns that a thread handles at a time.
const COLUMNS: usize = 1024;
/// Smaller numbers are dropped, since their products would be subnormal and slow.
const NEGLIGIBLE: f64 = 1e-6;

pub(crate) struct SquaredGram {
    u: Mat<f32>,
}

fn narrow(x: f64) -> f32 {
    if x.abs() < NEGLIGIBLE { 0.0 } else { x as f32 }
}

impl SquaredGram {
    /// uᵢ is column i of `w` times its scale, and no longer than about one.
    pub fn new(w: MatRef<'_, f64>, scales: &[f64]) -> Self {
        let u = Mat::from_fn(w.nrows(), w.ncols(), |k, i| narrow(w[(k, i)] * scales[i]));
        Self { u }
    }

    /// Adds the product with `x` to `sums`, in 2nm² operations.
    pub fn add_product(&self, sums: &mut [f64], x: &[f64]) {
        let unit = x.iter().fold(f64::MIN_POSITIVE, |a, b| a.max(b.abs()));
        // With the diagonal halved, a quadratic form is twice that of the lower triangle.
        let mut lower = weighted_square(self.u.as_ref(), x, unit);
        let rank = lower.nrows();
        (0..rank).for_each(|k| lower[(k, k)] *= 0.5);
        let (top, bottom) = lower.as_ref().split_at_row(rank / 2);
        let top = top.subcols(0, rank / 2);
        let chunks = sums.par_chunks_mut(COLUMNS).enumerate();
        chunks.for_each(|(chunk, sums)| {
            let u = self.u.subcols(chunk * COLUMNS, sums.len());
            let mut images = Mat::zeros(rank, sums.len());
            let (above, below) = images.as_mut().split_at_row_mut(rank / 2);
            for (image, rows) in [(above, top), (below, bottom)] {
                let u = u.subrows(0, rows.ncols());
                matmul(image, Accum::Replace, rows, u, 2.0, Par::Seq);
            }
            for (j, sum) in sums.iter_mut().enumerate() {
                *sum += unit * f64::from(images.col(j).transpose() * u.col(j));
            }
        });
    }
}

/// The lower triangle of U X Uᵀ / `unit`, summed in a fixed order.
fn weighted_square(u: MatRef<'_, f32>, x: &[f64], unit: f64) -> Mat<f32> {
    if x.len() > COLUMNS {
        let half = x.len() / 2;
        let ((u1, u2), (x1, x2)) = (u.split_at_col(half), x.split_at(half));
        let (mut sum, second) = rayon::join(
            || weighted_square(u1, x1, unit),
            || weighted_square(u2, x2, unit),
        );
        sum += second;
        return sum;
    }
    let mut scaled = u.to_owned();
    for (j, x) in x.iter().map(|x| narrow(x / unit)).enumerate() {
        scaled.col_as_slice_mut(j).iter_mut().for_each(|u| *u *= x);
    }
    let mut square = Mat::zeros(u.nrows(), u.nrows());
    triangular::matmul(
        square.as_mut(),
        BlockStructure::TriangularLower,
        Accum::Replace,
        scaled.as_ref(),
        BlockStructure::Rectangular,
        u.transpose(),
        BlockStructure::Rectangular,
        1.0,
        Par::Seq,
    );
    square
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_product_is_the_double_sum() {
        for (rank, n) in [(1, 3), (7, COLUMNS + 70)] {
            let w = Mat::from_fn(rank, n, |k, i| (((k + 1) * i) as f64).cos());
            let scales = Vec::from_iter((0..n).map(|i| 1.0 / (3 + i % 3) as f64));
            let x = Vec::from_iter((0..n).map(|i| 1e-40 * (0.3 + (i as f64).sin())));
            let mut sums = vec![0.0; n];
            SquaredGram::new(w.as_ref(), &scales).add_product(&mut sums, &x);
            for (i, sum) in sums.iter().enumerate() {
                let inner = |j: usize| scales[i] * scales[j] * (w.col(i).transpose() * w.col(j));
                let expected: f64 = (0..n).map(|j| inner(j).powi(2) * x[j]).sum();
                assert!((sum / expected - 1.0).abs() < 1e-4, "{sum} {expected}");
            }
        }
    }
}
