//! What a model is: its covariance, its hyperpriors and its free parameters.

mod covariance;
mod hyperprior;
mod parameters;
pub(crate) mod start;

pub(crate) use covariance::{Covariance, Gradient, Parts, SparsePart, is_global};
pub use hyperprior::Hyperprior;
pub use parameters::Scaling;
pub(crate) use parameters::{Beliefs, Parameters};
