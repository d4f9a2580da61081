//! Which exception each error becomes.

use std::io;

use chol_update::{csc, sparse_chol};
use gp_classify::{FileError, ep_core, ep_tiles};
use gp_table::{Fault, Limit};
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;
use table_model::Mistake;

pyo3::import_exception!(numpy.linalg, LinAlgError);

pub type Outcome<T> = Result<T, Failure>;

/// An exception, which is made only once it reaches Python.
#[derive(Debug)]
pub struct Failure(PyErr);

impl Failure {
    pub fn value(message: impl ToString) -> Self {
        Self(PyValueError::new_err(message.to_string()))
    }

    fn memory(message: impl ToString) -> Self {
        Self(PyMemoryError::new_err(message.to_string()))
    }

    /// NumPy's error, which is a `ValueError`.
    fn indefinite(message: impl ToString) -> Self {
        Self(LinAlgError::new_err(message.to_string()))
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.raw_os_error().filter(|_| cfg!(unix)) {
            Some(errno) => Self(PyOSError::new_err((errno, error.to_string()))),
            None => Self(error.into()),
        }
    }
}

macro_rules! value_errors {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self::value(error)
            }
        }
    )*};
}

value_errors!(
    csc::Error,
    ep_core::likelihood::DataError,
    postcard::Error,
    serde_json::Error
);

impl From<sparse_chol::Error> for Failure {
    fn from(error: sparse_chol::Error) -> Self {
        match error {
            sparse_chol::Error::OutOfMemory { .. } => Self::memory(error),
            sparse_chol::Error::NotPositiveDefinite { .. } => Self::indefinite(error),
            _ => Self::value(error),
        }
    }
}

impl From<chol_update::Error> for Failure {
    fn from(error: chol_update::Error) -> Self {
        match error {
            chol_update::Error::Factor(error) => error.into(),
            chol_update::Error::NotPositiveDefinite { .. } => Self::indefinite(error),
            _ => Self::value(error),
        }
    }
}

impl From<takahashi::Error> for Failure {
    fn from(error: takahashi::Error) -> Self {
        match error {
            takahashi::Error::Factor(error) => error.into(),
            _ => Self::value(error),
        }
    }
}

impl From<ep_core::Error> for Failure {
    fn from(error: ep_core::Error) -> Self {
        match error {
            ep_core::Error::Factor(error) => error.into(),
            ep_core::Error::NotPositiveDefinite { .. } => Self::indefinite(error),
            _ => Self::value(error),
        }
    }
}

impl From<ep_tiles::Error> for Failure {
    fn from(error: ep_tiles::Error) -> Self {
        gp_classify::Error::from(error).into()
    }
}

impl From<gp_classify::Error> for Failure {
    fn from(error: gp_classify::Error) -> Self {
        match error {
            gp_classify::Error::MemoryLimit { .. } => Self::memory(error),
            gp_classify::Error::File(FileError::Io(error)) => error.into(),
            gp_classify::Error::Ep(ep_core::Error::Factor(error)) => error.into(),
            _ => Self::value(error),
        }
    }
}

impl From<gp_table::Error> for Failure {
    fn from(error: gp_table::Error) -> Self {
        let hint = match error.fault {
            Fault::OutOfMemory | Fault::OverMemory(_) => return Self::memory(error),
            Fault::UnclearDate(_) => "; pass dates='dmy' or dates='mdy'",
            Fault::NotANumber(_) | Fault::NotADate(_) | Fault::OtherUnit { .. } => {
                "; mend it, or see missing and categorical"
            }
            Fault::Decorated(_) => "; convert the column, or list it in ignore or categorical",
            Fault::NearDuplicate { .. } => {
                "; spell them alike, or list the column in categorical to keep them apart"
            }
            Fault::TooLarge(Limit::Categories | Limit::Codes) => "; list the column in ignore",
            Fault::SingleCompleteClass(_) | Fault::NoCompleteRows => {
                "; a model fitted with gaps='keep' takes rows with missing features"
            }
            _ => "",
        };
        Self::value(format_args!("{error}{hint}"))
    }
}

impl From<Mistake> for Failure {
    fn from(mistake: Mistake) -> Self {
        match mistake {
            Mistake::Model(error) => error.into(),
            Mistake::Option { option, complaint } => {
                let parameter = option.trim_start_matches('-').replace('-', "_");
                Self::value(format_args!("{parameter} {complaint}"))
            }
            Mistake::Unknown(message) => Self::value(message),
        }
    }
}
