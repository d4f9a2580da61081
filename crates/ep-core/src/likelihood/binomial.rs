//! Successes out of a number of trials.

use super::error::{DataError, check_length};
use super::normal_cdf::truncated;
use super::quadrature::log_concave;
use super::special::{log_arrangements, log_sigmoid};
use super::{
    Likelihood, Normal, Tilted, UNDEFINED, by_symmetry, is_proper, logit, probit, untilted,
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
    fn log_probability(self, f: f64) -> f64 {
        match self {
            Self::Probit => truncated(f).log_mass,
            Self::Logit => log_sigmoid(f),
        }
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
        if site >= self.site_count() || !is_proper(cavity) {
            return UNDEFINED;
        }
        let successes = self.successes[site];
        match (self.trials[site], self.link) {
            (0, _) => untilted(cavity, 0.0),
            (1, Link::Probit) => by_symmetry(successes == 1, cavity, probit::positive),
            (1, Link::Logit) => by_symmetry(successes == 1, cavity, logit::positive),
            (trials, link) => {
                let (won, lost) = (successes as f64, (trials - successes) as f64);
                let log_density =
                    |f: f64| won * link.log_probability(f) + lost * link.log_probability(-f);
                log_concave(log_density, log_arrangements(won, lost), 0.0, cavity)
            }
        }
    }
}
