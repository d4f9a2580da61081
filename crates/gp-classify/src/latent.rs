//! One latent function: its final fit, and prediction from it.

use std::sync::OnceLock;

use ep_core::{Normal, Posterior, Sites};
use faer::MatRef;
use kernels::Fic;

use crate::covariance::{Covariance, Parts};
use crate::fitter::{AnalysisCache, Fitter};
use crate::search::Candidate;
use crate::training::Training;
use crate::{Error, Notice, Report, Stage};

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

impl Fitter<'_> {
    pub fn fit(mut self, training: &Training) -> Result<Fitted, Error> {
        let Candidate { covariance, sites } = match (self.options.family, &self.options.kernel) {
            (Some(family), _) => {
                self.named_model(training, self.starting_kernel(training, family)?)?
            }
            (None, Some(kernel)) if self.options.initialize_length_scales => self.named_model(
                training,
                self.with_starting_length_scales(training, kernel)?,
            )?,
            (None, Some(kernel)) => self.named_model(training, kernel.clone())?,
            (None, None) => self.automatic_model(training)?,
        };
        self.progress.stage = Stage::Fitting;
        let x = training.inputs.as_ref();
        let analysed = AnalysisCache::default().analyze(&covariance, x, self.memory_limit)?;
        let (n, entries) = (training.len() as f64, analysed.footprint.entries as f64);
        let fill_l = analysed.symbolic.factor_nnz() as f64 / (0.5 * n * (n + 1.0));
        let parts = covariance.parts(x)?;
        let prior = analysed.into_prior(&parts, x)?;
        let fit = self.run_ep(
            prior,
            &*self.likelihood(training),
            sites,
            self.options.tolerance,
        )?;
        let status = fit.status();
        if !status.converged {
            self.note(Notice::NotConverged {
                residual: status.residual,
            });
        }
        if status.clamped_sites > 0 {
            self.note(Notice::ClampedSites {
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
            factorizations: self.progress.factorizations,
            optimizer_steps: self.steps,
            notices: self.notices,
        };
        let posterior = fit.into_posterior();
        let sites = posterior.sites().clone();
        Ok(Fitted {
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
