//! Data sets, their distinct inputs, samples of them, and simulation.

pub(crate) mod dataset;
mod gaps;
mod inputs;
mod offset;
mod samples;
mod simulate;
mod space;
mod training;

pub use dataset::Dataset;
pub(crate) use gaps::Gaps;
pub(crate) use inputs::{Inputs, Standardizer, Units, level, select_rows, standard_scores};
pub(crate) use samples::Sample;
pub use simulate::{Simulation, simulate};
pub(crate) use space::{Globe, Grid, Measures, cartesian};
pub use training::Tally;
pub(crate) use training::Training;
