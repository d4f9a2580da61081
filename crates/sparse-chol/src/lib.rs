#![doc = include_str!("../README.md")]

mod amalgamate;
mod block_solve;
mod cholesky;
mod condition;
mod entry_map;
mod error;
mod fronts;
mod numeric;
mod rounding;
mod schedule;
mod solve;
mod sparse_solve;
mod structure;
mod supernode;
mod symbolic;

pub use cholesky::Cholesky;
pub use csc::{
    self, CscMatrix, Ordering, Permutation, Shift, SparseVector, SparseVectorRef, SymmetricMatrix,
    Triplet,
};
pub use error::Error;
pub use faer;
pub use symbolic::Symbolic;
// Hidden items serve the crates released with this one. They are no part of the public API.
#[doc(hidden)]
pub use supernode::{Overlap, Supernode};
#[doc(hidden)]
pub use {condition::estimate_condition, rounding::rounding_bound};
