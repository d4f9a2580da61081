//! Scenarios with known answers, and the ways to fail.

mod any_input;
mod closed_forms;
mod failure;
mod fields;
