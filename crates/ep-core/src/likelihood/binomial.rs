//! Successes out of a number of trials.

use super::error::{DataError, check_length};
use super::integrand::Integrand;
use super::normal_cdf::truncated;
use super::special::{log_arrangements, log_sigmoid};
use super::{
    Likelihood, Normal, Tilted, UNDEFINED, by_symmetry, datum, logit, probit, trapezium, untilted,
};

/// How a latent value f gives a probability of success.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Link {
    /// Φ(f), the standard normal distribution function.
    Probit,
    /// 1 / (1 + e⁻ᶠ).
    Logit,
}

impl Link {
    pub(super) fn log_probability(self, f: f64) -> f64 {
        match self {
            Self::Probit => truncated(f).log_mass,
            Self::Logit => log_sigmoid(f),
        }
    }

    /// The moments under a power of one label's probability.
    pub(super) fn tilted_label(self, label: bool, cavity: Normal, power: f64) -> Tilted {
        by_symmetry(label, cavity, |cavity| match self {
            Self::Probit if power == 1.0 => probit::positive(cavity),
            Self::Logit if power == 1.0 => logit::positive(cavity),
            _ if let Some(tilted) = trapezium::positive(self, cavity, power) => tilted,
            _ => Integrand::new(|f| self.log_probability(f), 0.0, cavity, power)
                .with_only_mode(0.0)
                .tilted(),
        })
    }
}

/// k successes in n trials, with p(k | f) = C(n, k) pᵏ (1 − p)ⁿ⁻ᵏ and p given by a [`Link`].
///
/// All the trials of an observation form one site, integrated by quadrature. To give each trial a
/// site of its own, as separate labels would have, use [`Repeated`](super::Repeated).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Binomial {
    successes: Vec<u64>,
    trials: Vec<u64>,
    link: Link,
}

impl Binomial {
    /// One site for each pair of successes and trials. A site with no trials carries no information.
    ///
    /// # Errors
    ///
    /// If the slices differ in length, or an observation has more successes than trials.
    pub fn new(successes: &[u64], trials: &[u64], link: Link) -> Result<Self, DataError> {
        check_length("the list of trials", successes.len(), trials.len())?;
        for (observation, (&successes, &trials)) in successes.iter().zip(trials).enumerate() {
            if successes > trials {
                return Err(DataError::TooManySuccesses {
                    observation,
                    successes,
                    trials,
                });
            }
        }
        Ok(Self {
            successes: successes.to_vec(),
            trials: trials.to_vec(),
            link,
        })
    }
}

impl Likelihood for Binomial {
    fn site_count(&self) -> usize {
        self.trials.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.tilted_power(site, cavity, 1.0).unwrap_or(UNDEFINED)
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        let Some(trials) = datum(&self.trials, site, cavity, power) else {
            return Some(UNDEFINED);
        };
        let (successes, link) = (self.successes[site], self.link);
        Some(match trials {
            0 => untilted(cavity, 0.0),
            1 => link.tilted_label(successes == 1, cavity, power),
            _ => {
                let (won, lost) = (successes as f64, (trials - successes) as f64);
                let shape =
                    |f: f64| won * link.log_probability(f) + lost * link.log_probability(-f);
                Integrand::new(shape, log_arrangements(won, lost), cavity, power)
                    .with_only_mode(0.0)
                    .tilted()
            }
        })
    }
}
