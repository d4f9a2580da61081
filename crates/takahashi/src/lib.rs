#![doc = include_str!("../README.md")]

mod error;
mod inverse;
mod quadratic;
mod recurrence;

pub use error::Error;
pub use inverse::SelectedInverse;
pub use sparse_chol::{
    self, Cholesky, CscMatrix, Ordering, Symbolic, SymmetricMatrix, Triplet, csc,
};
