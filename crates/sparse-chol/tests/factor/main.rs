//! Scenarios with known answers, and the ways to fail.

mod adoption;
mod any_input;
mod closed_forms;
mod failure;
mod matrices;
mod resources;
mod root;
mod singular;
