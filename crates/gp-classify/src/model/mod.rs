//! What a model is: its terms, its covariance, its hyperpriors and its free parameters.

pub(crate) mod blocks;
mod covariance;
mod effect;
pub(crate) mod formula;
mod hyperprior;
mod layout;
mod parameters;
pub(crate) mod partition;
mod parts;
mod places;
mod process;
mod residual;
pub(crate) mod start;
#[cfg(test)]
mod tests;
mod view;

pub(crate) use blocks::Blocks;
pub(crate) use covariance::{Covariance, SparsePart};
pub(crate) use effect::{Effect, Rare, Variance, with_new_levels};
pub use formula::{Formula, FormulaError};
pub use hyperprior::Hyperprior;
pub(crate) use layout::Layout;
pub use parameters::Scaling;
pub(crate) use parameters::{Beliefs, Parameters};
pub(crate) use partition::Partition;
pub(crate) use parts::{Beside, Gradient, Parts};
pub(crate) use places::Points;
pub(crate) use process::{Gate, Process, is_global};
pub(crate) use view::{Axis, Form, Reading, View, between};
