//! Why a likelihood refused its data.

/// Data that a likelihood cannot describe. Observations are numbered from zero.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DataError {
    /// A slice does not have one entry for each observation.
    #[error("{what} has {found} entries, but there are {expected} observations")]
    SizeMismatch {
        /// The argument's name.
        what: &'static str,
        /// The number of observations.
        expected: usize,
        /// The slice's length.
        found: usize,
    },
    /// An observed value is NaN or infinite.
    #[error("observation {observation} is {value}; it must be finite")]
    NotFinite {
        /// Which observation.
        observation: usize,
        /// Its value.
        value: f64,
    },
    /// An exposure is not positive and finite.
    #[error("observation {observation} has exposure {value}; it must be positive and finite")]
    BadExposure {
        /// Which observation.
        observation: usize,
        /// Its exposure.
        value: f64,
    },
    /// A parameter shared by all observations is not positive and finite.
    #[error("the {what} is {value}; it must be positive and finite")]
    BadParameter {
        /// The parameter's name.
        what: &'static str,
        /// Its value.
        value: f64,
    },
    /// A binomial observation has more successes than trials.
    #[error("observation {observation} has {successes} successes in only {trials} trials")]
    TooManySuccesses {
        /// Which observation.
        observation: usize,
        /// Its successes.
        successes: u64,
        /// Its trials.
        trials: u64,
    },
    /// A repeated observation names a latent value that does not exist.
    #[error("observation {observation} is at site {site}, but there are {site_count} sites")]
    SiteOutOfRange {
        /// Which observation.
        observation: usize,
        /// The site it names.
        site: usize,
        /// The number of sites.
        site_count: usize,
    },
    /// A repeated observation is seen no times.
    #[error("observation {observation} has count 0; it must be at least 1")]
    ZeroCount {
        /// Which observation.
        observation: usize,
    },
    /// There is not enough memory to index the sites.
    #[error("there is not enough memory for {site_count} sites")]
    TooManySites {
        /// The number of sites asked for.
        site_count: usize,
    },
    /// A weight is negative or not finite.
    #[error("observation {observation} has weight {value}; it must be finite and not negative")]
    BadWeight {
        /// Which observation.
        observation: usize,
        /// Its weight.
        value: f64,
    },
    /// A weight needs [`tilted_power`](super::Likelihood::tilted_power), which the likelihood lacks.
    #[error(
        "observation {observation} has weight {value}, but its likelihood does not support powers"
    )]
    UnsupportedWeight {
        /// Which observation.
        observation: usize,
        /// Its weight.
        value: f64,
    },
    /// The rate of wrong labels is not strictly between zero and one half.
    #[error("the rate of wrong labels is {value}; it must be above 0 and below 0.5")]
    BadFlipRate {
        /// The rate.
        value: f64,
    },
    /// There is not one value for each of a likelihood's parameters.
    #[error("{found} values were given, but the likelihood takes {expected} parameters")]
    ParameterCount {
        /// The number of parameters.
        expected: usize,
        /// The number of values.
        found: usize,
    },
}

pub(super) fn check_length(
    what: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), DataError> {
    if found == expected {
        return Ok(());
    }
    Err(DataError::SizeMismatch {
        what,
        expected,
        found,
    })
}

pub(super) fn check_finite(values: &[f64]) -> Result<(), DataError> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(observation) => Err(DataError::NotFinite {
            observation,
            value: values[observation],
        }),
        None => Ok(()),
    }
}

pub(super) fn check_parameter(what: &'static str, value: f64) -> Result<(), DataError> {
    if value > 0.0 && value.is_finite() {
        return Ok(());
    }
    Err(DataError::BadParameter { what, value })
}
