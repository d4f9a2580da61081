//! The partial dependence of a latent function on one feature. It is a linear functional of the
//! function, cᵀf, so its posterior is that of a new point with the covariances K c.

use ep_core::{CscMatrix, Normal, Triplet};
use faer::{Mat, MatRef};

use super::latent::{Source, Use};
use super::predict::Scope;
use super::{Allowance, Latent};
use crate::Error;
use crate::model::Beside;

/// The inputs that the mean is taken over; fewer in patches, where each brings its neighbourhood.
const BACKGROUND: usize = 100;
const TILED_BACKGROUND: usize = 25;

/// Evenly spaced inputs with `feature` set to `value`, and then the same inputs as they are.
fn pairs(x: MatRef<'_, f64>, count: usize, feature: usize, value: f64) -> Mat<f64> {
    let (n, size) = (x.nrows(), x.nrows().min(count));
    Mat::from_fn(2 * size, x.ncols(), |i, d| match i < size && d == feature {
        true => value,
        false => x[((2 * (i % size) + 1) * n / (2 * size), d)],
    })
}

impl Latent {
    /// The mean change of the latent value when `feature` is set to each value.
    pub fn dependence(
        &self,
        x: MatRef<'_, f64>,
        feature: usize,
        values: &[f64],
        allowance: Allowance<'_>,
    ) -> Result<Vec<Normal>, Error> {
        let source = self.source(x, allowance, Use::Wide)?;
        let count = match source {
            Source::Whole(_) => BACKGROUND,
            Source::Tiled(_) => TILED_BACKGROUND,
        };
        let at = |&value: &f64| {
            let pairs = pairs(x, count, feature, value);
            self.near(x, &source, pairs.as_ref(), |scope| {
                scope.mean_change(&pairs)
            })
        };
        values.iter().map(at).collect()
    }
}

impl Scope<'_> {
    fn mean_change(&self, pairs: &Mat<f64>) -> Result<Normal, Error> {
        let (x, n, size) = (self.x, self.x.nrows(), pairs.nrows() / 2);
        let weights =
            Vec::from_iter((0..2 * size).map(|i| if i < size { 1.0 } else { -1.0 } / size as f64));
        let beside = self.parts.beside(x, self.prior, pairs.as_ref())?;
        let among = self.parts.among(x, pairs.as_ref())?;
        let summed = || {
            let variance = dense_tiles::dot(&weights, &among.multiply(&weights)?);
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
