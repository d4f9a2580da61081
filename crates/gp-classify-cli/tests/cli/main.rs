//! The commands, through the binary.

mod effects;
mod explaining;
mod failures;
mod fitting;
mod gaps;
mod hints;
mod pictures;
mod predicting;
mod reading;
mod running;
mod tiles;
mod version1;
