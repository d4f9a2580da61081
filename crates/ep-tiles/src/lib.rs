#![doc = include_str!("../README.md")]

mod error;
mod frame;
mod lanes;
mod model;
mod options;
mod passes;
mod patch;
mod predictor;
#[doc(hidden)]
pub mod scattered;
mod system;
mod task;
mod tiling;
mod update;
mod weights;

pub use ep_core::{self, faer};
pub use error::Error;
pub use model::Model;
pub use options::{Progress, Tiled};
pub use passes::{Status, TiledFit};
pub use patch::Patch;
pub use predictor::{Predicted, Predictor};
pub use tiling::Tiling;
#[doc(hidden)]
pub use update::{Revision, Updated};
pub use weights::Weights;
