//! Edits of the factor, held against plainly written dense arithmetic.

mod append;
mod construction;
mod failure;
mod interleaving;
mod memory;
mod model;
mod shapes;
mod singular;
mod stability;
