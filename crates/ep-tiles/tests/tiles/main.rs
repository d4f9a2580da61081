//! Tiles as an embedder meets them. `cargo xtask verify` holds them against the whole solve at large.

mod cutting;
mod errors;
mod fitting;
mod predicting;
mod support;
