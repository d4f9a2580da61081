//! Likelihoods as log densities, and their tilted moments by the trapezium rule.

use std::f64::consts::{PI, SQRT_2};

use libm::{erfc, lgamma};

/// Nodes of the trapezium rule, which converges geometrically on these smooth integrands.
const NODES: usize = 500;
/// The rule covers the range in which the log density is within this of its peak.
const DEPTH: f64 = 36.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct Gaussian {
    pub mean: f64,
    pub variance: f64,
}

impl Gaussian {
    pub fn log_density(self, x: f64) -> f64 {
        -0.5 * ((x - self.mean).powi(2) / self.variance + (2.0 * PI * self.variance).ln())
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Moments {
    pub log_mass: f64,
    pub shape: Gaussian,
}

/// One observation. Every likelihood here is log-concave.
#[derive(Debug, Clone, Copy)]
pub enum Datum {
    Probit(bool),
    Logit(bool),
    ProbitBinomial {
        successes: f64,
        trials: f64,
    },
    LogitBinomial {
        successes: f64,
        trials: f64,
    },
    Poisson {
        count: f64,
        exposure: f64,
    },
    NegativeBinomial {
        count: f64,
        exposure: f64,
        dispersion: f64,
    },
    /// A value seen through Gaussian noise.
    Noisy(Gaussian),
    /// A value seen through noise of density 1 / (π cosh), which the libraries do not provide.
    Secant(f64),
}

fn log_phi(z: f64) -> f64 {
    if z > 0.0 {
        (-0.5 * erfc(z / SQRT_2)).ln_1p()
    } else {
        (0.5 * erfc(-z / SQRT_2)).max(f64::MIN_POSITIVE).ln()
    }
}

fn log_sigmoid(z: f64) -> f64 {
    z.min(0.0) - (-z.abs()).exp().ln_1p()
}

impl Datum {
    /// The part of log p(y | f) that does not depend on f.
    fn log_constant(self) -> f64 {
        match self {
            Self::ProbitBinomial {
                successes: k,
                trials: n,
            }
            | Self::LogitBinomial {
                successes: k,
                trials: n,
            } => lgamma(n + 1.0) - lgamma(k + 1.0) - lgamma(n - k + 1.0),
            Self::Poisson { count, exposure } => count * exposure.ln() - lgamma(count + 1.0),
            Self::NegativeBinomial {
                count, dispersion, ..
            } => lgamma(count + dispersion) - lgamma(count + 1.0) - lgamma(dispersion),
            Self::Secant(_) => -PI.ln(),
            Self::Probit(_) | Self::Logit(_) | Self::Noisy(_) => 0.0,
        }
    }

    fn log_shape(self, f: f64) -> f64 {
        match self {
            Self::Probit(label) => log_phi(if label { f } else { -f }),
            Self::Logit(label) => log_sigmoid(if label { f } else { -f }),
            Self::ProbitBinomial {
                successes: k,
                trials: n,
            } => k * log_phi(f) + (n - k) * log_phi(-f),
            Self::LogitBinomial {
                successes: k,
                trials: n,
            } => k * log_sigmoid(f) + (n - k) * log_sigmoid(-f),
            Self::Poisson { count, exposure } => count * f - exposure * f.exp(),
            Self::NegativeBinomial {
                count,
                exposure,
                dispersion,
            } => {
                let log_odds = f + (exposure / dispersion).ln();
                count * log_sigmoid(log_odds) + dispersion * log_sigmoid(-log_odds)
            }
            Self::Noisy(seen) => seen.log_density(f),
            Self::Secant(value) => -(value - f).cosh().ln(),
        }
    }

    pub fn log_density(self, f: f64) -> f64 {
        self.log_constant() + self.log_shape(f)
    }

    /// The moments of p(y | f) N(f | cavity). The probit's are in closed form.
    pub fn tilted(self, cavity: Gaussian) -> Moments {
        let Self::Probit(label) = self else {
            return self.integrate(cavity);
        };
        let Gaussian { mean, variance } = cavity;
        let scale = if label { 1.0 } else { -1.0 } / (1.0 + variance).sqrt();
        let z = scale * mean;
        let ratio = (-0.5 * z * z - log_phi(z)).exp() / (2.0 * PI).sqrt();
        let shape = Gaussian {
            mean: mean + variance * scale * ratio,
            variance: variance - (variance * scale).powi(2) * ratio * (z + ratio),
        };
        Moments {
            log_mass: log_phi(z),
            shape,
        }
    }

    fn integrate(self, cavity: Gaussian) -> Moments {
        let height = |f: f64| self.log_shape(f) - 0.5 * (f - cavity.mean).powi(2) / cavity.variance;
        let (mut low, mut high) = (cavity.mean - 40.0, cavity.mean + 40.0);
        while high - low > 1e-4 {
            let (left, right) = (low + 0.45 * (high - low), low + 0.55 * (high - low));
            if height(left) < height(right) {
                low = left
            } else {
                high = right
            }
        }
        let (mode, peak) = (low, height(low));
        let edge = |mut offset: f64| {
            while height(mode + offset) > peak - DEPTH {
                offset *= 1.3;
            }
            offset
        };
        let (from, to) = (edge(-1e-2), edge(1e-2));
        let step = (to - from) / NODES as f64;
        let (mut mass, mut first, mut second) = (0.0, 0.0, 0.0);
        for node in 0..=NODES {
            let offset = from + node as f64 * step;
            let weight = (height(mode + offset) - peak).exp();
            mass += weight;
            first += weight * offset;
            second += weight * offset * offset;
        }
        let shift = first / mass;
        Moments {
            log_mass: self.log_constant()
                + peak
                + (mass * step / (2.0 * PI * cavity.variance).sqrt()).ln(),
            shape: Gaussian {
                mean: mode + shift,
                variance: second / mass - shift * shift,
            },
        }
    }
}
