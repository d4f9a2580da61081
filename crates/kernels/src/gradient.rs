use csc::SymmetricMatrix;
use faer::MatRef;
use rayon::prelude::*;

use crate::Kernel;
use crate::block::{Evaluator, GradientSums, LANES};
use crate::error::{Error, require_finite_gradient, require_size};
use crate::pairs::Pairs;
use crate::points::Points;
use crate::storage::column_jobs;

impl Kernel {
    /// Σᵢⱼ Wᵢⱼ ∂Kᵢⱼ/∂θ for each of the [`log_parameters`](Self::log_parameters) θ, where K is the
    /// covariance of the rows of `x`. The sum runs over both triangles of the stored pattern of W.
    ///
    /// It costs O(D) for each stored entry and forms no matrix.
    ///
    /// # Errors
    /// If the points are not finite or do not suit the kernel, or the weights are not finite or of
    /// the wrong size.
    pub fn gradient(
        &self,
        x: MatRef<'_, f64>,
        weights: &SymmetricMatrix,
    ) -> Result<Vec<f64>, Error> {
        let points = Points::new("point", x)?;
        let evaluator = Evaluator::new(self, points.dimension())?;
        require_size("rows of the weights", points.len(), weights.dimension())?;
        let (pattern, starts) = (weights.pattern(), weights.pattern().column_starts());
        let jobs = column_jobs(starts).into_par_iter().map(|columns| {
            let entries = starts[columns.start]..starts[columns.end];
            let values = &weights.values()[entries.clone()];
            let diagonal = columns
                .clone()
                .filter(|&j| pattern.rows(j).first() == Some(&(j as u32)));
            let mut diagonal = diagonal.map(|j| starts[j] - entries.start).peekable();
            let rows = &pattern.row_indices()[entries.clone()];
            let pairs = Pairs {
                row_points: &points,
                column_points: &points,
                columns,
                starts,
                rows,
            };
            let mut sums = GradientSums::new(&evaluator);
            pairs.for_each_block(|block, differences| {
                let mut lanes = [0.0; LANES];
                lanes[..block.len()].copy_from_slice(&values[block.clone()]);
                // The total is doubled for the upper triangle, which the diagonal has no part in.
                while let Some(entry) = diagonal.next_if(|&entry| entry < block.end) {
                    lanes[entry - block.start] *= 0.5;
                }
                sums.add(differences, &lanes, &mut []);
            });
            sums.totals()
        });
        let mut gradient = vec![0.0; evaluator.parameter_count()];
        for part in jobs.collect::<Vec<_>>() {
            dense_tiles::axpy(&mut gradient, 2.0, &part);
        }
        if let Err(error) = require_finite_gradient(&gradient) {
            weights.lower().check_finite()?;
            return Err(error);
        }
        Ok(gradient)
    }
}
