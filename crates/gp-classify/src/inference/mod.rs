//! One model on some inputs, under any likelihood: the memory budget, analysis, EP and prediction.

mod analysis;
pub(crate) mod coefficients;
mod dependence;
mod draws;
mod engine;
pub(crate) mod explain;
mod fitted;
mod growth;
mod latent;
mod memory;
mod notice;
mod predict;
mod progress;
mod report;
mod route;
mod shared;
mod system;
mod tiled;

pub(crate) use analysis::{Analysed, AnalysisCache};
pub(crate) use engine::{DEFAULT_TOLERANCE, Engine, EpOptions};
pub(crate) use fitted::{Candidate, Fitted};
pub(crate) use growth::Growth;
pub(crate) use latent::{Allowance, Latent, MOST_KEPT, Memory, Solved};
pub(crate) use memory::{Footprint, Limit, Room};
pub use notice::Notice;
pub(crate) use predict::Ordered;
pub(crate) use progress::Hook;
pub use progress::{Progress, Stage};
pub(crate) use report::UNREAD;
pub use report::{Coefficient, Effect, EffectKind, Report};
pub use route::Solver;
pub(crate) use route::{Budget, MANY_INPUTS, Route};
pub(crate) use tiled::TiledModel;
