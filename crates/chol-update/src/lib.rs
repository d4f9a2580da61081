#![doc = include_str!("../README.md")]

mod append;
mod convert;
mod error;
mod factor;
mod kernel;
mod ldl;
mod low_rank;
mod marks;
mod root;
mod rounding;
mod row;
mod solve;
mod tracked;
mod workspace;

pub use csc::{
    self, CscMatrix, Ordering, Permutation, Shift, SparseVector, SparseVectorRef, SymmetricMatrix,
    Triplet,
};
pub use error::Error;
pub use ldl::Ldl;
pub use solve::InverseForms;
pub use sparse_chol::{self, Cholesky};
