//! The commands, through the binary.

mod effects;
mod explaining;
mod failures;
mod fitting;
mod formats;
mod gaps;
mod guide;
mod hints;
mod memory;
#[cfg(unix)]
mod outputs;
mod pictures;
mod predicting;
mod reading;
mod running;
mod surveys;
mod tiles;
mod version1;
mod version2;
