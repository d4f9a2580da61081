/// Why the tiles could not be solved. Tiles that disagree are no error: see [`Status`](crate::Status).
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is out of range.
    #[error("{option} must be {requirement}, but is {value}")]
    #[non_exhaustive]
    BadOption {
        /// The option.
        option: &'static str,
        /// What it must be.
        requirement: &'static str,
        /// What it is.
        value: f64,
    },
    /// A tile with the narrowest halo has more sites than allowed.
    #[error("a tile and its halo have {sites} sites, but the limit is {limit}; use smaller tiles")]
    #[non_exhaustive]
    TooLarge {
        /// Those within a distance of one.
        sites: usize,
        /// See [`Tiled::most_sites`](crate::Tiled::most_sites).
        limit: usize,
    },
    /// An input is invalid, EP broke down in a tile, or the hook cancelled.
    #[error(transparent)]
    Ep(#[from] ep_core::Error),
}

impl From<ep_core::sparse_chol::Error> for Error {
    fn from(error: ep_core::sparse_chol::Error) -> Self {
        Self::Ep(error.into())
    }
}

impl From<ep_core::csc::Error> for Error {
    fn from(error: ep_core::csc::Error) -> Self {
        Self::Ep(error.into())
    }
}

impl Error {
    /// Names a site by its index among all, where it was named by its index among `sites`.
    pub(crate) fn among(self, sites: &[usize]) -> Self {
        match self {
            Self::Ep(error) => Self::Ep(error.among(sites)),
            other => other,
        }
    }
}

pub(crate) fn require_size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found {
        return Ok(());
    }
    Err(Error::Ep(ep_core::Error::SizeMismatch {
        what,
        expected,
        found,
    }))
}

pub(crate) fn require_finite<'a>(
    what: &'static str,
    values: impl IntoIterator<Item = &'a f64>,
) -> Result<(), Error> {
    match values.into_iter().enumerate().find(|(_, x)| !x.is_finite()) {
        Some((index, &value)) => Err(ep_core::Error::BadValue { what, index, value }.into()),
        None => Ok(()),
    }
}

pub(crate) fn require_option(
    holds: bool,
    option: &'static str,
    requirement: &'static str,
    value: f64,
) -> Result<(), Error> {
    if holds {
        return Ok(());
    }
    Err(Error::BadOption {
        option,
        requirement,
        value,
    })
}
