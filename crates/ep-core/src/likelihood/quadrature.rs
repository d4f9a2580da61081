//! A likelihood given by its log density.

use std::fmt;

use super::integrand::Integrand;
use super::{Likelihood, Normal, Tilted, UNDEFINED, is_allowed};

/// Any likelihood, given as the function `(site, f) → log p(y | f)`.
///
/// The integration is adaptive and starts from the modes of the tilted density, so the likelihood
/// may be far narrower than the cavity or far out in its tail, may have jumps, and may be −∞ on
/// part of the line. The moments are accurate to about 10⁻⁹, or to the rounding error of the log
/// density if that is more. A site takes several hundred calls, and a few thousand with a jump.
///
/// The likelihood need not be log-concave. If it has several peaks, those that leave no trace on a
/// grid of half the cavity's standard deviation may be missed; the same goes for a short interval
/// outside which it is −∞. The moments are NaN if no mass is found, or if the log density is NaN
/// or +∞ where the mass lies.
///
/// ```
/// use ep_core::likelihood::{Likelihood, Normal, Quadrature};
///
/// // All that is known is that f is positive.
/// let positive = Quadrature::new(1, |_site, f| if f > 0.0 { 0.0 } else { f64::NEG_INFINITY });
/// let tilted = positive.tilted(0, Normal { mean: 0.0, variance: 4.0 });
/// assert!((tilted.log_normalizer.exp() - 0.5).abs() < 1e-9);
/// ```
#[derive(Clone)]
pub struct Quadrature<F> {
    site_count: usize,
    log_density: F,
}

impl<F: Fn(usize, f64) -> f64 + Sync> Quadrature<F> {
    /// `log_density` is called with sites below `site_count`. It should include its normalising
    /// constant if the evidence is to be compared between likelihoods.
    pub fn new(site_count: usize, log_density: F) -> Self {
        Self {
            site_count,
            log_density,
        }
    }
}

impl<F> fmt::Debug for Quadrature<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Quadrature")
            .field("site_count", &self.site_count)
            .finish_non_exhaustive()
    }
}

impl<F: Fn(usize, f64) -> f64 + Sync> Likelihood for Quadrature<F> {
    fn site_count(&self) -> usize {
        self.site_count
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.tilted_power(site, cavity, 1.0).unwrap_or(UNDEFINED)
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        if site >= self.site_count || !is_allowed(cavity, power) {
            return Some(UNDEFINED);
        }
        let integrand = Integrand::new(|f| (self.log_density)(site, f), 0.0, cavity, power);
        Some(integrand.with_scanned_modes().tilted())
    }
}
