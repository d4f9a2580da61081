//! The table reader through the library, and the commands through the binary.

mod columns;
mod formats;
mod matching;
mod properties;
mod reading;
