#![doc = include_str!("../README.md")]

mod amalgamate;
mod block_solve;
mod cholesky;
mod entry_map;
mod error;
mod fronts;
mod numeric;
mod schedule;
mod solve;
mod sparse_solve;
mod structure;
mod supernode;
mod symbolic;

pub use cholesky::Cholesky;
pub use csc::{
    self, CscMatrix, Ordering, Permutation, SparseVector, SparseVectorRef, SymmetricMatrix, Triplet,
};
pub use error::Error;
pub use faer;
// Hidden items expose the layout of the panels to the crates released with this one. They are no
// part of the public API.
#[doc(hidden)]
pub use supernode::{Overlap, Supernode};
pub use symbolic::Symbolic;
