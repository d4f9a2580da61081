//! Real values with Gaussian noise, in closed form.

use super::error::{DataError, check_finite, check_parameter};
use super::normal_cdf::LOG_SQRT_TAU;
use super::parameter::{Parameter, exactly};
use super::{Likelihood, Normal, Tilted, UNDEFINED, datum};

const NOISE_VARIANCE: &str = "noise variance";

/// Values y = f + noise. With this likelihood EP is exact Gaussian-process regression.
///
/// Its one [`Parameter`] is the noise variance, on the log scale.
#[derive(Debug, Clone, PartialEq)]
pub struct Gaussian {
    values: Vec<f64>,
    noise_variance: f64,
}

impl Gaussian {
    /// One site for each value.
    ///
    /// # Errors
    ///
    /// If a value is not finite, or `noise_variance` is not positive and finite.
    pub fn new(values: &[f64], noise_variance: f64) -> Result<Self, DataError> {
        check_parameter(NOISE_VARIANCE, noise_variance)?;
        check_finite(values)?;
        Ok(Self {
            values: values.to_vec(),
            noise_variance,
        })
    }
}

impl Likelihood for Gaussian {
    fn site_count(&self) -> usize {
        self.values.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.tilted_power(site, cavity, 1.0).unwrap_or(UNDEFINED)
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        let Some(value) = datum(&self.values, site, cavity, power) else {
            return Some(UNDEFINED);
        };
        // The power divides the noise variance, and changes the constant.
        let noise = self.noise_variance;
        let total = power * cavity.variance + noise;
        let (residual, gain) = (value - cavity.mean, cavity.variance / total);
        let exponent = power * residual * residual / total;
        Some(Tilted {
            log_normalizer: -0.5 * (exponent + total.ln() + (power - 1.0) * noise.ln())
                - power * LOG_SQRT_TAU,
            mean: power * gain * value + noise / total * cavity.mean,
            variance: gain * noise,
        })
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::positive(NOISE_VARIANCE, self.noise_variance)]
    }

    fn with_parameters(
        &self,
        unconstrained: &[f64],
    ) -> Result<Box<dyn Likelihood + '_>, DataError> {
        let [noise_variance] = exactly(unconstrained)?.map(f64::exp);
        Ok(Box::new(Self::new(&self.values, noise_variance)?))
    }

    fn log_normalizer_gradient(&self, site: usize, cavity: Normal, power: f64) -> Vec<f64> {
        let slope = |value: f64| {
            let total = power * cavity.variance + self.noise_variance;
            let exponent = power * (value - cavity.mean).powi(2) / total;
            0.5 * (self.noise_variance / total * (exponent - 1.0) + (1.0 - power))
        };
        vec![datum(&self.values, site, cavity, power).map_or(f64::NAN, slope)]
    }
}
