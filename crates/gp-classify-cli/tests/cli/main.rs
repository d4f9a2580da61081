//! The commands, through the binary.

mod failures;
mod fitting;
mod hints;
mod pictures;
mod predicting;
mod reading;
mod running;
mod version1;
