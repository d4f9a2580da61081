//! Moment matching: what the likelihood asks of each site, and how far the posterior is from it.

use rayon::prelude::*;

use crate::{Error, Likelihood, Normal, Posterior, Precisions, Prior, Tilted};

/// Sites that a thread handles at a time.
const CHUNK: usize = 256;
/// Values that a thread takes at least, in a light pass over the sites.
const LIGHT_PASS: usize = 1 << 13;
/// A tilted variance that exceeds its cavity's by less than this share is rounding.
pub(crate) const ROUNDING: f64 = 1e-7;
/// Where precisions may be negative, none is made so for less than this share.
const SIGNED_ROUNDING: f64 = 1e-10;

/// The Gaussian closest to a tilted distribution that a site can reach.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Target {
    pub log_normalizer: f64,
    /// The tilted mean, without the prior mean.
    pub mean: f64,
    /// The site precision that gives the tilted variance, or zero if it is clamped.
    pub precision: f64,
    pub is_clamped: bool,
}

/// The rule that gives a site its target.
#[derive(Clone, Copy)]
pub(crate) struct Matcher<'a> {
    pub likelihood: &'a dyn Likelihood,
    /// η: the power of its site that a cavity lacks, and of the likelihood that tilts it.
    pub power: f64,
    pub precisions: Precisions,
}

impl Matcher<'_> {
    /// `cavity` is without the prior mean.
    #[inline]
    pub fn target(self, prior: &Prior, site: usize, cavity: Normal) -> Result<Target, Error> {
        let cavity = Normal {
            mean: cavity.mean + prior.mean[site],
            ..cavity
        };
        if cavity.mean.is_finite() && cavity.variance > 0.0 && cavity.variance.is_finite() {
            let tilted = self.tilted(site, cavity)?;
            let gain = cavity.variance / tilted.variance - 1.0;
            let precision = gain / (self.power * cavity.variance);
            if (tilted.log_normalizer + tilted.mean + precision + tilted.variance).is_finite()
                && tilted.variance > 0.0
            {
                let is_kept = self.precisions == Precisions::Signed && gain < -SIGNED_ROUNDING;
                return Ok(Target {
                    log_normalizer: tilted.log_normalizer,
                    mean: tilted.mean - prior.mean[site],
                    precision: if is_kept {
                        precision
                    } else {
                        precision.max(0.0)
                    },
                    is_clamped: !is_kept && gain < -ROUNDING,
                });
            }
        }
        Err(Error::BadMoments { site, cavity })
    }

    #[inline]
    fn tilted(self, site: usize, cavity: Normal) -> Result<Tilted, Error> {
        let power = self.power;
        if power == 1.0 {
            return Ok(self.likelihood.tilted(site, cavity));
        }
        let tilted = self.likelihood.tilted_power(site, cavity, power);
        tilted.ok_or(Error::UnsupportedPower { site, power })
    }

    /// In parallel; an error is that of the first site that has one.
    pub fn targets(
        self,
        prior: &Prior,
        cavity: impl Fn(usize) -> Normal + Sync,
    ) -> Result<Vec<Target>, Error> {
        self.likelihood.anticipate(&|site| {
            let mut own = cavity(site);
            own.mean += prior.mean[site];
            own
        });
        let mut targets = vec![Target::default(); prior.site_count()];
        let outcomes = targets
            .par_chunks_mut(CHUNK)
            .enumerate()
            .map(|(chunk, targets)| {
                for (site, target) in (chunk * CHUNK..).zip(targets) {
                    *target = self.target(prior, site, cavity(site))?;
                }
                Ok(())
            });
        outcomes.reduce(|| Ok(()), Result::<(), Error>::and)?;
        Ok(targets)
    }

    /// The site shift that gives the tilted mean at the target precision.
    pub fn shift(self, target: Target, cavity: Normal) -> f64 {
        (target.mean - cavity.mean) / (self.power * cavity.variance)
            + target.precision * target.mean
    }
}

/// A light pass over the sites, in parallel.
pub(crate) fn map_sites(len: usize, value: impl Fn(usize) -> f64 + Sync + Send) -> Vec<f64> {
    let sites = (0..len).into_par_iter().with_min_len(LIGHT_PASS);
    sites.map(value).collect()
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
    pub fn new(matcher: Matcher<'_>, posterior: &Posterior) -> Result<Self, Error> {
        let trial = Trial {
            alpha: &posterior.means.alpha,
            latent: &posterior.means.latent,
            tightenings: &[],
        };
        Self::of_trial(matcher, posterior, trial)
    }

    pub fn of_trial(
        matcher: Matcher<'_>,
        posterior: &Posterior,
        trial: Trial<'_>,
    ) -> Result<Self, Error> {
        let Posterior {
            prior,
            sites,
            variances,
            ..
        } = posterior;
        let power = matcher.power;
        let targets = matcher.targets(prior, |site| {
            let scale = trial.tightenings.get(site).map_or(1.0, |t| (-t).exp());
            let variance = scale * variances[site] / posterior.shrinkage(site, power);
            Normal {
                mean: trial.latent[site] - power * variance * trial.alpha[site],
                variance,
            }
        })?;
        let mean_error = |i: usize| (targets[i].mean - trial.latent[i]) / variances[i].sqrt();
        let variance_error =
            |i: usize| power * (targets[i].precision - sites.precisions[i]) * variances[i];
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
