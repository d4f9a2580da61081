//! Reading and encoding, through the public API.

mod amounts;
#[cfg(feature = "compressed")]
mod archives;
mod batches;
mod budget;
mod codes;
mod columns;
mod dates;
mod declared;
mod formats;
mod gaps;
mod matching;
mod memory;
mod mutations;
#[cfg(feature = "parquet")]
mod parquet;
mod properties;
mod reading;
mod saved;
#[cfg(feature = "spreadsheets")]
mod sheets;
mod surveys;
