//! Arithmetic on one panel, with SIMD chosen at run time.

mod backlog;
mod lanes;
mod prefetch;
mod step;
mod substitute;
mod sweep;

pub use backlog::{Arrivals, Backlog};
pub use lanes::{LANES, Lanes, TileRows};
pub use prefetch::Lookahead;
pub use step::{Step, Term, is_pivot};
pub use sweep::BadPivot;
