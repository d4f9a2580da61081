//! Scenarios for the whole crate, against dense references.

mod any_input;
mod matrix_market;
mod ordering;
mod storage;
mod support;
mod tree;
