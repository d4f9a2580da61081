#![doc = include_str!("../README.md")]

mod convert;
mod coordinates;
mod error;
mod graph;
mod matrix;
pub mod matrix_market;
mod ordering;
mod pattern;
mod permutation;
mod shift;
mod symmetric;
mod tree;
mod vector;

pub use error::Error;
#[doc(hidden)]
pub use error::require_size;
pub use faer;
pub use graph::Graph;
pub use matrix::{CscMatrix, Triplet};
pub use ordering::Ordering;
pub use pattern::{MAX_DIMENSION, Pattern};
pub use permutation::Permutation;
pub use shift::Shift;
pub use symmetric::SymmetricMatrix;
pub use tree::EliminationTree;
pub use vector::{SparseVector, SparseVectorRef};
