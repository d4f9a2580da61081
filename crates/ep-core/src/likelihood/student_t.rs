//! Real values with heavy-tailed noise.

use super::error::{DataError, check_finite, check_parameter};
use super::integrand::Integrand;
use super::normal_cdf::LOG_SQRT_TAU;
use super::parameter::{Parameter, exactly};
use super::peaks::Peak;
use super::special::{factorial_remainder, scaled_digamma_rise};
use super::{Likelihood, Normal, Tilted, UNDEFINED, datum};

const SCALE: &str = "scale";
const DEGREES_OF_FREEDOM: &str = "number of degrees of freedom";
/// The search for a mode is slow only where the density is flat, and any point there will do.
const MOST_STEPS: usize = 200;

/// Values y = f + scale · t, where t has Student's distribution, integrated by quadrature.
///
/// An outlier pulls on f the less, the further out it is. The likelihood is not log-concave: such
/// a site widens its cavity, and its tilted distribution may have two modes.
///
/// Its [`Parameter`]s are the scale and then the degrees of freedom, both on the log scale.
#[derive(Debug, Clone, PartialEq)]
pub struct StudentT {
    values: Vec<f64>,
    scale: f64,
    degrees_of_freedom: f64,
}

impl StudentT {
    /// One site for each value. As the degrees of freedom grow, the noise tends to a Gaussian whose
    /// standard deviation is `scale`.
    ///
    /// # Errors
    ///
    /// If a value is not finite, or a parameter is not positive and finite.
    pub fn new(values: &[f64], scale: f64, degrees_of_freedom: f64) -> Result<Self, DataError> {
        check_parameter(SCALE, scale)?;
        check_parameter(DEGREES_OF_FREEDOM, degrees_of_freedom)?;
        check_finite(values)?;
        Ok(Self {
            values: values.to_vec(),
            scale,
            degrees_of_freedom,
        })
    }

    /// u = (residual / scale)² / ν, so that the density is proportional to (1 + u)^(−(ν + 1) / 2).
    fn excess(&self, residual: f64) -> f64 {
        (residual / self.scale).powi(2) / self.degrees_of_freedom
    }

    fn integrand(&self, value: f64, cavity: Normal, power: f64) -> Integrand<impl Fn(f64) -> f64> {
        let (nu, half) = (self.degrees_of_freedom, 0.5 * self.degrees_of_freedom);
        // log (Γ(ν/2 + ½) / (Γ(ν/2) √(ν/2))), which tends to zero.
        let log_ratio = factorial_remainder(half + 0.5) - factorial_remainder(half)
            + ((half - 0.5) * nu.recip().ln_1p() - 0.5);
        let shape = move |f: f64| -(half + 0.5) * self.excess(value - f).ln_1p();
        let constant = log_ratio - LOG_SQRT_TAU - self.scale.ln();
        let integrand = Integrand::new(shape, constant, cavity, power);

        // A step of EM takes the noise as Gaussian, with the precision that the residual suggests.
        // That map is increasing, so from either end it reaches the nearest mode and never passes it.
        let gap = value - cavity.mean;
        let greatest_gain = power * (1.0 + nu.recip()) * cavity.variance / self.scale.powi(2);
        let mode_from = |mut at: f64| {
            let mut width = 0.0;
            for _ in 0..MOST_STEPS {
                let gain = greatest_gain / (1.0 + self.excess(gap - at));
                let step = gap / (1.0 + gain.recip()) - at;
                (at, width) = (at + step, (cavity.variance / (1.0 + gain)).sqrt());
                if step.abs() <= 0.01 * width {
                    break;
                }
            }
            let height = integrand.height(at);
            Peak { at, height, width }
        };
        let modes = [gap, 0.0].map(mode_from);
        integrand.with_two_modes(modes)
    }
}

impl Likelihood for StudentT {
    fn site_count(&self) -> usize {
        self.values.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.tilted_power(site, cavity, 1.0).unwrap_or(UNDEFINED)
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        let value = datum(&self.values, site, cavity, power);
        Some(value.map_or(UNDEFINED, |value| {
            self.integrand(value, cavity, power).tilted()
        }))
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::positive(SCALE, self.scale),
            Parameter::positive(DEGREES_OF_FREEDOM, self.degrees_of_freedom),
        ]
    }

    fn with_parameters(
        &self,
        unconstrained: &[f64],
    ) -> Result<Box<dyn Likelihood + '_>, DataError> {
        let [scale, degrees_of_freedom] = exactly(unconstrained)?.map(f64::exp);
        Ok(Box::new(Self::new(
            &self.values,
            scale,
            degrees_of_freedom,
        )?))
    }

    fn log_normalizer_gradient(&self, site: usize, cavity: Normal, power: f64) -> Vec<f64> {
        let Some(value) = datum(&self.values, site, cavity, power) else {
            return vec![f64::NAN; 2];
        };
        let half = 0.5 * self.degrees_of_freedom;
        let by_constant = scaled_digamma_rise(half, 0.5) - 0.5;
        let scores = |f: f64| {
            let u = self.excess(value - f);
            let pull = (half + 0.5) * u / (1.0 + u);
            [2.0 * pull - 1.0, by_constant + pull - half * u.ln_1p()]
        };
        self.integrand(value, cavity, power)
            .gradient(scores)
            .to_vec()
    }
}
