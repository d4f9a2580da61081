//! The table reader through the library, and the commands through the binary.

mod columns;
mod failures;
mod fitting;
mod formats;
mod matching;
mod pictures;
mod predicting;
mod properties;
mod reading;
mod running;
mod version1;
