//! The crate against plainly written references.

mod assembly;
mod bad_input;
mod basis;
mod clustering;
mod families;
mod fic;
mod gradient;
mod reference;
