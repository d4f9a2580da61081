//! One latent function: its final fit, and prediction from it.

use std::sync::OnceLock;

use ep_core::{Normal, Posterior, Sites};
use faer::MatRef;
use kernels::Fic;

use super::{AnalysisCache, Engine, Notice, Report, Stage};
use crate::Error;
use crate::data::Sample;
use crate::model::{Covariance, Parts};

/// Covariances formed at a time in prediction.
const CHUNK_ENTRIES: usize = 1 << 23;

/// The covariance and the sites determine the posterior, so they are all that is saved.
#[derive(Debug, Clone)]
pub(crate) struct Latent {
    pub covariance: Covariance,
    /// Kept, so that the prior does not depend on the rule that chose it.
    pub jitter: f64,
    pub sites: Sites,
    /// Rebuilt on first use after loading.
    solved: OnceLock<Solved>,
}

#[derive(Debug, Clone)]
pub(crate) struct Solved {
    parts: Parts,
    pub posterior: Posterior,
}

pub(crate) struct Fitted {
    pub latent: Latent,
    pub report: Report,
}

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
        let (n, entries) = (sample.len() as f64, analysed.footprint.entries as f64);
        let fill_l = analysed.symbolic.factor_nnz() as f64 / (0.5 * n * (n + 1.0));
        let parts = covariance.parts(x)?;
        let prior = analysed.into_prior(&parts, x)?;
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
        let report = Report {
            kernel: covariance.kernel.clone(),
            inducing_count: covariance
                .inducing
                .as_ref()
                .map_or(0, |inducing| inducing.nrows()),
            log_evidence: fit.log_evidence(),
            gradient: parts.gradient(x, &fit)?.parameters,
            loo_log_density: fit.loo_log_densities().iter().sum(),
            fill_k: (2.0 * entries - n) / (n * n),
            fill_l,
            converged: status.converged,
            factorizations: engine.progress.factorizations,
            optimizer_steps: engine.optimizer_steps,
            notices,
        };
        let posterior = fit.into_posterior();
        let sites = posterior.sites().clone();
        Ok(Self {
            latent: Latent {
                covariance,
                jitter: parts.jitter(),
                sites,
                solved: Solved { parts, posterior }.into(),
            },
            report,
        })
    }
}

impl Latent {
    pub fn unsolved(covariance: Covariance, jitter: f64, sites: Sites) -> Self {
        Self {
            covariance,
            jitter,
            sites,
            solved: OnceLock::new(),
        }
    }

    pub fn solved(
        &self,
        x: MatRef<'_, f64>,
        memory_limit: impl FnOnce() -> u64,
    ) -> Result<&Solved, Error> {
        if let Some(solved) = self.solved.get() {
            return Ok(solved);
        }
        let analysed = AnalysisCache::default().analyze(&self.covariance, x, memory_limit())?;
        let parts = self.covariance.parts_with(x, |kernel, inducing| {
            Fic::with_jitter(kernel, inducing, self.jitter)
        })?;
        let posterior = Posterior::new(analysed.into_prior(&parts, x)?, self.sites.clone())?;
        Ok(self.solved.get_or_init(|| Solved { parts, posterior }))
    }
}

impl Solved {
    /// `new` should be in spatial order, so that each chunk is local.
    pub fn predict(&self, x: MatRef<'_, f64>, new: MatRef<'_, f64>) -> Result<Vec<Normal>, Error> {
        let pattern = self.posterior.prior().sparse_part().pattern();
        let most_neighbours = (0..pattern.ncols())
            .map(|j| pattern.rows(j).len())
            .max()
            .unwrap_or(1);
        let chunk = (CHUNK_ENTRIES / (most_neighbours + self.parts.covariance.rank())).max(256);
        let mut latents = Vec::with_capacity(new.nrows());
        for start in (0..new.nrows()).step_by(chunk) {
            let new = new.subrows(start, chunk.min(new.nrows() - start));
            latents.extend(self.posterior.predict(self.parts.new_points(x, new)?)?);
        }
        Ok(latents)
    }
}
