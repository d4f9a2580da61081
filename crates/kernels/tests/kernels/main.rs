//! The crate against plainly written references.

mod assembly;
mod bad_input;
mod basis;
mod chosen_features;
mod clustering;
mod families;
mod fic;
mod gradient;
mod reference;
