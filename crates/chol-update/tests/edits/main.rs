//! Edits of the factor, held against plainly written dense arithmetic.

mod construction;
mod failure;
mod interleaving;
mod memory;
mod model;
mod shapes;
mod stability;
