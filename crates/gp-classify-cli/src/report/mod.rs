//! Results as text for people and as JSON for programs.

mod fitted;
mod json;
mod notices;
pub mod one_hot;
mod predictions;
mod summary;

pub use fitted::Fitted;
pub use json::{fit_json, merged, score_json};
pub use notices::announce;
pub use predictions::{Answer, Guard, PredictionTable};
pub use summary::Summary;
