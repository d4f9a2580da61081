//! Binary labels of which some are wrong.

use super::integrand::Integrand;
use super::parameter::{Parameter, exactly};
use super::special::{log_sigmoid, sigmoid};
use super::{DataError, Likelihood, Link, Normal, Tilted, UNDEFINED, by_symmetry, datum, probit};

/// [`Probit`](super::Probit) labels, each flipped with probability ε: p(true | f) = ε + (1 − 2ε) Φ(f).
///
/// A label far on the wrong side is put down to a flip, and hardly moves f. The likelihood is not
/// log-concave: a doubtful label widens its cavity, and its tilted distribution may have two modes.
/// The moments are in closed form, and those of a power are integrated by quadrature.
///
/// Its one [`Parameter`] is ε, on the scale log(2ε / (1 − 2ε)).
#[derive(Debug, Clone, PartialEq)]
pub struct NoisyProbit {
    labels: Vec<bool>,
    flip_rate: f64,
}

impl NoisyProbit {
    /// One site for each label. `flip_rate` is ε.
    ///
    /// # Errors
    ///
    /// Unless `flip_rate` is above 0 and below 0.5.
    pub fn new(labels: &[bool], flip_rate: f64) -> Result<Self, DataError> {
        if !(flip_rate > 0.0 && flip_rate < 0.5) {
            return Err(DataError::BadFlipRate { value: flip_rate });
        }
        Ok(Self {
            labels: labels.to_vec(),
            flip_rate,
        })
    }

    fn mixture(&self) -> Mixture {
        Mixture {
            flip_rate: self.flip_rate,
            log_floor: self.flip_rate.ln(),
            log_rise: (-2.0 * self.flip_rate).ln_1p(),
        }
    }
}

/// The probability ε + (1 − 2ε) P of a positive label, as a function of log P.
#[derive(Clone, Copy)]
struct Mixture {
    flip_rate: f64,
    /// log ε.
    log_floor: f64,
    /// log(1 − 2ε).
    log_rise: f64,
}

impl Mixture {
    /// The log odds of the second term against the first.
    fn log_odds(self, log_clean: f64) -> f64 {
        self.log_rise + log_clean - self.log_floor
    }

    fn log_probability(self, log_clean: f64) -> f64 {
        let larger = self.log_floor.max(self.log_rise + log_clean);
        larger - log_sigmoid(self.log_odds(log_clean).abs())
    }

    /// The derivative of the log probability by log(2ε / (1 − 2ε)).
    fn score(self, log_clean: f64) -> f64 {
        sigmoid(-self.log_odds(log_clean)) - 2.0 * self.flip_rate
    }

    /// The tilted distribution is a mixture of the cavity and the probit's.
    fn tilted(self, cavity: Normal) -> Tilted {
        let clean = probit::positive(cavity);
        let log_odds = self.log_odds(clean.log_normalizer);
        let (heeded, ignored) = (sigmoid(log_odds), sigmoid(-log_odds));
        let shift = clean.mean - cavity.mean;
        Tilted {
            log_normalizer: self.log_probability(clean.log_normalizer),
            mean: cavity.mean + heeded * shift,
            variance: heeded * clean.variance
                + ignored * (cavity.variance + heeded * shift * shift),
        }
    }

    /// log Φ is the steeper everywhere, so every mode lies between the cavity's and the probit's.
    fn integrand(self, cavity: Normal, power: f64) -> Integrand<impl Fn(f64) -> f64> {
        let log_clean = |f| Link::Probit.log_probability(f);
        let clean = Integrand::new(log_clean, 0.0, cavity, power).only_mode(0.0);
        let integrand = Integrand::new(
            move |f| self.log_probability(log_clean(f)),
            0.0,
            cavity,
            power,
        );
        let modes = [
            integrand.mode_from(clean.at, clean.width),
            integrand.mode_from(0.0, cavity.variance.sqrt()),
        ];
        integrand.with_two_modes(modes)
    }
}

impl Likelihood for NoisyProbit {
    fn site_count(&self) -> usize {
        self.labels.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.tilted_power(site, cavity, 1.0).unwrap_or(UNDEFINED)
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        let positive = |cavity| {
            if power == 1.0 {
                self.mixture().tilted(cavity)
            } else {
                self.mixture().integrand(cavity, power).tilted()
            }
        };
        let label = datum(&self.labels, site, cavity, power);
        Some(label.map_or(UNDEFINED, |label| by_symmetry(label, cavity, positive)))
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter {
            name: "rate of wrong labels",
            value: self.flip_rate,
            unconstrained: (self.flip_rate / (0.5 - self.flip_rate)).ln(),
        }]
    }

    fn with_parameters(
        &self,
        unconstrained: &[f64],
    ) -> Result<Box<dyn Likelihood + '_>, DataError> {
        let [log_odds] = exactly(unconstrained)?;
        Ok(Box::new(Self::new(&self.labels, 0.5 * sigmoid(log_odds))?))
    }

    fn log_normalizer_gradient(&self, site: usize, cavity: Normal, power: f64) -> Vec<f64> {
        let Some(label) = datum(&self.labels, site, cavity, power) else {
            return vec![f64::NAN];
        };
        let mean = if label { cavity.mean } else { -cavity.mean };
        let (mixture, cavity) = (self.mixture(), Normal { mean, ..cavity });
        if power == 1.0 {
            return vec![mixture.score(probit::positive(cavity).log_normalizer)];
        }
        let score = |f| [mixture.score(Link::Probit.log_probability(f))];
        mixture.integrand(cavity, power).gradient(score).to_vec()
    }
}
