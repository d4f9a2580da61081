//! Stochastic ascent of a log posterior by Adam (Kingma and Ba, 2015), with a falling step.

use std::ops::Range;

use crate::model::Hyperprior;

const MOMENTUM: f64 = 0.8;
const MEMORY: f64 = 0.95;
/// The step falls to zero over this last share of the ascent.
const FALLING_SHARE: f64 = 2.0 / 3.0;
/// About the log Occam factor of a parameter whose posterior is half as wide as its prior.
const OCCAM_PENALTY: f64 = 0.7;
/// No log magnitude or length-scale goes further from zero.
const LARGEST_LOG: f64 = 14.0;

/// What a variable is, which sets its prior and how fast it moves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    Magnitude(Hyperprior),
    Length(Hyperprior),
    /// The log of a factor on the additive model.
    Multiple,
    /// The log scale of a column, the log slope of a piece of it, and an entry of the mixing.
    Scale,
    Slope,
    Mixing,
}

impl Role {
    fn prior(self) -> Hyperprior {
        let normal = |log_deviation| Hyperprior::LogNormal {
            median: 1.0,
            log_deviation,
        };
        match self {
            Self::Magnitude(prior) | Self::Length(prior) => prior,
            Self::Multiple => normal(1.0),
            Self::Scale => normal(1.0),
            Self::Slope => normal(0.5),
            Self::Mixing => normal(0.2),
        }
    }

    /// The length of a step when the gradient is steady.
    fn rate(self) -> f64 {
        match self {
            Self::Magnitude(Hyperprior::Fixed) | Self::Length(Hyperprior::Fixed) => 0.0,
            Self::Magnitude(_) => 0.25,
            Self::Length(_) | Self::Scale => 0.12,
            Self::Multiple | Self::Slope => 0.08,
            Self::Mixing => 0.03,
        }
    }
}

#[derive(Default)]
pub(super) struct Variables {
    pub values: Vec<f64>,
    roles: Vec<Role>,
    /// Running means of the gradient and of its square.
    moments: Vec<[f64; 2]>,
    steps: i32,
}

impl Variables {
    pub fn add(&mut self, role: Role, start: f64, count: usize) -> Range<usize> {
        let own = self.values.len()..self.values.len() + count;
        self.values.resize(own.end, start);
        self.roles.resize(own.end, role);
        self.moments.resize(own.end, [0.0; 2]);
        own
    }

    /// What the views cost in log evidence: their prior, and a price for each scale.
    pub fn penalty(&self) -> f64 {
        let cost = |(&value, &role): (&f64, &Role)| match role {
            Role::Scale => OCCAM_PENALTY - role.prior().log_density(value).value,
            Role::Slope | Role::Mixing => -2.0 * role.prior().log_density(value).value,
            _ => 0.0,
        };
        self.values.iter().zip(&self.roles).map(cost).sum()
    }

    /// `gradient` estimates that of the log evidence, and `progress` runs from 0 to 1.
    pub fn step(&mut self, gradient: &[f64], progress: f64) {
        let pace = ((1.0 - progress) / FALLING_SHARE).min(1.0);
        self.steps += 1;
        let each = self
            .values
            .iter_mut()
            .zip(&self.roles)
            .zip(&mut self.moments)
            .zip(gradient);
        for (((value, role), [mean, square]), by_evidence) in each {
            let slope = by_evidence + role.prior().log_density(*value).slope;
            if !(slope * slope).is_finite() {
                continue;
            }
            *mean += (1.0 - MOMENTUM) * (slope - *mean);
            *square += (1.0 - MEMORY) * (slope * slope - *square);
            let size = (*square / (1.0 - MEMORY.powi(self.steps))).sqrt();
            // The one keeps a gradient too small to matter from taking full steps.
            *value += pace * role.rate() * *mean / (1.0 - MOMENTUM.powi(self.steps)) / (1.0 + size);
            *value = value.clamp(-LARGEST_LOG, LARGEST_LOG);
        }
    }
}
