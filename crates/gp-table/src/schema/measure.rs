//! Numeric features with a fixed meaning, without which a row is of no use.

use serde::{Deserialize, Serialize};

use super::columns::{Numbers, numbers};
use crate::{Error, Fault, Table};

/// What a numeric feature was declared to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Measure {
    /// A known part of the latent value.
    Offset,
    /// In degrees, within ±360.
    Longitude,
    /// In degrees, within ±90.
    Latitude,
}

impl Measure {
    pub(super) fn read(self, table: &Table, column: usize) -> Result<Numbers, Error> {
        let numbers = numbers(table, column)?;
        let (most, fault): (f64, fn(String) -> Fault) = match self {
            Self::Offset => return Ok(numbers),
            Self::Longitude => (360.0, Fault::NotALongitude),
            Self::Latitude => (90.0, Fault::NotALatitude),
        };
        match numbers.values.iter().position(|value| value.abs() > most) {
            Some(row) => Err(table.cell_error(row, column, fault)),
            None => Ok(numbers),
        }
    }
}
