#![doc = include_str!("../README.md")]
// The library exists for the binary, its tests and the fuzz targets, and has no public API.
#![allow(clippy::missing_errors_doc)]

#[doc(hidden)]
pub mod plot;
#[doc(hidden)]
pub mod schema;
#[doc(hidden)]
pub mod table;
