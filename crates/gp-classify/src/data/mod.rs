//! Data sets, their distinct inputs, samples of them, and simulation.

pub(crate) mod dataset;
mod inputs;
mod samples;
mod simulate;
mod training;

pub use dataset::Dataset;
pub(crate) use inputs::{Inputs, Units, select_rows};
pub(crate) use samples::Sample;
pub use simulate::{Simulation, simulate};
pub use training::Tally;
pub(crate) use training::Training;
