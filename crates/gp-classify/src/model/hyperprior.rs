use crate::Error;
use crate::error::require_positive;

/// A prior on a positive hyperparameter θ. The mode is sought in log θ, so each density includes
/// the Jacobian of that change of variable.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Hyperprior {
    /// A Student-t distribution on θ, centred on zero and folded.
    HalfStudentT {
        /// Fewer give a heavier tail.
        degrees_of_freedom: f64,
        /// The scale.
        scale: f64,
    },
    /// A normal distribution on log θ.
    LogNormal {
        /// The median of θ.
        median: f64,
        /// The standard deviation of log θ.
        log_deviation: f64,
    },
    /// Uniform in log θ: the evidence alone decides.
    Flat,
    /// θ keeps its starting value.
    Fixed,
}

impl Default for Hyperprior {
    /// The paper's: half Student-t with 4 degrees of freedom and scale 6.
    fn default() -> Self {
        Self::HalfStudentT {
            degrees_of_freedom: 4.0,
            scale: 6.0,
        }
    }
}

/// A log density up to a constant, and its derivative.
pub(crate) struct LogDensity {
    pub value: f64,
    pub slope: f64,
}

impl Hyperprior {
    pub(crate) fn validate(self) -> Result<(), Error> {
        match self {
            Self::HalfStudentT {
                degrees_of_freedom,
                scale,
            } => {
                require_positive("a prior's degrees of freedom", degrees_of_freedom)?;
                require_positive("a prior's scale", scale)
            }
            Self::LogNormal {
                median,
                log_deviation,
            } => {
                require_positive("a prior's median", median)?;
                require_positive("a prior's log deviation", log_deviation)
            }
            Self::Flat | Self::Fixed => Ok(()),
        }
    }

    pub(crate) fn log_density(self, log_value: f64) -> LogDensity {
        match self {
            Self::HalfStudentT {
                degrees_of_freedom,
                scale,
            } => {
                // log(1 + θ² / (ν s²)) = softplus(t)
                let t = 2.0 * (log_value - scale.ln()) - degrees_of_freedom.ln();
                let softplus = t.max(0.0) + (-t.abs()).exp().ln_1p();
                LogDensity {
                    value: log_value - 0.5 * (degrees_of_freedom + 1.0) * softplus,
                    slope: 1.0 - (degrees_of_freedom + 1.0) * (t - softplus).exp(),
                }
            }
            Self::LogNormal {
                median,
                log_deviation,
            } => {
                let z = (log_value - median.ln()) / log_deviation;
                LogDensity {
                    value: -0.5 * z * z,
                    slope: -z / log_deviation,
                }
            }
            Self::Flat | Self::Fixed => LogDensity {
                value: 0.0,
                slope: 0.0,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn densities_match_their_closed_forms_and_slopes() {
        let log_normal = Hyperprior::LogNormal {
            median: 2.0,
            log_deviation: 0.5,
        };
        for theta in [0.01_f64, 1.0, 6.0, 4000.0] {
            let student = (theta * (1.0 + theta * theta / 144.0).powf(-2.5)).ln();
            let normal = -2.0 * (theta / 2.0).ln().powi(2);
            for (prior, expected) in [(Hyperprior::default(), student), (log_normal, normal)] {
                let at = |shift: f64| prior.log_density(theta.ln() + shift);
                assert!((at(0.0).value - expected).abs() < 1e-10);
                assert!((at(0.0).slope - (at(1e-5).value - at(-1e-5).value) / 2e-5).abs() < 1e-7);
            }
        }
    }
}
