/// Why a kernel or its input was refused. Indices count from zero.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A magnitude or length-scale is outside [`PARAMETER_RANGE`](crate::PARAMETER_RANGE).
    #[error("the {what} must be positive, from 1e-100 to 1e100, but is {value:?}")]
    BadParameter {
        /// The kind of parameter.
        what: &'static str,
        /// Its place among the kernel's log parameters.
        index: usize,
        /// Its value.
        value: f64,
    },
    /// A name is not that of a [`Family`](crate::Family).
    #[error(
        "unknown kernel {name:?}; expected pp0, pp1, pp2, pp3, se, matern12, matern32 or matern52"
    )]
    UnknownFamily {
        /// The name given.
        name: String,
    },
    /// There are none of something that is needed.
    #[error("at least one {what} is needed")]
    Empty {
        /// What is missing.
        what: &'static str,
    },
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
    /// A kernel made for few dimensions need not be positive definite in more.
    #[error("the kernel's dimension is {dimension}, but the points have {features} features")]
    DimensionTooLow {
        /// The dimension set on the kernel.
        dimension: usize,
        /// The dimension of the points.
        features: usize,
    },
    /// A coordinate is NaN, or so large that squared distances would overflow.
    #[error("feature {feature} of {what} {row} is {value:?}; it must be a number within ±1e150")]
    BadCoordinate {
        /// The kind of point.
        what: &'static str,
        /// Its row.
        row: usize,
        /// Its column.
        feature: usize,
        /// The coordinate.
        value: f64,
    },
    /// The weights of a gradient are not finite, or so large that it overflows.
    #[error("the gradient is not finite: its weights are NaN, infinite or too large")]
    GradientNotFinite,
    /// A size exceeds what the storage can index, or memory can hold.
    #[error("{size} {what} are too many to store")]
    TooLarge {
        /// What there are too many of.
        what: &'static str,
        /// How many.
        size: usize,
    },
    /// A jitter is negative or not finite.
    #[error("the jitter must be finite and not negative, but is {jitter:?}")]
    BadJitter {
        /// The jitter given.
        jitter: f64,
    },
    /// No jitter that was tried makes the inducing points' covariance fit to use.
    #[error("the covariance of the inducing points is singular even with jitter {jitter:e}")]
    SingularInducing {
        /// The largest jitter tried.
        jitter: f64,
    },
    /// The sparse storage refused a matrix.
    #[error(transparent)]
    Input(#[from] csc::Error),
    /// The knots or levels of a [`Basis`](crate::Basis) are unfit.
    #[error("knots and levels must be finite and increasing, and there must be two knots or more")]
    BadBasis,
    /// The features of a factor are none, repeated or beyond the points'.
    #[error("a factor must read one or more different features of the points' {features}")]
    #[non_exhaustive]
    BadFeatures {
        /// How many the points have.
        features: usize,
    },
}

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

pub(crate) fn require_finite_gradient(gradient: &[f64]) -> Result<(), Error> {
    let finite = gradient.iter().all(|value| value.is_finite());
    finite.then_some(()).ok_or(Error::GradientNotFinite)
}
