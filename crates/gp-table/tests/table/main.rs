//! Reading and encoding, through the public API.

mod columns;
mod formats;
mod matching;
mod memory;
mod properties;
mod reading;
