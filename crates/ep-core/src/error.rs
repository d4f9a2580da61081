use crate::Normal;

/// Why EP could not run. Running out of rounds is not an error: see [`Status`](crate::Status).
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two sizes that must agree do not.
    #[error("{what}: expected {expected}, found {found}")]
    SizeMismatch {
        /// The quantity that is wrong.
        what: &'static str,
        /// The size required.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// A value is NaN, infinite or of the wrong sign.
    #[error("the {what} at index {index} cannot be {value}")]
    BadValue {
        /// The kind of value.
        what: &'static str,
        /// The site or new point it belongs to.
        index: usize,
        /// The value.
        value: f64,
    },
    /// The tolerance is not a positive number.
    #[error("the tolerance must be positive and finite, but is {tolerance}")]
    BadTolerance {
        /// The tolerance given.
        tolerance: f64,
    },
    /// The prior covariance is not positive semi-definite, to working precision.
    #[error(
        "the prior covariance is not positive semi-definite at site {site}, or is too large for working precision"
    )]
    NotPositiveDefinite {
        /// Where that showed.
        site: usize,
    },
    /// The low-rank part of the prior is too large for working precision.
    #[error("low-rank feature {feature} is too large for working precision")]
    LowRankBreakdown {
        /// The row of the features where that showed.
        feature: usize,
    },
    /// The likelihood gave moments that are not finite, or a variance that is not positive.
    #[error("the likelihood has no valid moments at site {site}, for the cavity N({}, {})", cavity.mean, cavity.variance)]
    BadMoments {
        /// The site.
        site: usize,
        /// The cavity it was given, prior mean included.
        cavity: Normal,
    },
    /// A result is too large for `f64`.
    #[error("the {what} overflows")]
    Overflow {
        /// The result.
        what: &'static str,
    },
    /// A new point's covariances with the sites are too large for its own variance.
    #[error(
        "new point {point} has prior variance {variance}, but its covariances with the sites explain {explained}"
    )]
    InconsistentNewPoint {
        /// The point.
        point: usize,
        /// Its variance under the sparse part.
        variance: f64,
        /// What the sites take away from that.
        explained: f64,
    },
    /// A derivative has an entry that the sparse part of the prior does not store.
    #[error("entry ({row}, {column}) lies outside the pattern of the prior")]
    OutsidePattern {
        /// Row of the entry.
        row: usize,
        /// Column of the entry.
        column: usize,
    },
    /// The progress hook asked to stop.
    #[error("cancelled")]
    Cancelled,
    /// A matrix is malformed or not finite.
    #[error(transparent)]
    Input(csc::Error),
    /// The factor does not fit in memory, or its analysis is of another pattern.
    #[error(transparent)]
    Factor(sparse_chol::Error),
    /// A joint result was asked for at points that have only their variances.
    #[error("the covariance among the new points is needed: make them with `NewPoints::joint`")]
    NoJointCovariance,
    /// The sparse covariance of the sites and the new points together is not positive semi-definite.
    #[error(
        "the prior of the sites and the new points together is not positive semi-definite at index {index}"
    )]
    IndefiniteJointPrior {
        /// Where that showed, counting the sites and then the new points.
        index: usize,
    },
    /// The power of fractional EP is out of range.
    #[error("the power must be above 0 and at most 1, but is {power}")]
    BadPower {
        /// The power given.
        power: f64,
    },
    /// The likelihood does not give [`tilted_power`](crate::Likelihood::tilted_power).
    #[error("the likelihood does not support the power {power} at site {site}")]
    UnsupportedPower {
        /// The site.
        site: usize,
        /// The power.
        power: f64,
    },
    /// Negative site precisions were asked of the sequential schedule.
    #[error("negative site precisions need the parallel schedule")]
    SignedNeedsParallel,
    /// Negative site precisions outweigh the prior and the other sites.
    #[error("the negative precision of site {site} leaves the posterior improper")]
    ImproperPosterior {
        /// Where that showed.
        site: usize,
    },
}

impl From<csc::Error> for Error {
    fn from(error: csc::Error) -> Self {
        match error {
            csc::Error::Overflow { .. } => Self::Overflow {
                what: "product with the covariance",
            },
            other => Self::Input(other),
        }
    }
}

impl From<sparse_chol::Error> for Error {
    fn from(error: sparse_chol::Error) -> Self {
        match error {
            sparse_chol::Error::Input(error) => error.into(),
            sparse_chol::Error::NotPositiveDefinite { column } => {
                Self::NotPositiveDefinite { site: column }
            }
            sparse_chol::Error::Overflow { .. } => POSTERIOR_OVERFLOWS,
            other => Self::Factor(other),
        }
    }
}

// Which crates EP is built on is no part of its API. Their remaining errors come from mixing up
// factors or rows, which EP's own calls never do.
#[doc(hidden)]
impl From<takahashi::Error> for Error {
    fn from(error: takahashi::Error) -> Self {
        match error {
            takahashi::Error::Input(error) => error.into(),
            takahashi::Error::Factor(error) => error.into(),
            takahashi::Error::Overflow { .. } => POSTERIOR_OVERFLOWS,
            _ => sparse_chol::Error::PatternChanged.into(),
        }
    }
}

#[doc(hidden)]
impl From<chol_update::Error> for Error {
    fn from(error: chol_update::Error) -> Self {
        match error {
            chol_update::Error::Input(error) => error.into(),
            chol_update::Error::Factor(error) => error.into(),
            chol_update::Error::NotPositiveDefinite { column } => {
                Self::NotPositiveDefinite { site: column }
            }
            chol_update::Error::Overflow { .. } => POSTERIOR_OVERFLOWS,
            _ => sparse_chol::Error::PatternChanged.into(),
        }
    }
}

const POSTERIOR_OVERFLOWS: Error = Error::Overflow { what: "posterior" };

pub(crate) fn require_size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found {
        return Ok(());
    }
    Err(Error::SizeMismatch {
        what,
        expected,
        found,
    })
}

fn require_each(
    what: &'static str,
    values: &[f64],
    is_valid: impl Fn(f64) -> bool,
) -> Result<(), Error> {
    match values.iter().position(|&value| !is_valid(value)) {
        Some(index) => Err(Error::BadValue {
            what,
            index,
            value: values[index],
        }),
        None => Ok(()),
    }
}

pub(crate) fn require_finite(what: &'static str, values: &[f64]) -> Result<(), Error> {
    require_each(what, values, f64::is_finite)
}

pub(crate) fn finite(what: &'static str, value: f64) -> Result<f64, Error> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::Overflow { what })
    }
}

pub(crate) fn require_non_negative(what: &'static str, values: &[f64]) -> Result<(), Error> {
    require_each(what, values, |value| value >= 0.0 && value.is_finite())
}

pub(crate) fn require_positive(what: &'static str, values: &[f64]) -> Result<(), Error> {
    require_each(what, values, |value| value > 0.0 && value.is_normal())
}
