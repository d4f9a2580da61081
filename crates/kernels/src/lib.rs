#![doc = include_str!("../README.md")]

mod assembly;
mod basis;
mod block;
mod boxes;
mod dense;
mod error;
mod family;
mod fic;
mod gradient;
mod k_means;
mod kernel;
mod neighbours;
mod order;
mod pairs;
mod points;
mod profile;
mod simd;
mod storage;
mod support;

pub use basis::Basis;
pub use csc::{self, CscMatrix, Permutation, SymmetricMatrix};
pub use dense::FicGradient;
pub use error::Error;
pub use faer;
pub use family::Family;
pub use fic::Fic;
pub use k_means::k_means;
pub use kernel::{Factor, Kernel, PARAMETER_RANGE, Term};
pub use order::spatial_order;
