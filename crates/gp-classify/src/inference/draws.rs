//! Joint draws of a latent function at new points.

use ep_core::NewPoints;
use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::latent::Use;
use super::predict::Scope;
use super::{Allowance, AnalysisCache, Footprint, Latent, Ordered};
use crate::Error;
use crate::data::Inputs;

impl Latent {
    /// A row for each of `new`, and a column for each of `count` seeds from the `first` on.
    pub fn draws(
        &self,
        inputs: &Inputs,
        new: MatRef<'_, f64>,
        count: usize,
        first: u64,
        allowance: Allowance<'_>,
    ) -> Result<Mat<f64>, Error> {
        if new.nrows() == 0 {
            return Ok(Mat::zeros(0, count));
        }
        let (x, limit) = (inputs.points(), (allowance.memory)().working);
        let Ordered {
            points: new,
            rows: order,
        } = self.ordered(inputs, new)?;
        let source = self.source(x, allowance, Use::Local)?;
        self.near(x, &source, new.as_ref(), |scope| {
            let sampler = scope
                .posterior
                .sampler(scope.joint(new.as_ref(), count, limit)?)?;
            let mut draws = Mat::zeros(new.nrows(), count);
            let columns = Vec::from_iter(draws.col_iter_mut().zip(0..));
            columns.into_par_iter().try_for_each(|(mut column, k)| {
                let values = sampler.draw(first.wrapping_add(k))?.into_iter().zip(&order);
                values.for_each(|(value, &row)| column[row] = value);
                Ok::<_, Error>(())
            })?;
            Ok(draws)
        })
    }
}

impl Scope<'_> {
    /// `count` draws take a factor of the inputs and the points together, beside that of the inputs.
    fn joint(&self, new: MatRef<'_, f64>, count: usize, limit: u64) -> Result<NewPoints, Error> {
        let (n, covariance) = (self.x.nrows(), self.parts.settled());
        let all = Mat::from_fn(n + new.nrows(), new.ncols(), |i, d| {
            match i.checked_sub(n) {
                Some(row) => new[(row, d)],
                None => self.x[(i, d)],
            }
        });
        let own = Footprint {
            entries: self.prior.sparse_part().values().len(),
            ..Footprint::low_rank(n, new.ncols(), covariance.rank())
        };
        let held = own
            .analysed(&self.prior.symbolic()?)
            .bytes()
            .saturating_add((8 * new.nrows() as u64).saturating_mul(count as u64));
        let spare = limit.saturating_sub(held);
        if let Err(error) = AnalysisCache::default().analyze(&covariance, all.as_ref(), spare) {
            let Error::MemoryLimit { needed, .. } = error else {
                return Err(error);
            };
            return Err(Error::MemoryLimit {
                needed: needed.saturating_add(held),
                limit,
                remedy: "draw at fewer points, draw fewer times, or raise the limit",
            });
        }
        let beside = self.parts.beside(self.x, self.prior, new)?;
        let mut among = self.parts.among(self.x, new)?;
        // These allow for rounding, which at an inducing input is all that a block has left.
        among.update_columns(|j, column| column[0] = column[0].max(beside.variances[j]));
        let points = NewPoints::joint(beside.cross, among);
        Ok(points.with_low_rank(beside.features).with_mean(beside.mean))
    }
}
