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

/// One observation. All but the last two likelihoods are log-concave.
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
    StudentT {
        value: f64,
        scale: f64,
        freedom: f64,
    },
    /// A probit label that was flipped at this rate.
    Flipped {
        label: bool,
        rate: f64,
    },
}

/// Something seen of one latent value.
pub trait Tilt: Copy {
    /// The moments of its likelihood times N(f | cavity).
    fn tilted(self, cavity: Gaussian) -> Moments;

    /// What it adds to the leave-one-out log density.
    fn log_density(self, cavity: Gaussian) -> f64 {
        self.tilted(cavity).log_mass
    }
}

/// An observation whose likelihood is raised to a power, which may be zero.
#[derive(Debug, Clone, Copy)]
pub struct Powered {
    pub datum: Datum,
    pub power: f64,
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
            Self::StudentT { scale, freedom, .. } => {
                lgamma(0.5 * (freedom + 1.0))
                    - lgamma(0.5 * freedom)
                    - (scale * (freedom * PI).sqrt()).ln()
            }
            Self::Probit(_) | Self::Logit(_) | Self::Noisy(_) | Self::Flipped { .. } => 0.0,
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
            Self::StudentT {
                value,
                scale,
                freedom,
            } => -0.5 * (freedom + 1.0) * (1.0 + ((value - f) / scale).powi(2) / freedom).ln(),
            Self::Flipped { label, rate } => {
                let right = Self::Probit(label).log_shape(f).exp();
                ((1.0 - rate) * right + rate * (1.0 - right)).ln()
            }
        }
    }

    pub fn log_density(self, f: f64) -> f64 {
        self.log_constant() + self.log_shape(f)
    }

    /// The moments of p(y | f) N(f | cavity). The probit's are in closed form.
    pub fn tilted(self, cavity: Gaussian) -> Moments {
        let Self::Probit(label) = self else {
            return Powered {
                datum: self,
                power: 1.0,
            }
            .tilted(cavity);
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

    /// Its parameters: the logarithm of a positive one, and the log odds of twice a rate of flips.
    pub fn parameters(self) -> Vec<f64> {
        match self {
            Self::NegativeBinomial { dispersion, .. } => vec![dispersion.ln()],
            Self::Noisy(seen) => vec![seen.variance.ln()],
            Self::StudentT { scale, freedom, .. } => vec![scale.ln(), freedom.ln()],
            Self::Flipped { rate, .. } => vec![(2.0 * rate).ln() - (1.0 - 2.0 * rate).ln()],
            _ => Vec::new(),
        }
    }

    /// The same observation, with one of those parameters moved by `step`.
    pub fn moved(mut self, parameter: usize, step: f64) -> Self {
        let moved = (self.parameters()[parameter] + step).exp();
        match &mut self {
            Self::NegativeBinomial { dispersion, .. } => *dispersion = moved,
            Self::Noisy(seen) => seen.variance = moved,
            Self::StudentT { scale, freedom, .. } => *[scale, freedom][parameter] = moved,
            Self::Flipped { rate, .. } => *rate = 0.5 * moved / (1.0 + moved),
            _ => {}
        }
        self
    }
}

/// Even nodes, as offsets from a centre.
struct Grid {
    centre: f64,
    from: f64,
    to: f64,
    intervals: usize,
}

impl Grid {
    /// For any number of modes between the cavity's mean and `feature`, none narrower than `width`.
    fn spanning(cavity: Gaussian, feature: f64, width: f64) -> Self {
        let (deviation, gap) = (cavity.variance.sqrt(), feature - cavity.mean);
        let (from, to) = (
            gap.min(0.0) - 10.0 * deviation,
            gap.max(0.0) + 10.0 * deviation,
        );
        Self {
            centre: cavity.mean,
            from,
            to,
            intervals: (5.0 * (to - from) / width.min(deviation)) as usize,
        }
    }

    /// For a concave log density.
    fn about_mode(height: impl Fn(f64) -> f64, cavity: Gaussian) -> Self {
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
        Self {
            centre: mode,
            from: edge(-1e-2),
            to: edge(1e-2),
            intervals: NODES,
        }
    }
}

impl Tilt for Datum {
    fn tilted(self, cavity: Gaussian) -> Moments {
        Datum::tilted(self, cavity)
    }
}

impl Tilt for Powered {
    fn log_density(self, cavity: Gaussian) -> f64 {
        self.power * self.datum.tilted(cavity).log_mass
    }

    fn tilted(self, cavity: Gaussian) -> Moments {
        let Self { datum, power } = self;
        let height =
            |f: f64| power * datum.log_shape(f) - 0.5 * (f - cavity.mean).powi(2) / cavity.variance;
        let narrowing = power.max(1.0).sqrt();
        let Grid {
            centre,
            from,
            to,
            intervals,
        } = match datum {
            Datum::StudentT {
                value,
                scale,
                freedom,
            } => Grid::spanning(cavity, value, scale * freedom.min(1.0).sqrt() / narrowing),
            Datum::Flipped { .. } => Grid::spanning(cavity, 0.0, 0.3 / narrowing),
            _ => Grid::about_mode(height, cavity),
        };
        let step = (to - from) / intervals as f64;
        let offsets = (0..=intervals).map(|node| from + node as f64 * step);
        let heights: Vec<f64> = offsets
            .clone()
            .map(|offset| height(centre + offset))
            .collect();
        let peak = heights.iter().copied().fold(f64::MIN, f64::max);
        let weights: Vec<f64> = heights.iter().map(|height| (height - peak).exp()).collect();
        let mass: f64 = weights.iter().sum();
        let mean_of = |g: &dyn Fn(f64) -> f64| {
            let terms = offsets
                .clone()
                .zip(&weights)
                .map(|(x, weight)| weight * g(x));
            terms.sum::<f64>() / mass
        };
        let shift = mean_of(&|x| x);
        Moments {
            log_mass: power * datum.log_constant()
                + peak
                + (mass * step / (2.0 * PI * cavity.variance).sqrt()).ln(),
            shape: Gaussian {
                mean: centre + shift,
                variance: mean_of(&|x| (x - shift).powi(2)),
            },
        }
    }
}
