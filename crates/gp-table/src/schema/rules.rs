//! The two choices of how cells become features.

use serde::{Deserialize, Serialize};

use crate::Limit;

/// How a column of categories becomes features.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Encoding {
    /// A feature of 0 or 1 for each category. An unseen category is all zeros.
    #[default]
    OneHot,
    /// One feature: the category's index, or the number of categories for any unseen one.
    Codes,
}

/// What becomes of a row with a missing feature.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum GapRule {
    /// It is left out.
    #[default]
    Skip,
    /// It has NaN there, or all zeros for a one-hot category.
    Keep,
}

impl Encoding {
    pub(super) fn limit(self) -> Limit {
        match self {
            Self::OneHot => Limit::Categories,
            Self::Codes => Limit::Codes,
        }
    }
}
