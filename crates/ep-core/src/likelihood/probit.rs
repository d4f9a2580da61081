//! Binary labels with the probit link, in closed form.

use super::normal_cdf::{Truncated, truncated};
use super::{Likelihood, Link, Normal, Tilted, UNDEFINED, by_symmetry, datum, is_proper};

/// Binary labels with p(true | f) = Φ(f), the standard normal distribution function.
///
/// The moments are in closed form and keep their relative accuracy however far the cavity is on
/// the wrong side.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Probit {
    labels: Vec<bool>,
}

impl Probit {
    /// One site for each label.
    pub fn new(labels: &[bool]) -> Self {
        Self {
            labels: labels.to_vec(),
        }
    }
}

impl Likelihood for Probit {
    fn site_count(&self) -> usize {
        self.labels.len()
    }

    #[inline]
    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        match self.labels.get(site) {
            Some(&label) if is_proper(cavity) => by_symmetry(label, cavity, positive),
            _ => UNDEFINED,
        }
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        let label = datum(&self.labels, site, cavity, power);
        Some(label.map_or(UNDEFINED, |label| {
            Link::Probit.tilted_label(label, cavity, power)
        }))
    }
}

/// The moments of Φ(f) N(f | cavity).
#[inline]
pub(super) fn positive(cavity: Normal) -> Tilted {
    noisy_step(cavity, 1.0).0
}

/// The moments of Φ(f / √noise) N(f | cavity), and the truncated normal behind them.
#[inline(always)]
pub(super) fn noisy_step(cavity: Normal, noise: f64) -> (Tilted, Truncated) {
    let Normal { mean, variance } = cavity;
    let total = noise + variance;
    let (spread, inverse) = (total.sqrt(), total.recip());
    let z = mean * (spread * inverse);
    let gain = variance * inverse;
    let cut = truncated(z);
    let tilted = Tilted {
        log_normalizer: cut.log_mass,
        // The two forms are equal, but the second cancels on the wrong side of a wide cavity.
        mean: if z < -4.0 && variance > noise {
            mean * noise * inverse + gain * spread * cut.gap
        } else {
            mean + gain * spread * cut.mean
        },
        variance: gain * (noise + variance * cut.variance),
    };
    (tilted, cut)
}
