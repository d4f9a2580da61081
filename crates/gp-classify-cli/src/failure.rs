//! How a command can end early.

use std::error::Error;
use std::io;
use std::path::Path;

use gp_classify::Error as ModelError;
use table_model::Mistake;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Usage(String),
    #[error("{name}: {cause}")]
    File {
        name: String,
        cause: Box<dyn Error + Send + Sync>,
    },
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error("{what} does not fit the memory limit; raise --max-memory to {mebibytes}M at least")]
    Memory { what: &'static str, mebibytes: u64 },
    #[error("cannot start the threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
    /// Whoever read the output has had enough, which is not a fault.
    #[error("the output was closed")]
    ClosedPipe,
}

impl From<Mistake> for Failure {
    fn from(mistake: Mistake) -> Self {
        match mistake {
            Mistake::Model(error) => Self::Model(error),
            other => Self::usage(other),
        }
    }
}

impl Failure {
    pub fn usage(message: impl ToString) -> Self {
        Self::Usage(message.to_string())
    }

    /// A fault of the file at `path`.
    pub fn in_file(path: &Path, cause: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self::File {
            name: input_name(path),
            cause: cause.into(),
        }
    }

    pub fn writing(name: impl ToString, cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::File {
                name: format!("cannot write {}", name.to_string()),
                cause: cause.into(),
            },
        }
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Usage(_)
            | Self::Model(
                ModelError::BadOption { .. }
                | ModelError::ConflictingOptions { .. }
                | ModelError::Formula(_),
            ) => 2,
            _ => 1,
        }
    }
}

pub fn input_name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}
