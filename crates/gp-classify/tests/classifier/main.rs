//! The classifier as a user meets it: known answers, awkward data, bad input and saved files.

mod any_input;
mod awkward_data;
mod cross_validation;
mod dense;
mod errors;
mod files;
mod invariance;
mod learning;
mod memory_limits;
mod support;
mod units;
mod version1;
