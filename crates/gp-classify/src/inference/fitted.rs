//! The final run of EP on a model, and its report.

use ep_core::Sites;

use super::explain::{self, Explanation};
use super::{AnalysisCache, Engine, Notice, Report, Solved, Stage};
use crate::Error;
use crate::data::Sample;
use crate::model::Covariance;

/// A model to continue from, with sites for the same inputs if EP has run.
#[derive(Debug, Clone)]
pub(crate) struct Candidate {
    pub covariance: Covariance,
    pub sites: Option<Sites>,
}

impl Candidate {
    pub fn cold(covariance: Covariance) -> Self {
        Self {
            covariance,
            sites: None,
        }
    }
}

pub(crate) struct Fitted {
    pub solved: Solved,
    pub report: Report,
}

impl Fitted {
    /// Runs EP to its full tolerance. `notices` are those of the search for the model.
    pub fn new(
        engine: &mut Engine<'_>,
        sample: &Sample<'_>,
        Candidate { covariance, sites }: Candidate,
        mut notices: Vec<Notice>,
    ) -> Result<Self, Error> {
        engine.progress.stage = Stage::Fitting;
        let x = sample.inputs.points();
        let analysed = AnalysisCache::default().analyze(&covariance, x, engine.memory_limit)?;
        let (n, footprint) = (sample.len() as f64, analysed.footprint);
        let fill_l = analysed.symbolic.factor_nnz() as f64 / (0.5 * n * (n + 1.0));
        let (parts, prior) = analysed.into_prior(x)?;
        let fit = engine.run(prior, sample, sites, engine.options.tolerance)?;
        let status = fit.status();
        if !status.converged {
            notices.push(Notice::NotConverged {
                residual: status.residual,
            });
        }
        if status.clamped_sites > 0 {
            notices.push(Notice::ClampedSites {
                count: status.clamped_sites,
            });
        }
        let explanation = Explanation {
            covariance: &covariance,
            inputs: &sample.inputs,
        };
        if explanation.is_collapsed()? {
            notices.push(Notice::CollapsedKernel);
        }
        let gradient = parts.gradient(x, fit.posterior().prior(), fit.gradient()?)?;
        let effects = explain::effects(&covariance, &gradient.parameters);
        let (kernel, gradient) = explanation.by_feature(&gradient.parameters)?;
        let report = Report {
            kernel,
            gradient,
            effects,
            coordinates: explain::coordinates(&covariance),
            relevance: explanation.relevance(&parts, fit.posterior())?,
            inducing_count: covariance.inducing().map_or(0, |inducing| inducing.nrows()),
            block_count: parts.layout.block_count(),
            log_evidence: fit.log_evidence(),
            loo_log_density: fit.loo_log_densities().iter().sum(),
            fill_k: (2.0 * footprint.entries as f64 - n) / (n * n),
            fill_l,
            converged: status.converged,
            factorizations: engine.progress.factorizations,
            optimizer_steps: engine.optimizer_steps,
            notices,
        };
        let posterior = fit.into_posterior();
        Ok(Self {
            solved: Solved {
                parts,
                posterior,
                footprint,
            },
            report,
        })
    }
}
