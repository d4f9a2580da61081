//! Real weights on observations, as powers of their likelihood.

use super::error::{DataError, check_length};
use super::{Likelihood, Normal, Parameter, Tilted, UNDEFINED, datum, untilted};

/// The likelihood Πᵢ p(yᵢ | fᵢ)^wᵢ. An observation of weight zero counts for nothing.
///
/// A site's leave-one-out density is wᵢ log p(yᵢ | the others): the observation is left out with all
/// its weight and scored by the plain likelihood, so the sum over sites is the weighted score.
/// The parameters are those of the inner likelihood.
///
/// To weight observations that share a latent value, put this inside [`Repeated`](super::Repeated).
/// The other way round, each copy gets its site's weight, but is scored given the site's other
/// copies at a weight of one.
///
/// ```
/// use ep_core::likelihood::{Gaussian, Likelihood, Normal, Weighted};
///
/// // A weight of three divides the noise variance by three.
/// let weighted = Weighted::new(Gaussian::new(&[4.0], 1.0)?, &[3.0])?;
/// let tilted = weighted.tilted(0, Normal { mean: 0.0, variance: 1.0 });
/// assert_eq!((tilted.mean, tilted.variance), (3.0, 0.25));
/// # Ok::<(), ep_core::likelihood::DataError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Weighted<L> {
    inner: L,
    weights: Vec<f64>,
}

impl<L: Likelihood> Weighted<L> {
    /// One weight for each site of `inner`. Each power is tried once, at a standard normal cavity.
    ///
    /// # Errors
    ///
    /// Unless there is one finite weight of zero or more for each site, or if `inner` does not
    /// support a weight as a [power](Likelihood::tilted_power).
    pub fn new(inner: L, weights: &[f64]) -> Result<Self, DataError> {
        check_length("the list of weights", inner.site_count(), weights.len())?;
        let cavity = Normal {
            mean: 0.0,
            variance: 1.0,
        };
        for (observation, &value) in weights.iter().enumerate() {
            if !(value >= 0.0 && value.is_finite()) {
                return Err(DataError::BadWeight { observation, value });
            }
            if value > 0.0 && inner.tilted_power(observation, cavity, value).is_none() {
                return Err(DataError::UnsupportedWeight { observation, value });
            }
        }
        let weights = weights.to_vec();
        Ok(Self { inner, weights })
    }

    /// The power of the inner likelihood.
    fn inner_power(&self, site: usize, cavity: Normal, power: f64) -> Option<f64> {
        datum(&self.weights, site, cavity, power).map(|weight| weight * power)
    }
}

impl<L: Likelihood> Likelihood for Weighted<L> {
    fn site_count(&self) -> usize {
        self.weights.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.tilted_power(site, cavity, 1.0).unwrap_or(UNDEFINED)
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        match self.inner_power(site, cavity, power) {
            None => Some(UNDEFINED),
            Some(0.0) => Some(untilted(cavity, 0.0)),
            Some(power) => self.inner.tilted_power(site, cavity, power),
        }
    }

    fn loo_log_density(&self, site: usize, cavity: Normal) -> f64 {
        match self.inner_power(site, cavity, 1.0) {
            None => f64::NAN,
            Some(0.0) => 0.0,
            Some(weight) => weight * self.inner.loo_log_density(site, cavity),
        }
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.inner.parameters()
    }

    fn with_parameters(
        &self,
        unconstrained: &[f64],
    ) -> Result<Box<dyn Likelihood + '_>, DataError> {
        Ok(Box::new(Weighted {
            inner: self.inner.with_parameters(unconstrained)?,
            weights: self.weights.clone(),
        }))
    }

    fn log_normalizer_gradient(&self, site: usize, cavity: Normal, power: f64) -> Vec<f64> {
        match self.inner_power(site, cavity, power) {
            None => vec![f64::NAN; self.parameters().len()],
            Some(0.0) => vec![0.0; self.parameters().len()],
            Some(power) => self.inner.log_normalizer_gradient(site, cavity, power),
        }
    }
}
