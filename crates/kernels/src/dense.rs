//! Dense covariances between inducing points, down the rows, and other points, along the columns.

use std::ops::Range;

use dense_tiles::column_mut;
use faer::{Mat, MatMut, MatRef};

use crate::block::{Evaluator, GradientSums, LANES, aligned_lanes};
use crate::pairs::subtract_run;
use crate::points::Points;

/// The gradient of an objective through a [`Fic`](crate::Fic) approximation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FicGradient {
    /// By the kernel's [`log_parameters`](crate::Kernel::log_parameters).
    pub parameters: Vec<f64>,
    /// By the coordinates of the inducing points, one row for each.
    pub inducing: Mat<f64>,
}

/// Column j of a block stands for point `first + j`.
pub(crate) struct DenseCovariance<'a> {
    pub(crate) evaluator: &'a Evaluator,
    pub(crate) inducing: &'a Points<'a>,
    pub(crate) points: &'a Points<'a>,
}

impl DenseCovariance<'_> {
    fn row_runs(&self) -> impl Iterator<Item = Range<usize>> {
        let len = self.inducing.len();
        (0..len)
            .step_by(LANES)
            .map(move |start| start..len.min(start + LANES))
    }

    /// Writes the covariances into a column-major block.
    pub(crate) fn fill(&self, first: usize, mut block: MatMut<'_, f64>) {
        let mut storage = Vec::new();
        let differences = aligned_lanes(&mut storage, self.points.dimension());
        for j in 0..block.ncols() {
            let column = column_mut(block.as_mut(), j);
            for rows in self.row_runs() {
                subtract_run(
                    differences,
                    0,
                    self.inducing,
                    rows.clone(),
                    self.points.point(first + j),
                );
                let len = rows.len();
                column[rows].copy_from_slice(&self.evaluator.values(differences)[..len]);
            }
        }
    }

    /// The gradient of Σ weightsᵢⱼ k(uᵢ, xⱼ) over a column-major block, holding the xⱼ fixed.
    pub(crate) fn gradient(&self, first: usize, weights: MatRef<'_, f64>) -> FicGradient {
        let dimension = self.points.dimension();
        let mut sums = GradientSums::new(self.evaluator);
        let mut storage = Vec::new();
        let differences = aligned_lanes(&mut storage, dimension);
        let mut sum_storage = Vec::new();
        let by_inducing = aligned_lanes(
            &mut sum_storage,
            dimension * self.inducing.len().div_ceil(LANES),
        );
        for (j, column) in weights.col_iter().enumerate() {
            let column = column
                .try_as_col_major()
                .expect("a column-major block")
                .as_slice();
            for (rows, by_run) in self.row_runs().zip(by_inducing.chunks_mut(dimension)) {
                subtract_run(
                    differences,
                    0,
                    self.inducing,
                    rows.clone(),
                    self.points.point(first + j),
                );
                let mut lanes = [0.0; LANES];
                lanes[..rows.len()].copy_from_slice(&column[rows]);
                sums.add(differences, &lanes, by_run);
            }
        }
        FicGradient {
            parameters: sums.totals(),
            inducing: Mat::from_fn(self.inducing.len(), dimension, |i, feature| {
                by_inducing[i / LANES * dimension + feature][i % LANES]
            }),
        }
    }
}
