#![doc = include_str!("../README.md")]

// The rooms, each using only those above it.
mod error;

mod data;

mod model;

mod inference;

mod search;

mod builder;
mod calibration;
mod classifier;
mod cross_validation;
mod folds;
mod latent_model;
mod latent_values;
mod predictions;
#[doc(hidden)]
pub mod scattered;
mod score;
mod sparsity;
mod train;
mod update;

mod file;

pub use builder::Builder;
pub use classifier::Classifier;
pub use cross_validation::{CrossValidation, Fold};
pub use data::{Dataset, Simulation, Tally, simulate};
pub use ep_core::likelihood::Link;
pub use ep_core::{self, Schedule};
pub use ep_tiles;
pub use error::{Error, FileError};
pub use faer;
#[doc(hidden)]
pub use file::replace;
pub use folds::Folding;
pub use inference::{Coefficient, Effect, EffectKind, Notice, Progress, Report, Solver, Stage};
pub use kernels::{self, Family, Kernel};
pub use latent_model::{LatentModel, Observations};
pub use model::{Formula, FormulaError, Hyperprior, Scaling};
pub use predictions::Predictions;
pub use score::Score;
pub use search::Inducing;
pub use sparsity::Sparsity;
