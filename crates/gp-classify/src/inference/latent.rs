//! One latent function: what is kept of it, and prediction from that.

use std::borrow::Cow;
use std::sync::OnceLock;

use ep_core::{Normal, Posterior, Sites};
use faer::{Mat, MatRef};

use super::{AnalysisCache, Footprint};
use crate::Error;
use crate::model::{Beside, Covariance, Parts, no_covariances};

/// Covariances formed at a time in prediction.
const CHUNK_ENTRIES: usize = 1 << 23;

/// The covariance and the sites determine the posterior, so they are all that is saved.
#[derive(Debug, Clone)]
pub(crate) struct Latent {
    pub covariance: Covariance,
    pub sites: Sites,
    /// Rebuilt on first use after loading.
    solved: OnceLock<Solved>,
}

#[derive(Debug, Clone)]
pub(crate) struct Solved {
    pub parts: Parts,
    pub posterior: Posterior,
    pub footprint: Footprint,
}

/// The memory of one latent function, in bytes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Allowance {
    /// The most that it may take while in use.
    pub working: u64,
    /// A larger posterior is rebuilt for each use.
    pub kept: u64,
}

impl Latent {
    pub fn new(covariance: Covariance, sites: Sites) -> Self {
        Self {
            covariance,
            sites,
            solved: OnceLock::new(),
        }
    }

    pub fn keep(&self, solved: Solved, allowance: Allowance) -> Cow<'_, Solved> {
        match solved.footprint.bytes() <= allowance.kept {
            true => Cow::Borrowed(self.solved.get_or_init(|| solved)),
            false => Cow::Owned(solved),
        }
    }

    pub fn solved(
        &self,
        x: MatRef<'_, f64>,
        allowance: impl FnOnce() -> Allowance,
    ) -> Result<Cow<'_, Solved>, Error> {
        if let Some(solved) = self.solved.get() {
            return Ok(Cow::Borrowed(solved));
        }
        let allowance = allowance();
        let analysed = AnalysisCache::default().analyze(&self.covariance, x, allowance.working)?;
        let footprint = analysed.footprint;
        let (parts, prior) = analysed.into_prior(x)?;
        let posterior = Posterior::new(prior, self.sites.clone())?;
        Ok(self.keep(
            Solved {
                parts,
                posterior,
                footprint,
            },
            allowance,
        ))
    }
}

impl Solved {
    /// Each latent value given the observations at all other inputs.
    pub fn cavities(&self, x: MatRef<'_, f64>) -> Vec<Normal> {
        let (sites, trend) = (self.posterior.sites(), self.parts.covariance().mean(x));
        let cavity = |(i, marginal): (usize, Normal)| {
            let (precision, shift) = (sites.precisions()[i], sites.shifts()[i]);
            let variance = marginal.variance / (1.0 - precision * marginal.variance).max(1e-12);
            let pull = shift - precision * (marginal.mean - trend[i]);
            Normal {
                mean: marginal.mean - variance * pull,
                variance,
            }
        };
        self.posterior
            .marginals()
            .into_iter()
            .enumerate()
            .map(cavity)
            .collect()
    }

    /// `new` should be in spatial order, so that each chunk is local.
    pub fn predict(&self, x: MatRef<'_, f64>, new: MatRef<'_, f64>) -> Result<Vec<Normal>, Error> {
        let prior = self.posterior.prior();
        let pattern = prior.sparse_part().pattern();
        let most_neighbours = (0..pattern.ncols()).map(|j| pattern.rows(j).len()).max();
        let chunk = (CHUNK_ENTRIES / (most_neighbours.unwrap_or(1) + self.footprint.rank)).max(256);
        let mut latents = Vec::with_capacity(new.nrows());
        for start in (0..new.nrows()).step_by(chunk) {
            let new = new.subrows(start, chunk.min(new.nrows() - start));
            latents.extend(
                self.posterior
                    .predict(self.parts.beside(x, prior, new)?.into())?,
            );
        }
        Ok(latents)
    }
}

/// The posterior of each weight of the low-rank part, whose prior is standard normal.
pub(crate) fn weights(posterior: &Posterior) -> Result<Vec<Normal>, Error> {
    let (rank, n) = posterior.prior().low_rank_part().shape();
    let units = Beside {
        mean: vec![0.0; rank],
        cross: no_covariances(n, rank).map_err(kernels::Error::from)?,
        variances: vec![0.0; rank],
        features: Mat::identity(rank, rank),
    };
    Ok(posterior.predict(units.into())?)
}
