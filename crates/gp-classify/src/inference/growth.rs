//! New observations for a latent function, taken in by solving only the inputs near them.

use ep_core::{Likelihood, Sites};
use ep_tiles::{Revision, Tiled, Tiling, Weights};
use faer::MatRef;

use super::explain::by_feature;
use super::route::TILE;
use super::{Engine, Footprint, Latent, MANY_INPUTS, Report, Solver, Stage};
use crate::Error;
use crate::model::Points;

/// The fits of a neighbourhood that are held at once.
const COPIES: u64 = 3;

/// All the inputs, of which the new ones come last and have sites of zero.
pub(crate) struct Growth<'a> {
    pub x: MatRef<'a, f64>,
    pub sites: &'a Sites,
    pub before: &'a dyn Likelihood,
    pub after: &'a dyn Likelihood,
    pub changed: &'a [usize],
}

impl Latent {
    /// With its new report. `None` if all the inputs must be solved, or may as well be.
    pub fn update_locally(
        &self,
        engine: &mut Engine<'_>,
        report: &Report,
        Growth {
            x,
            sites,
            before,
            after,
            changed,
        }: Growth<'_>,
    ) -> Result<Option<(Self, Report)>, Error> {
        let (budget, covariance) = (engine.budget(), &self.covariance);
        let is_wanted = match budget.solver {
            Solver::Auto => x.nrows() >= MANY_INPUTS,
            solver => solver == Solver::Tiled,
        };
        let none = (covariance.rank() == 0).then(Weights::default);
        let weights = self.weights.as_ref().or(none.as_ref());
        let Some(weights) = weights.filter(|_| is_wanted && report.converged) else {
            return Ok(None);
        };
        let Some(places) = covariance.places(x, Points::Inputs) else {
            return Ok(None);
        };
        let spare = (budget.bytes).saturating_sub(Footprint::beside_tiles(x.nrows(), x.ncols()));
        let model = self.model(x, spare / COPIES);
        engine.progress.stage = Stage::Fitting;
        let options = engine.tiled_options(Tiled::new().tolerance(budget.tolerance));
        let revision = Revision {
            sites,
            weights,
            before,
            after,
            changed,
        };
        let Some(updated) = options.update(&Tiling::new(places, TILE)?, &model, revision)? else {
            return Ok(None);
        };
        let mut report = report.clone();
        report.log_evidence += updated.log_evidence_change;
        report.loo_log_density += updated.loo_log_density_change;
        let change = model.unflatten(updated.gradient_change).parameters;
        let by_effects = &change[change.len() - report.effects.len()..];
        (report.effects.iter_mut().zip(by_effects))
            .for_each(|(own, change)| own.gradient += change);
        let by_features = by_feature(covariance, x.ncols(), &change)?.1;
        (report.gradient.iter_mut().zip(by_features)).for_each(|(own, change)| *own += change);
        report.find_coefficients(covariance, &updated.weights)?;
        let weights = none.is_none().then_some(updated.weights);
        Ok(Some((
            Self::new(covariance.clone(), updated.sites, weights),
            report,
        )))
    }
}
