//! The coefficients of a formula's linear terms, from the posterior of the low-rank weights.

use ep_core::Normal;
use ep_tiles::Weights;
use faer::Mat;

use super::{Coefficient, Report};
use crate::Error;
use crate::model::{Covariance, Effect, Form, Variance};

/// The effects that are coefficients, each with its row of the low-rank features.
fn slopes(covariance: &Covariance) -> impl Iterator<Item = (&Effect, usize)> {
    let rows = covariance.rows().split_off(covariance.processes.len());
    let effects = covariance
        .effects
        .iter()
        .zip(rows.into_iter().map(|rows| rows.start));
    effects.filter(|(effect, _)| effect.learnt == Variance::Fixed)
}

impl Report {
    /// A reading (x − centre) / unit with the weight w has the slope σ w / unit, and takes the slope
    /// times the centre from the intercept.
    pub(crate) fn find_coefficients(
        &mut self,
        covariance: &Covariance,
        weights: &Weights,
    ) -> Result<(), Error> {
        let last = slopes(covariance).count();
        if last == 0 {
            return Ok(());
        }
        let mut directions = Mat::zeros(covariance.rank(), last + 1);
        let processes = covariance.processes.iter().zip(covariance.rows());
        for (constant, rows) in processes.filter(|(process, _)| process.is_constant()) {
            directions[(rows.start, last)] = constant.kernel.variance().sqrt();
        }
        for (k, (effect, row)) in slopes(covariance).enumerate() {
            let (centre, unit) = match effect.reading.form {
                Form::Number { centre, unit, .. } => (centre, unit),
                _ => (0.0, 1.0),
            };
            let scale = effect.variance.sqrt() / unit;
            (directions[(row, k)], directions[(row, last)]) = (scale, -scale * centre);
        }
        let mut posteriors = weights.along(directions.as_ref())?;
        self.intercept = posteriors.pop();
        self.coefficients = named(covariance, posteriors);
        Ok(())
    }
}

/// The coefficients that have these posteriors.
pub(crate) fn named(covariance: &Covariance, posteriors: Vec<Normal>) -> Vec<Coefficient> {
    let each = slopes(covariance).zip(posteriors);
    let coefficients = each.map(|((effect, _), posterior)| Coefficient {
        feature: effect.reading.feature,
        level: match &effect.reading.form {
            Form::Table { levels, .. } => levels.first().copied(),
            _ => None,
        },
        posterior,
    });
    coefficients.collect()
}
