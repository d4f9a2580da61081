//! Whole runs of EP: known answers, hard likelihoods, and the ways to stop or fail.

mod any_input;
mod blocks;
mod closed_forms;
mod control;
mod convergence;
mod errors;
mod hard_likelihoods;
mod joint;
mod plane;
mod series;
mod signed;
