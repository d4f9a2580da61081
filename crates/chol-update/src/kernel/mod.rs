//! Arithmetic on one panel, with SIMD chosen at run time.

mod lanes;
mod substitute;
mod sweep;

pub use lanes::{LANES, Lanes};
pub use sweep::{BadPivot, Term, is_pivot};
