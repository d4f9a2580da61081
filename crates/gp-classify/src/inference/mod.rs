//! One model on some inputs, under any likelihood: the memory budget, analysis, EP and prediction.

mod analysis;
mod dependence;
mod engine;
pub(crate) mod explain;
mod fitted;
mod latent;
mod memory;
mod notice;
mod progress;
mod report;

pub(crate) use analysis::{Analysed, AnalysisCache};
pub(crate) use engine::{DEFAULT_TOLERANCE, Engine, EpOptions};
pub(crate) use fitted::{Candidate, Fitted};
pub(crate) use latent::{Allowance, Latent, Solved, weights};
pub(crate) use memory::{Footprint, default_limit};
pub use notice::Notice;
pub(crate) use progress::Hook;
pub use progress::{Progress, Stage};
pub use report::{Effect, EffectKind, Report};
