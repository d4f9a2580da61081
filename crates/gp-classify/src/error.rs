use std::fmt;

/// Why fitting, predicting, saving or loading failed. Rows and features count from zero.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The table has no rows or no features, or every count is zero.
    #[error("the data has no {what}")]
    #[non_exhaustive]
    Empty {
        /// What is missing.
        what: &'static str,
    },
    /// Two sizes that must agree do not.
    #[error("{what}: expected {expected}, found {found}")]
    #[non_exhaustive]
    SizeMismatch {
        /// The quantity that is wrong.
        what: &'static str,
        /// The size required.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// A feature is NaN, infinite or beyond ±1e90.
    #[error("feature {feature} of row {row} is {value:?}; it must be a number within ±1e90")]
    #[non_exhaustive]
    BadFeature {
        /// Its row.
        row: usize,
        /// Its column.
        feature: usize,
        /// The value.
        value: f64,
    },
    /// A longitude, latitude or offset is missing or out of range.
    #[error("feature {feature} of row {row} is {value:?}; it must be {requirement}")]
    #[non_exhaustive]
    BadMeasure {
        /// Its row.
        row: usize,
        /// Its column.
        feature: usize,
        /// The value.
        value: f64,
        /// What it must be.
        requirement: &'static str,
    },
    /// A weight is negative or not finite.
    #[error("the weight of row {row} is {value:?}; it must be finite, and zero or more")]
    #[non_exhaustive]
    BadWeight {
        /// Its row.
        row: usize,
        /// The value.
        value: f64,
    },
    /// Training needs at least two classes.
    #[error("every row has the label {label:?}, but training needs at least two classes")]
    #[non_exhaustive]
    SingleClass {
        /// The only label.
        label: String,
    },
    /// A row to score has a label that the model was not trained on.
    #[error("row {row} has the label {label:?}, which is not one of the model's classes")]
    #[non_exhaustive]
    UnknownLabel {
        /// The first such row.
        row: usize,
        /// Its label.
        label: String,
    },
    /// A class would be missing from the training rows of a fold.
    #[error("the label {label:?} is on one row only, but cross-validation needs it on two")]
    #[non_exhaustive]
    RareClass {
        /// The label.
        label: String,
    },
    /// The groups or blocks that have a class fall in one fold, whose training rows would lack it.
    #[error(
        "the label {label:?} is in one fold only, but cross-validation needs it in two; use smaller groups or blocks"
    )]
    #[non_exhaustive]
    ConfinedClass {
        /// The label.
        label: String,
    },
    /// Cross-validation has fewer groups or blocks than folds.
    #[error(
        "the rows lie in {groups} group(s) or block(s), too few for {folds} folds; use fewer folds, or smaller groups or blocks"
    )]
    #[non_exhaustive]
    TooFewGroups {
        /// Those that hold a row.
        groups: usize,
        /// Those asked for.
        folds: usize,
    },
    /// An option or argument is out of range.
    #[error("{option} must be {requirement}, but is {}", format!("{value:?}").trim_end_matches(".0"))]
    #[non_exhaustive]
    BadOption {
        /// The option.
        option: &'static str,
        /// What it must be.
        requirement: &'static str,
        /// What it is.
        value: f64,
    },
    /// Options were given that do not go together.
    #[error("{conflict}")]
    #[non_exhaustive]
    ConflictingOptions {
        /// Which, and what to do instead.
        conflict: &'static str,
    },
    /// The model needs more memory than allowed. Nothing large was allocated.
    #[error("the model needs at least {} of memory, but the limit is {}; {remedy}", Bytes(*needed), Bytes(*limit))]
    #[non_exhaustive]
    MemoryLimit {
        /// The bytes needed, which may leave out the fill of the factor.
        needed: u64,
        /// The bytes allowed.
        limit: u64,
        /// What to change.
        remedy: &'static str,
    },
    /// The progress hook asked to stop.
    #[error("cancelled")]
    Cancelled,
    /// A formula does not suit the data.
    #[error(transparent)]
    Formula(#[from] crate::FormulaError),
    /// A kernel or its hyperparameters are invalid.
    #[error(transparent)]
    Kernel(#[from] kernels::Error),
    /// A likelihood refused values of its parameters.
    #[error(transparent)]
    Likelihood(#[from] ep_core::likelihood::DataError),
    /// Expectation propagation broke down.
    #[error("expectation propagation failed: {0}")]
    Ep(ep_core::Error),
    /// A model could not be saved or loaded.
    #[error(transparent)]
    File(#[from] FileError),
}

/// Why a model could not be saved or loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The file does not begin like a model file.
    #[error("not a gp-classify model file")]
    Foreign,
    /// The file was written by a later release.
    #[error(
        "the model file has format version {found}, but this release reads up to {supported}; upgrade to open it"
    )]
    #[non_exhaustive]
    Newer {
        /// The file's version.
        found: u32,
        /// The latest version that can be read.
        supported: u32,
    },
    /// The file ends early.
    #[error("the model file is truncated")]
    Truncated,
    /// The checksum does not match, or the contents are inconsistent.
    #[error("the model file is damaged: {reason}")]
    #[non_exhaustive]
    Damaged {
        /// What is wrong.
        reason: String,
    },
    /// The model has a part that a later release added.
    #[error("the model needs {part:?}, which this release does not have; upgrade to open it")]
    #[non_exhaustive]
    Unsupported {
        /// Its name.
        part: String,
    },
}

impl From<ep_core::Error> for Error {
    fn from(error: ep_core::Error) -> Self {
        match error {
            ep_core::Error::Cancelled => Self::Cancelled,
            other => Self::Ep(other),
        }
    }
}

impl From<ep_tiles::Error> for Error {
    fn from(error: ep_tiles::Error) -> Self {
        match error {
            ep_tiles::Error::Ep(error) => error.into(),
            ep_tiles::Error::BadOption {
                option,
                requirement,
                value,
                ..
            } => Self::BadOption {
                option,
                requirement,
                value,
            },
            // Tiles are planned within their limit.
            _ => Self::ConflictingOptions {
                conflict: "the tiles do not fit the memory limit; raise it, or solve the model whole",
            },
        }
    }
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

pub(crate) fn require_feature(
    option: &'static str,
    feature: usize,
    count: usize,
) -> Result<(), Error> {
    if feature < count {
        return Ok(());
    }
    Err(Error::BadOption {
        option,
        requirement: "below the number of features",
        value: feature as f64,
    })
}

pub(crate) fn require_positive(option: &'static str, value: f64) -> Result<(), Error> {
    if value > 0.0 && value.is_finite() {
        return Ok(());
    }
    Err(Error::BadOption {
        option,
        requirement: "positive and finite",
        value,
    })
}

/// A size for people to read, in decimal units.
struct Bytes(u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)];
        match units.iter().find(|(_, size)| self.0 as f64 >= *size) {
            Some((unit, size)) => write!(f, "{:.1} {unit}", self.0 as f64 / size),
            None => write!(f, "{} B", self.0),
        }
    }
}
