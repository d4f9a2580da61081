//! One model on some inputs, under any likelihood: the memory budget, analysis, EP and prediction.

mod analysis;
mod engine;
mod latent;
mod memory;
mod progress;
mod report;

pub(crate) use analysis::{Analysed, AnalysisCache};
pub(crate) use engine::{DEFAULT_TOLERANCE, Engine, EpOptions};
pub(crate) use latent::{Candidate, Fitted, Latent, Solved};
pub(crate) use memory::{Footprint, default_limit};
pub(crate) use progress::Hook;
pub use progress::{Progress, Stage};
pub use report::{Notice, Report};
