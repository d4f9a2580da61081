#![doc = include_str!("../README.md")]
#![allow(
    missing_docs,
    clippy::missing_errors_doc,
    reason = "the crate is internal"
)]

pub mod columns;
mod coordinates;
pub mod json;
mod mistake;
mod model;
pub mod notices;
pub mod one_hot;
mod structure;
pub mod terms;
mod training;
pub mod values;

pub use mistake::Mistake;
pub use model::{Latent, Model};
pub use structure::Structure;
pub use training::{TrainingTable, dataset, features};
