#![doc = include_str!("../README.md")]

mod budget;
mod delimited;
mod delimiter;
mod error;
mod excerpt;
mod limits;
mod notice;
mod options;
mod place;
mod read;
mod schema;
mod table;
mod typed;
#[doc(hidden)]
pub mod wording;

pub use delimiter::Delimiter;
pub use error::{Error, Fault};
pub use excerpt::Excerpt;
pub use limits::Limit;
pub use notice::{Gaps, Notice, Treatment};
pub use options::{BatchSize, Charset, DateOrder, Decimal, ReadOptions};
pub use place::{Cell, ColumnId, Row};
pub use schema::{
    Batches, Encoded, Encoding, FeatureColumn, GapRule, KeptColumn, Measure, Purpose, Roles,
    Schema, TimePart,
};
pub use table::{Column, Table};
#[doc(hidden)]
pub use {schema::Observed, table::is_usual_gap};
