//! Results as text for people and as JSON for programs.

mod fitted;
mod notices;
mod predictions;
mod summary;

pub use fitted::Fitted;
pub use notices::announce;
pub use predictions::{Answer, Guard, PredictionTable};
pub use summary::Summary;
