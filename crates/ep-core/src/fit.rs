//! The result of EP. With cavity means m and the power η, the log evidence is
//!
//! ```text
//! Σᵢ ((log Ẑᵢ − ½ log(1 − η τᵢ Σᵢᵢ)) / η − ½ αᵢ mᵢ) − ½ log |det B|
//! ```
//!
//! in which no term grows with a site's precision or its reciprocal.

use rayon::prelude::*;

use crate::error::{finite, require_finite};
use crate::matching::{Matcher, Matching};
use crate::{Error, Normal, Posterior};

/// How a run of EP ended.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// Whether the residual is within the tolerance. If not, the results are finite but are those
    /// of the last round, not of the fixed point.
    pub converged: bool,
    /// Rounds made, which is also the number of factorisations, apart from any that negative sites
    /// made improper.
    pub rounds: usize,
    /// The largest mismatch of moments: see [`Ep::tolerance`](crate::Ep::tolerance).
    pub residual: f64,
    /// Sites that ask for negative precision, as a likelihood that is not log-concave may. They
    /// get zero precision and match the mean alone, and the gradient is then approximate.
    pub clamped_sites: usize,
    /// Sites that have negative precision, under [`Precisions::Signed`](crate::Precisions::Signed).
    pub negative_sites: usize,
    /// Sites without which the posterior would be improper, as fractional EP with negative sites
    /// allows. Their leave-one-out densities are taken under the prior instead.
    pub improper_cavities: usize,
}

/// The posterior that EP found, with its evidence.
#[derive(Debug, Clone)]
pub struct Fit {
    posterior: Posterior,
    status: Status,
    pub(crate) power: f64,
    log_evidence: f64,
    loo_log_densities: Vec<f64>,
}

impl Fit {
    pub(crate) fn new(
        posterior: Posterior,
        matcher: Matcher<'_>,
        matching: &Matching,
        status: Status,
    ) -> Result<Self, Error> {
        let power = matcher.power;
        let terms: Vec<f64> = (matching.targets.iter().enumerate())
            .map(|(i, target)| {
                (target.log_normalizer - 0.5 * posterior.shrinkage(i, power).ln()) / power
                    - 0.5 * posterior.means.alpha[i] * posterior.cavity(i, power).mean
            })
            .collect();
        require_finite("term of the log evidence", &terms)?;
        let log_det = posterior.factor.log_det()? + posterior.low_rank.log_det();
        let left_out = |site| {
            let mut cavity = match posterior.has_proper_cavity(site, 1.0) {
                true => posterior.cavity(site, 1.0),
                false => Normal {
                    mean: 0.0,
                    variance: posterior.prior.variances[site],
                },
            };
            cavity.mean += posterior.prior.mean[site];
            cavity
        };
        matcher.likelihood.anticipate(&left_out);
        let sites = (0..terms.len()).into_par_iter().with_min_len(256);
        let loo_log_densities: Vec<f64> = sites
            .map(|site| matcher.likelihood.loo_log_density(site, left_out(site)))
            .collect();
        require_finite("leave-one-out log density", &loo_log_densities)?;
        let log_evidence = terms.iter().sum::<f64>() - 0.5 * log_det;
        finite("log evidence", log_evidence)?;
        Ok(Self {
            posterior,
            status,
            power,
            log_evidence,
            loo_log_densities,
        })
    }

    /// How the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// EP's approximation to log p(y).
    pub fn log_evidence(&self) -> f64 {
        self.log_evidence
    }

    /// For each site, log p(yᵢ | all other observations), from its cavity without the whole site.
    pub fn loo_log_densities(&self) -> &[f64] {
        &self.loo_log_densities
    }

    /// The posterior.
    pub fn posterior(&self) -> &Posterior {
        &self.posterior
    }

    /// Keeps only the posterior.
    pub fn into_posterior(self) -> Posterior {
        self.posterior
    }
}
