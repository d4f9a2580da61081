//! The classifier as a user meets it: known answers, awkward data, bad input and saved files.

mod any_input;
mod any_likelihood;
mod awkward_data;
mod cancelling;
mod categories;
mod column_shapes;
mod coordinates;
mod cross_validation;
mod dense;
mod errors;
mod explanation;
mod files;
mod gaps;
mod invariance;
mod learning;
mod many_classes;
mod memory_limits;
mod notices;
mod support;
mod tiles;
mod truth;
mod units;
mod version1;
mod version2;
