//! The partial dependence of a latent function on one feature. It is a linear functional of the
//! function, cᵀf, so its posterior is that of a new point with the covariances K c.

use ep_core::{CscMatrix, Normal, Triplet};
use faer::{Mat, MatRef};

use super::Solved;
use crate::Error;
use crate::model::{Beside, Layout, Parts};

/// The inputs that the mean is taken over.
const BACKGROUND: usize = 100;

impl Solved {
    /// The mean change of the latent value when `feature` is set to `value`, over evenly spaced inputs.
    pub fn dependence(
        &self,
        x: MatRef<'_, f64>,
        feature: usize,
        value: f64,
    ) -> Result<Normal, Error> {
        let (n, size) = (x.nrows(), x.nrows().min(BACKGROUND));
        let pairs = Mat::from_fn(2 * size, x.ncols(), |i, d| match i < size && d == feature {
            true => value,
            false => x[((2 * (i % size) + 1) * n / (2 * size), d)],
        });
        let weights =
            Vec::from_iter((0..2 * size).map(|i| if i < size { 1.0 } else { -1.0 } / size as f64));
        let beside = self
            .parts
            .beside(x, self.posterior.prior(), pairs.as_ref())?;
        let among = Parts::new(Layout::new(&self.parts.settled(), pairs.as_ref()), x)?;
        let among = among.prior(pairs.as_ref(), among.layout.sparse_matrix(pairs.as_ref())?)?;
        let summed = || {
            let variance = dense_tiles::dot(&weights, &among.sparse_part().multiply(&weights)?);
            let entries = beside
                .cross
                .triplets()
                .map(|entry| Triplet::new(entry.row, 0, entry.value * weights[entry.column]));
            let mut features = Mat::zeros(beside.features.nrows(), 1);
            dense_tiles::add_product(
                features.col_as_slice_mut(0),
                1.0,
                beside.features.as_ref(),
                &weights,
            );
            // The sum cancels, so it is only as accurate as its terms.
            let rounding = 1e-12 * beside.variances.iter().sum::<f64>();
            Ok::<_, kernels::Error>(Beside {
                mean: vec![dense_tiles::dot(&weights, &beside.mean)],
                cross: CscMatrix::from_triplets(n, 1, entries)?,
                variances: vec![variance.max(0.0) + rounding],
                features,
            })
        };
        Ok(self.posterior.predict(summed()?.into())?[0])
    }
}
