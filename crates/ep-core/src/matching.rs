//! Moment matching: what the likelihood asks of each site, and how far the posterior is from it.

use rayon::prelude::*;

use crate::{Error, Likelihood, Normal, Posterior, Prior};

/// Sites that a thread handles at a time.
const CHUNK: usize = 256;
/// Values that a thread takes at least, in a light pass over the sites.
pub(crate) const LIGHT_PASS: usize = 1 << 13;
/// A tilted variance that exceeds its cavity's by less than this share is rounding.
pub(crate) const ROUNDING: f64 = 1e-7;

/// The Gaussian closest to a tilted distribution that a site of non-negative precision can reach.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Target {
    pub log_normalizer: f64,
    /// The tilted mean, without the prior mean.
    pub mean: f64,
    /// The site precision that gives the tilted variance, or zero if that would be negative.
    pub precision: f64,
    pub is_clamped: bool,
}

impl Target {
    /// `cavity` is without the prior mean.
    #[inline]
    pub fn new(
        likelihood: &dyn Likelihood,
        prior: &Prior,
        site: usize,
        cavity: Normal,
    ) -> Result<Self, Error> {
        let cavity = Normal {
            mean: cavity.mean + prior.mean[site],
            ..cavity
        };
        if cavity.mean.is_finite() && cavity.variance > 0.0 && cavity.variance.is_finite() {
            let tilted = likelihood.tilted(site, cavity);
            let gain = cavity.variance / tilted.variance - 1.0;
            let precision = gain / cavity.variance;
            if (tilted.log_normalizer + tilted.mean + precision + tilted.variance).is_finite()
                && tilted.variance > 0.0
            {
                return Ok(Self {
                    log_normalizer: tilted.log_normalizer,
                    mean: tilted.mean - prior.mean[site],
                    precision: precision.max(0.0),
                    is_clamped: gain < -ROUNDING,
                });
            }
        }
        Err(Error::BadMoments { site, cavity })
    }

    /// In parallel; an error is that of the first site that has one.
    pub fn at_every_site(
        likelihood: &dyn Likelihood,
        prior: &Prior,
        cavity: impl Fn(usize) -> Normal + Sync,
    ) -> Result<Vec<Self>, Error> {
        let mut targets = vec![Self::default(); prior.site_count()];
        let outcomes = targets
            .par_chunks_mut(CHUNK)
            .enumerate()
            .map(|(chunk, targets)| {
                for (site, target) in (chunk * CHUNK..).zip(targets) {
                    *target = Self::new(likelihood, prior, site, cavity(site))?;
                }
                Ok(())
            });
        outcomes.reduce(|| Ok(()), Result::<(), Error>::and)?;
        Ok(targets)
    }

    /// The site shift that gives the tilted mean at the target precision.
    pub fn shift(self, cavity: Normal) -> f64 {
        (self.mean - cavity.mean) / cavity.variance + self.precision * self.mean
    }
}

/// The size of a vector of mismatches.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Mismatch {
    pub largest: f64,
    pub norm: f64,
}

impl Mismatch {
    pub fn of(len: usize, value: impl Fn(usize) -> f64 + Sync) -> Self {
        let part = |k: usize| {
            let values = (k * LIGHT_PASS..len.min((k + 1) * LIGHT_PASS)).map(&value);
            let (largest, squares) = values.fold((0.0_f64, 0.0), |(largest, squares), x| {
                (largest.max(x.abs()), squares + x * x)
            });
            Self {
                largest,
                norm: squares.sqrt(),
            }
        };
        // Collected first, so that the order of the sum does not depend on the threads.
        let parts: Vec<_> = (0..len.div_ceil(LIGHT_PASS))
            .into_par_iter()
            .map(part)
            .collect();
        parts.into_iter().fold(Self::default(), |a, b| Self {
            largest: a.largest.max(b.largest),
            norm: a.norm.hypot(b.norm),
        })
    }
}

/// Means and cavity variances that a round tries in place of the posterior's.
#[derive(Clone, Copy)]
pub(crate) struct Trial<'a> {
    pub alpha: &'a [f64],
    pub latent: &'a [f64],
    /// The rise of the logarithm of each cavity's precision; none means that they are as they are.
    pub tightenings: &'a [f64],
}

/// The targets of all sites under one posterior.
#[derive(Debug, Clone)]
pub(crate) struct Matching {
    pub targets: Vec<Target>,
    /// Tilted less marginal means, in standard deviations.
    pub mean: Mismatch,
    /// Marginal over target variances, less one.
    pub variance: Mismatch,
}

impl Matching {
    pub fn new(likelihood: &dyn Likelihood, posterior: &Posterior) -> Result<Self, Error> {
        let trial = Trial {
            alpha: &posterior.means.alpha,
            latent: &posterior.means.latent,
            tightenings: &[],
        };
        Self::of_trial(likelihood, posterior, trial)
    }

    pub fn of_trial(
        likelihood: &dyn Likelihood,
        posterior: &Posterior,
        trial: Trial<'_>,
    ) -> Result<Self, Error> {
        let Posterior {
            prior,
            sites,
            variances,
            ..
        } = posterior;
        let targets = Target::at_every_site(likelihood, prior, |site| {
            let scale = trial.tightenings.get(site).map_or(1.0, |t| (-t).exp());
            let variance = scale * posterior.cavity_variance(site);
            Normal {
                mean: trial.latent[site] - variance * trial.alpha[site],
                variance,
            }
        })?;
        let mean_error = |i: usize| (targets[i].mean - trial.latent[i]) / variances[i].sqrt();
        let variance_error = |i: usize| (targets[i].precision - sites.precisions[i]) * variances[i];
        Ok(Self {
            mean: Mismatch::of(targets.len(), mean_error),
            variance: Mismatch::of(targets.len(), variance_error),
            targets,
        })
    }

    /// What the tolerance bounds.
    pub fn residual(&self) -> f64 {
        self.mean.largest.max(self.variance.largest)
    }
}
