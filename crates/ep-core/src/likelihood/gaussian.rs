//! Real values with Gaussian noise, in closed form.

use super::error::{DataError, check_parameter};
use super::normal_cdf::LOG_SQRT_TAU;
use super::{Likelihood, Normal, Tilted, UNDEFINED, is_proper};

/// Values y = f + noise. With this likelihood EP is exact Gaussian-process regression.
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
        check_parameter("noise variance", noise_variance)?;
        if let Some(observation) = values.iter().position(|value| !value.is_finite()) {
            return Err(DataError::NotFinite {
                observation,
                value: values[observation],
            });
        }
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
        match self.values.get(site) {
            Some(&value) if is_proper(cavity) => {
                let total = cavity.variance + self.noise_variance;
                let (residual, gain) = (value - cavity.mean, cavity.variance / total);
                Tilted {
                    log_normalizer: -0.5 * (residual * residual / total + total.ln())
                        - LOG_SQRT_TAU,
                    mean: gain * value + self.noise_variance / total * cavity.mean,
                    variance: gain * self.noise_variance,
                }
            }
            _ => UNDEFINED,
        }
    }
}
