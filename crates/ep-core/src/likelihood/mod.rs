//! The interface between EP and a likelihood, and the likelihoods supplied.

mod binomial;
mod counts;
mod error;
mod gaussian;
mod integrand;
mod local_ep;
mod logit;
mod natural;
mod noisy_probit;
mod normal_cdf;
mod panels;
mod parameter;
mod peaks;
mod probit;
mod quadrature;
mod repeated;
mod special;
mod student_t;
mod trapezium;
mod weighted;

pub use binomial::{Binomial, Link};
pub use counts::{NegativeBinomial, Poisson};
pub use error::DataError;
pub use gaussian::Gaussian;
pub use logit::Logit;
pub use noisy_probit::NoisyProbit;
pub use parameter::Parameter;
pub use probit::Probit;
pub use quadrature::Quadrature;
pub use repeated::{Observation, Repeated};
pub use student_t::StudentT;
pub use weighted::Weighted;

/// A univariate normal distribution.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Normal {
    /// Its mean.
    pub mean: f64,
    /// Its variance.
    pub variance: f64,
}

/// The moments of a tilted distribution, p(yᵢ | f) N(f | cavity) / Ẑ.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tilted {
    /// log Ẑ, the log of the integral of p(yᵢ | f) N(f | cavity) over f.
    pub log_normalizer: f64,
    /// The mean of f.
    pub mean: f64,
    /// The variance of f.
    pub variance: f64,
}

/// Observations that each depend on one latent value: p(y | f) = Πᵢ p(yᵢ | fᵢ).
pub trait Likelihood: Sync {
    /// Number of sites, one for each latent value.
    fn site_count(&self) -> usize;

    /// The tilted moments at a site.
    ///
    /// EP passes a site below [`site_count`](Self::site_count) and a finite cavity of positive
    /// variance, and turns moments that are not finite into an error that names the site. The
    /// supplied likelihoods answer other arguments with NaN.
    fn tilted(&self, site: usize, cavity: Normal) -> Tilted;

    /// Gives the cavity of each site before a pass over them all, for a likelihood that is faster
    /// in bulk. Some may be improper, and are then not asked about.
    #[doc(hidden)]
    #[allow(unused_variables)]
    fn anticipate(&self, cavity: &dyn Fn(usize) -> Normal) {}

    /// The log density of a site's observations, each given all the others. It is log Ẑ unless
    /// the site stands for several observations.
    fn loo_log_density(&self, site: usize, cavity: Normal) -> f64 {
        self.tilted(site, cavity).log_normalizer
    }

    /// The moments of p(yᵢ | f)^`power` N(f | cavity), on which weights and fractional EP rest.
    /// The power is positive and finite, and applies to the density's constant too.
    ///
    /// `None` says that the likelihood does not support the power; by default it supports one
    /// alone. The supplied likelihoods support all, as far as those that they wrap do.
    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        (power == 1.0).then(|| self.tilted(site, cavity))
    }

    /// The parameters that all sites share; none by default. A likelihood that lists any also
    /// implements [`with_parameters`](Self::with_parameters) and
    /// [`log_normalizer_gradient`](Self::log_normalizer_gradient), in the same order.
    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// The same observations under other values of each [`Parameter::unconstrained`].
    ///
    /// # Errors
    ///
    /// Unless there is one value for each parameter, or if one is NaN or so extreme that its
    /// parameter rounds to the end of its range.
    fn with_parameters(
        &self,
        unconstrained: &[f64],
    ) -> Result<Box<dyn Likelihood + '_>, DataError> {
        let [] = parameter::exactly(unconstrained)?;
        Ok(Box::new(self))
    }

    /// The derivatives of the log Ẑ of [`tilted_power`](Self::tilted_power) by each
    /// [`Parameter::unconstrained`], at a fixed cavity. That by θ is the tilted mean of
    /// `power` · ∂ log p(yᵢ | f) / ∂θ.
    #[allow(unused_variables)]
    fn log_normalizer_gradient(&self, site: usize, cavity: Normal, power: f64) -> Vec<f64> {
        Vec::new()
    }
}

/// Lets a likelihood be lent, or chosen at run time, where one is taken by value.
macro_rules! forward_likelihood {
    ($pointer:ty) => {
        impl<L: Likelihood + ?Sized> Likelihood for $pointer {
            fn site_count(&self) -> usize {
                (**self).site_count()
            }

            fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
                (**self).tilted(site, cavity)
            }

            fn loo_log_density(&self, site: usize, cavity: Normal) -> f64 {
                (**self).loo_log_density(site, cavity)
            }

            fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
                (**self).tilted_power(site, cavity, power)
            }

            fn parameters(&self) -> Vec<Parameter> {
                (**self).parameters()
            }

            fn with_parameters(
                &self,
                unconstrained: &[f64],
            ) -> Result<Box<dyn Likelihood + '_>, DataError> {
                (**self).with_parameters(unconstrained)
            }

            fn log_normalizer_gradient(&self, site: usize, cavity: Normal, power: f64) -> Vec<f64> {
                (**self).log_normalizer_gradient(site, cavity, power)
            }
        }
    };
}

forward_likelihood!(&L);
forward_likelihood!(Box<L>);

/// The answer to arguments that the trait rules out.
const UNDEFINED: Tilted = Tilted {
    log_normalizer: f64::NAN,
    mean: f64::NAN,
    variance: f64::NAN,
};

/// Whether a cavity is finite and of positive variance.
#[inline]
fn is_proper(cavity: Normal) -> bool {
    // The product is NaN unless both are finite; this is cheaper than classifying each.
    cavity.variance + 0.0 * cavity.mean * cavity.variance > 0.0
}

/// Whether a cavity is proper, and a power positive and finite.
#[inline]
fn is_allowed(cavity: Normal, power: f64) -> bool {
    is_proper(cavity) && power > 0.0 && power.is_finite()
}

/// A site's datum, unless the trait rules out the site, the cavity or the power.
#[inline]
fn datum<T: Copy>(data: &[T], site: usize, cavity: Normal, power: f64) -> Option<T> {
    data.get(site)
        .copied()
        .filter(|_| is_allowed(cavity, power))
}

/// The moments under a likelihood that does not depend on f.
fn untilted(cavity: Normal, log_normalizer: f64) -> Tilted {
    Tilted {
        log_normalizer,
        mean: cavity.mean,
        variance: cavity.variance,
    }
}

/// The moments for either label of a symmetric link, from those for the positive label.
#[inline]
fn by_symmetry(label: bool, cavity: Normal, positive: impl Fn(Normal) -> Tilted) -> Tilted {
    let sign = [-1.0, 1.0][usize::from(label)];
    let mut tilted = positive(Normal {
        mean: sign * cavity.mean,
        ..cavity
    });
    tilted.mean *= sign;
    tilted
}
