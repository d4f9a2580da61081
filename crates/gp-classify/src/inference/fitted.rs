//! The final run of EP on a model, and its report.

use ep_core::likelihood::Parameter;
use ep_core::{Normal, Sites};
use ep_tiles::Weights;
use faer::MatRef;

use super::engine::{Outcome, Run};
use super::explain::{self, Explanation};
use super::route::Way;
use super::{AnalysisCache, Engine, Latent, MANY_INPUTS, Memory, Notice, Report, Solved, Stage};
use crate::Error;
use crate::data::Sample;
use crate::model::{Covariance, Layout, Parts};

/// A model to continue from, with sites for the same inputs if EP has run.
#[derive(Debug, Clone)]
pub(crate) struct Candidate {
    pub covariance: Covariance,
    /// Of the likelihood's free parameters from their given values; empty for none.
    pub offsets: Vec<f64>,
    pub sites: Option<Sites>,
}

impl Candidate {
    pub fn cold(covariance: Covariance) -> Self {
        Self {
            covariance,
            offsets: Vec::new(),
            sites: None,
        }
    }
}

pub(crate) struct Fitted {
    pub latent: Latent,
    /// Unless it was solved in tiles.
    solved: Option<Solved>,
    pub report: Report,
    pub parameters: Vec<Parameter>,
    marginals: Vec<Normal>,
}

/// What a run of either kind leaves.
struct Findings {
    marginals: Vec<Normal>,
    weights: Weights,
    loo_log_density: f64,
    /// Unless EP converged.
    residual: Option<f64>,
    clamped_sites: usize,
    /// In both triangles.
    covariance_entries: usize,
    factor_entries: usize,
    tile_count: usize,
    disagreement: f64,
}

impl Findings {
    fn new(outcome: &mut Outcome) -> Self {
        match outcome {
            Outcome::Whole(fit, _) => {
                let (posterior, status) = (fit.posterior(), fit.status());
                let sparse = posterior.prior().sparse_part();
                Self {
                    marginals: posterior.marginals(),
                    weights: posterior.into(),
                    loo_log_density: fit.loo_log_densities().iter().sum(),
                    residual: (!status.converged).then_some(status.residual),
                    clamped_sites: status.clamped_sites,
                    covariance_entries: 2 * sparse.values().len() - sparse.dimension(),
                    factor_entries: posterior.symbolic().factor_nnz(),
                    tile_count: 0,
                    disagreement: 0.0,
                }
            }
            Outcome::Tiled(fit) => Self {
                marginals: std::mem::take(&mut fit.marginals),
                weights: fit.weights.clone(),
                loo_log_density: fit.loo_log_densities.iter().sum(),
                residual: (!fit.status.converged).then_some(fit.status.residual),
                clamped_sites: fit.status.clamped_sites,
                covariance_entries: fit.status.covariance_entries,
                factor_entries: fit.status.factor_entries,
                tile_count: Some(fit.status.tiles)
                    .filter(|&tiles| tiles > 1)
                    .unwrap_or(0),
                disagreement: fit.status.disagreement,
            },
        }
    }

    fn notices(&self, tolerance: f64) -> impl Iterator<Item = Notice> {
        let (count, disagreement) = (self.clamped_sites, self.disagreement);
        let notices = [
            self.residual
                .map(|residual| Notice::NotConverged { residual }),
            (count > 0).then_some(Notice::ClampedSites { count }),
            // Tiles in which EP has not converged cannot be expected to agree.
            (disagreement > tolerance && self.residual.is_none())
                .then_some(Notice::TilesDisagree { disagreement }),
        ];
        notices.into_iter().flatten()
    }
}

impl Fitted {
    /// Runs EP to its full tolerance. `notices` are those of the search for the model.
    pub fn new(
        engine: &mut Engine<'_>,
        sample: &Sample<'_>,
        model: Candidate,
        mut notices: Vec<Notice>,
    ) -> Result<Self, Error> {
        engine.progress.stage = Stage::Fitting;
        let covariance = model.covariance.clone();
        let (x, n, tolerance) = (
            sample.inputs.points(),
            sample.len() as f64,
            engine.options.tolerance,
        );
        let way = AnalysisCache::default()
            .route(&covariance, x, engine.budget())?
            .way;
        let bytes = match &way {
            Way::Whole(analysed) => analysed.footprint.bytes(),
            Way::Tiled(_) => 0,
        };
        let Run {
            mut outcome,
            gradient,
            parameters,
            ..
        } = engine.run(way, model, sample, tolerance)?;
        let (findings, log_evidence) = (Findings::new(&mut outcome), outcome.log_evidence());
        let (parts, sites, posterior) = match outcome {
            Outcome::Whole(fit, parts) => (
                parts,
                fit.posterior().sites().clone(),
                Some(fit.into_posterior()),
            ),
            Outcome::Tiled(fit) => (Parts::new(Layout::new(&covariance, x), x)?, fit.sites, None),
        };
        notices.extend(findings.notices(tolerance));
        let explanation = Explanation {
            covariance: &covariance,
            inputs: &sample.inputs,
        };
        if explanation.is_collapsed()? {
            notices.push(Notice::CollapsedKernel);
        }
        let effects = explain::effects(&covariance, &gradient.parameters);
        let (kernel, gradient) = explain::by_feature(&covariance, x.ncols(), &gradient.parameters)?;
        let mut report = Report {
            coefficients: Vec::new(),
            intercept: None,
            kernel,
            gradient,
            effects,
            coordinates: explain::coordinates(&covariance),
            relevance: explanation.relevance(&parts, findings.weights.mean()),
            inducing_count: covariance.inducing().map_or(0, |inducing| inducing.nrows()),
            block_count: parts.layout.block_count(),
            tile_count: findings.tile_count,
            tile_disagreement: findings.disagreement,
            log_evidence,
            loo_log_density: findings.loo_log_density,
            fill_k: findings.covariance_entries as f64 / (n * n),
            fill_l: (findings.factor_entries as f64 / (0.5 * n * (n + 1.0))).min(1.0),
            converged: findings.residual.is_none(),
            factorizations: engine.progress.factorizations,
            optimizer_steps: engine.optimizer_steps,
            notices,
        };
        report.find_coefficients(&covariance, &findings.weights)?;
        let may_be_local = posterior.is_none() || sample.len() >= MANY_INPUTS;
        let weights = (may_be_local && covariance.rank() > 0).then_some(findings.weights);
        Ok(Self {
            latent: Latent::new(parts.settled(), sites, weights),
            solved: posterior.map(|posterior| Solved {
                parts,
                posterior,
                bytes,
            }),
            report,
            parameters,
            marginals: findings.marginals,
        })
    }

    /// The latent function, holding its posterior if the memory allows.
    pub fn kept(self, memory: Memory) -> (Latent, Report) {
        self.solved
            .into_iter()
            .for_each(|solved| self.latent.keep(solved, memory));
        (self.latent, self.report)
    }

    /// Each latent value given the observations at all other inputs.
    pub fn cavities(&self, x: MatRef<'_, f64>) -> Vec<Normal> {
        let (sites, trend) = (&self.latent.sites, self.latent.covariance.mean(x));
        let cavity = |(i, marginal): (usize, &Normal)| {
            let (precision, shift) = (sites.precisions()[i], sites.shifts()[i]);
            let variance = marginal.variance / (1.0 - precision * marginal.variance).max(1e-12);
            let pull = shift - precision * (marginal.mean - trend[i]);
            Normal {
                mean: marginal.mean - variance * pull,
                variance,
            }
        };
        self.marginals.iter().enumerate().map(cavity).collect()
    }
}
