//! Counts whose mean is exposure · eᶠ.

use super::error::{DataError, check_length, check_parameter};
use super::integrand::Integrand;
use super::parameter::{Parameter, exactly};
use super::special::{
    factorial_remainder, log_arrangements, log_sigmoid, scaled_digamma_rise, sigmoid,
};
use super::{Likelihood, Normal, Tilted, UNDEFINED, datum};

const DISPERSION: &str = "dispersion";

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
        self.tilted_power(site, cavity, 1.0).unwrap_or(UNDEFINED)
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        let Some(Count {
            value,
            log_exposure,
        }) = datum(&self.counts, site, cavity, power)
        else {
            return Some(UNDEFINED);
        };
        if value == 0.0 {
            let integrand = Integrand::new(|f| -(f + log_exposure).exp(), 0.0, cavity, power);
            return Some(integrand.with_only_mode(-log_exposure).tilted());
        }
        // Measured from the likelihood's peak, the terms stay small however large the count.
        let peak = value.ln() - log_exposure;
        let shape = |f: f64| value * ((f - peak) - (f - peak).exp_m1());
        let integrand = Integrand::new(shape, -factorial_remainder(value), cavity, power);
        Some(integrand.with_only_mode(peak).tilted())
    }
}

/// Negative binomial counts of mean μ = exposure · eᶠ and variance μ + μ² / r, integrated by
/// quadrature. They tend to [`Poisson`] counts as the dispersion parameter r grows.
///
/// Its one [`Parameter`] is r, on the log scale.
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
        check_parameter(DISPERSION, dispersion)?;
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

    /// p(y | f) = r / (y + r) · C(y + r, y) σ(t)ʸ σ(−t)ʳ, where t = log(μ / r).
    fn integrand(
        &self,
        count: Count,
        cavity: Normal,
        power: f64,
    ) -> Integrand<impl Fn(f64) -> f64> {
        let (y, r) = (count.value, self.dispersion);
        let offset = count.log_exposure - r.ln();
        let shape = move |f: f64| y * log_sigmoid(f + offset) + r * log_sigmoid(-f - offset);
        let constant = log_arrangements(y, r) + r.ln() - (y + r).ln();
        Integrand::new(shape, constant, cavity, power)
            .with_only_mode(y.max(1.0).ln() - count.log_exposure)
    }
}

impl Likelihood for NegativeBinomial {
    fn site_count(&self) -> usize {
        self.counts.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.tilted_power(site, cavity, 1.0).unwrap_or(UNDEFINED)
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        let count = datum(&self.counts, site, cavity, power);
        Some(count.map_or(UNDEFINED, |count| {
            self.integrand(count, cavity, power).tilted()
        }))
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::positive(DISPERSION, self.dispersion)]
    }

    fn with_parameters(
        &self,
        unconstrained: &[f64],
    ) -> Result<Box<dyn Likelihood + '_>, DataError> {
        let [dispersion] = exactly(unconstrained)?.map(f64::exp);
        check_parameter(DISPERSION, dispersion)?;
        let counts = self.counts.clone();
        Ok(Box::new(Self { counts, dispersion }))
    }

    fn log_normalizer_gradient(&self, site: usize, cavity: Normal, power: f64) -> Vec<f64> {
        let Some(count) = datum(&self.counts, site, cavity, power) else {
            return vec![f64::NAN];
        };
        let (y, r) = (count.value, self.dispersion);
        let (offset, by_constant) = (count.log_exposure - r.ln(), scaled_digamma_rise(r, y));
        let score = |f: f64| {
            let t = f + offset;
            [by_constant - y * sigmoid(-t) + r * (sigmoid(t) + log_sigmoid(-t))]
        };
        self.integrand(count, cavity, power)
            .gradient(score)
            .to_vec()
    }
}
