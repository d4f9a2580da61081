#![doc = include_str!("../README.md")]

pub mod likelihood;

pub use likelihood::{Likelihood, Normal, Tilted};
