//! Columns whose cells are words that stand for numbers: dates, times, percentages and money.

mod amounts;
mod dates;
mod stamp;

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::columns::{Numbers, numbers_by};
use crate::table::Value;
use crate::{Cell, Error, Fault, Notice, Table, Treatment};
use amounts::{Amount, Amounts};
use dates::Dates;
pub use dates::TimePart;
pub(super) use dates::{TimeFeature, Wishes};
use stamp::{HOUR, Stamp};

/// How such a column is written.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Style {
    /// Read as seconds since 1970.
    Dates(Dates),
    /// Times of day or durations, read as hours.
    Clock,
    Amounts(Amounts),
}

/// Which table a column is in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Training,
    Later,
}

fn words(table: &Table, column: usize) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
    let rows = (0..table.row_count()).filter(move |&row| table.value(row, column) == Value::Word);
    rows.map(move |row| (row, table.cell(row, column)))
}

/// Without a zone, which `9:00-12:00` would seem to have.
fn hours(cell: &str) -> Option<f64> {
    let seconds = stamp::clock(cell, 9999).filter(|_| !cell.contains(['+', '-']));
    seconds.map(|seconds| seconds / HOUR)
}

impl Style {
    /// That of the first of the column's first words that has one.
    pub fn guess(table: &Table, column: usize) -> Option<Self> {
        let cells = || words(table, column).map(|(_, cell)| cell);
        cells().take(20).find_map(|cell| {
            if Stamp::parse(&cell).is_some() {
                let shown = || Dates::order_of(cells().filter_map(|own| Stamp::parse(&own)));
                let order = table.notation.date_order.or_else(shown);
                let features = Vec::new();
                Some(Self::Dates(Dates { order, features }))
            } else if hours(&cell).is_some() {
                Some(Self::Clock)
            } else {
                let unit = Amount::parse(&cell)?.unit;
                Some(Self::Amounts(Amounts::new(unit, cells(), &table.notation)))
            }
        })
    }

    /// Whether most of the column's words are of this kind, whatever is wrong with the others.
    pub fn prevails(&self, table: &Table, column: usize) -> bool {
        let resembles = |cell: &str| match self {
            Self::Dates(_) => Stamp::parse(cell).is_some(),
            Self::Clock => hours(cell).is_some(),
            Self::Amounts(_) => Amount::parse(cell).is_some(),
        };
        let votes = words(table, column).map(|(_, cell)| if resembles(&cell) { 1 } else { -1 });
        votes.sum::<isize>() > 0
    }

    pub fn read(&self, table: &Table, column: usize, stage: Stage) -> Result<Numbers, Error> {
        let notation = &table.notation;
        let number = |row, value| {
            let cell = table.cell(row, column);
            match (self, value) {
                (Self::Dates(dates), _) => Dates::read(&cell, notation.date_order.or(dates.order)),
                (Self::Clock, _) => hours(&cell).ok_or_else(|| Fault::NotADate(cell.into())),
                (Self::Amounts(amounts), Value::Number(number)) => {
                    let is_stored = table.columns[column].number(row).is_some();
                    let is_allowed =
                        stage == Stage::Later && amounts.allows_bare(number, is_stored);
                    (is_allowed || number == 0.0)
                        .then_some(number)
                        .ok_or_else(|| amounts.other_unit(&cell))
                }
                (Self::Amounts(amounts), _) => amounts.read(&cell, notation.declared),
            }
        };
        let mut numbers = numbers_by(table, column, |row, value| {
            number(row, value).map_err(|fault| table.cell_error(row, column, |_| fault))
        })?;
        numbers.style = Some(self.clone());
        Ok(numbers)
    }

    /// Tells how the first date with a year of two digits was read.
    pub fn notice(&self, table: &Table, column: usize) -> Option<Notice> {
        let Self::Dates(dates) = self else {
            return None;
        };
        let (row, text) = words(table, column).next()?;
        let stamp = Stamp::parse(&text).filter(|stamp| stamp.has_short_year)?;
        Some(Notice::ShortYear {
            date: stamp
                .date(dates.order.unwrap_or(crate::DateOrder::DayFirst))?
                .to_string(),
            cell: Cell {
                text: text.into(),
                row: table.row(row),
            },
        })
    }

    pub fn treatment(&self) -> Treatment {
        match self {
            Self::Dates(_) => Treatment::Dates,
            Self::Clock => Treatment::Hours,
            Self::Amounts(_) => Treatment::Amounts,
        }
    }
}
