//! Reading and encoding, through the public API.

mod batches;
mod codes;
mod columns;
mod formats;
mod gaps;
mod matching;
mod memory;
mod properties;
mod reading;
mod surveys;
