//! The interface between EP and a likelihood, and the likelihoods supplied.

mod binomial;
mod counts;
mod error;
mod gaussian;
mod local_ep;
mod logit;
mod natural;
mod normal_cdf;
mod panels;
mod peaks;
mod probit;
mod quadrature;
mod repeated;
mod special;

pub use binomial::{Binomial, Link};
pub use counts::{NegativeBinomial, Poisson};
pub use error::DataError;
pub use gaussian::Gaussian;
pub use logit::Logit;
pub use probit::Probit;
pub use quadrature::Quadrature;
pub use repeated::{Observation, Repeated};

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

    /// The log density of a site's observations, each given all the others. It is log Ẑ unless
    /// the site stands for several observations.
    fn loo_log_density(&self, site: usize, cavity: Normal) -> f64 {
        self.tilted(site, cavity).log_normalizer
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
