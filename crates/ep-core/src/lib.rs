#![doc = include_str!("../README.md")]

mod anderson;
mod ep;
mod error;
mod fit;
mod gradient;
mod gram;
mod joint;
pub mod likelihood;
mod likelihood_gradient;
mod low_rank;
mod matching;
mod parallel;
#[doc(hidden)]
pub mod parts;
mod posterior;
mod predict;
mod prior;
mod response;
mod round;
mod safeguard;
mod sampler;
mod sequential;
mod sites;
mod squared_gram;

pub use ep::{Ep, Precisions, Progress, Schedule};
pub use error::Error;
pub use fit::{Fit, Status};
pub use gradient::PriorGradient;
pub use joint::JointNormal;
pub use likelihood::{Likelihood, Normal, Tilted};
pub use posterior::Posterior;
pub use predict::NewPoints;
pub use prior::Prior;
pub use sampler::Sampler;
pub use sites::Sites;
pub use sparse_chol::{self, CscMatrix, Symbolic, SymmetricMatrix, Triplet, csc, faer};
