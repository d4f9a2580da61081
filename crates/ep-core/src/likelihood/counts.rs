//! Counts whose mean is exposure · eᶠ.

use super::error::{DataError, check_length, check_parameter};
use super::quadrature::log_concave;
use super::special::{factorial_remainder, log_arrangements, log_sigmoid};
use super::{Likelihood, Normal, Tilted, UNDEFINED, is_proper};

#[derive(Debug, Clone, Copy, PartialEq)]
struct Count {
    value: f64,
    log_exposure: f64,
}

fn with_unit_exposure(counts: &[u64]) -> Vec<Count> {
    counts
        .iter()
        .map(|&count| Count {
            value: count as f64,
            log_exposure: 0.0,
        })
        .collect()
}

fn set_exposure(counts: &mut [Count], exposure: &[f64]) -> Result<(), DataError> {
    check_length("the list of exposures", counts.len(), exposure.len())?;
    for (observation, (count, &value)) in counts.iter_mut().zip(exposure).enumerate() {
        if !(value > 0.0 && value.is_finite()) {
            return Err(DataError::BadExposure { observation, value });
        }
        count.log_exposure = value.ln();
    }
    Ok(())
}

/// Poisson counts of mean exposure · eᶠ, integrated by quadrature.
#[derive(Debug, Clone, PartialEq)]
pub struct Poisson {
    counts: Vec<Count>,
}

impl Poisson {
    /// One site for each count, with an exposure of one.
    pub fn new(counts: &[u64]) -> Self {
        Self {
            counts: with_unit_exposure(counts),
        }
    }

    /// Sets the count that each site expects when f = 0.
    ///
    /// # Errors
    ///
    /// Unless there is one positive, finite exposure for each count.
    pub fn with_exposure(mut self, exposure: &[f64]) -> Result<Self, DataError> {
        set_exposure(&mut self.counts, exposure)?;
        Ok(self)
    }
}

impl Likelihood for Poisson {
    fn site_count(&self) -> usize {
        self.counts.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        let Some(&Count {
            value,
            log_exposure,
        }) = self.counts.get(site).filter(|_| is_proper(cavity))
        else {
            return UNDEFINED;
        };
        if value == 0.0 {
            return log_concave(|f| -(f + log_exposure).exp(), 0.0, -log_exposure, cavity);
        }
        // Measured from the likelihood's peak, the terms stay small however large the count.
        let peak = value.ln() - log_exposure;
        let log_density = |f: f64| value * ((f - peak) - (f - peak).exp_m1());
        log_concave(log_density, -factorial_remainder(value), peak, cavity)
    }
}

/// Negative binomial counts of mean μ = exposure · eᶠ and variance μ + μ² / r, integrated by
/// quadrature. They tend to [`Poisson`] counts as the dispersion parameter r grows.
#[derive(Debug, Clone, PartialEq)]
pub struct NegativeBinomial {
    counts: Vec<Count>,
    dispersion: f64,
}

impl NegativeBinomial {
    /// One site for each count, with an exposure of one. `dispersion` is r.
    ///
    /// # Errors
    ///
    /// Unless `dispersion` is positive and finite.
    pub fn new(counts: &[u64], dispersion: f64) -> Result<Self, DataError> {
        check_parameter("dispersion", dispersion)?;
        Ok(Self {
            counts: with_unit_exposure(counts),
            dispersion,
        })
    }

    /// Sets the count that each site expects when f = 0.
    ///
    /// # Errors
    ///
    /// Unless there is one positive, finite exposure for each count.
    pub fn with_exposure(mut self, exposure: &[f64]) -> Result<Self, DataError> {
        set_exposure(&mut self.counts, exposure)?;
        Ok(self)
    }
}

impl Likelihood for NegativeBinomial {
    fn site_count(&self) -> usize {
        self.counts.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        match self.counts.get(site) {
            Some(&Count {
                value: y,
                log_exposure,
            }) if is_proper(cavity) => {
                // p(y | f) = r / (y + r) · C(y + r, y) σ(t)ʸ σ(−t)ʳ, where t = log(μ / r).
                let r = self.dispersion;
                let offset = log_exposure - r.ln();
                let log_density =
                    |f: f64| y * log_sigmoid(f + offset) + r * log_sigmoid(-f - offset);
                let constant = log_arrangements(y, r) + r.ln() - (y + r).ln();
                log_concave(
                    log_density,
                    constant,
                    y.max(1.0).ln() - log_exposure,
                    cavity,
                )
            }
            _ => UNDEFINED,
        }
    }
}
