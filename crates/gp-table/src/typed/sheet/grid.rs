//! The cells of a sheet that hold something, in memory that does not grow with the space between.

use calamine::{Data, ExcelDateTime};
use chrono::TimeDelta;

use crate::budget::Claim;
use crate::error::{pushed, require_within};
use crate::read::Context;
use crate::table::{Datum, Typed, trim};
use crate::typed::clock;
use crate::{Cell, ColumnId, Error, Excerpt, Fault, Limit, Row};

/// A cell's place in the sheet, from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub row: u32,
    pub column: u32,
    /// Among the values.
    index: u32,
}

impl Place {
    /// As the sheet numbers it.
    pub fn line(self) -> usize {
        self.row as usize + 1
    }
}

#[derive(Debug)]
pub(super) struct Grid {
    pub places: Vec<Place>,
    values: Typed,
    pub errors: Excerpt<Cell>,
    skipped_rows: usize,
    claim: Claim,
}

/// The most rows times columns that so many cells can span, and still be a table.
pub(super) fn most_places(cells: usize) -> usize {
    cells.saturating_mul(100).max(100_000)
}

pub(super) fn stray_cell(row: usize, column: usize) -> Error {
    let line = Row::Line(row.saturating_add(1));
    Fault::StrayCell.at(Some(line), Some(ColumnId::unnamed(column)))
}

impl Grid {
    pub fn new(context: &Context) -> Self {
        Self {
            places: Vec::new(),
            values: Typed::default(),
            errors: Excerpt::default(),
            skipped_rows: context.options.skip,
            claim: context.budget.open(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    pub fn get(&self, place: Place) -> Datum<'_> {
        self.values.get(place.index as usize)
    }

    pub fn add(&mut self, (row, column): (u32, u32), data: &Data) -> Result<(), Fault> {
        let index = self.places.len() as u32;
        let (place, written) = (Place { row, column, index }, written(data));
        let datum = match (data, &written) {
            _ if place.line() <= self.skipped_rows => return Ok(()),
            (_, Some(text)) => Datum::Text(text),
            (&Data::Float(number), _) => Datum::Number(number),
            (&Data::Int(number), _) => Datum::Number(number as f64),
            (&Data::Bool(truth), _) => Datum::Text(if truth { "TRUE" } else { "FALSE" }),
            (Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text), _)
                if !trim(text).is_empty() =>
            {
                Datum::Text(text)
            }
            (Data::Error(error), _) => {
                let (text, row) = (error.to_string(), Row::Line(place.line()));
                self.errors.extend([Cell { text, row }]);
                Datum::Gap
            }
            _ => return Ok(()),
        };
        require_within(Limit::Cells, self.places.len() + 1)?;
        self.claim.grow(size_of::<Place>())?;
        self.values.push_within(datum, &mut self.claim)?;
        pushed(&mut self.places, place)
    }

    /// Puts the cells in reading order, and gives the number of columns.
    pub fn arrange(&mut self) -> Result<usize, Error> {
        self.places.sort_unstable();
        let places = &self.places;
        let (Some(first), Some(last), Some(rightmost)) = (
            places.first(),
            places.last(),
            places.iter().max_by_key(|place| place.column),
        ) else {
            return Err(Fault::Empty.into());
        };
        let (height, width) = (
            last.line() - first.row as usize,
            rightmost.column as usize + 1,
        );
        if height.saturating_mul(width) > most_places(places.len()) {
            let filled_rows = places.chunk_by(|a, b| a.row == b.row).count();
            let stray = if height > 2 * filled_rows {
                last
            } else {
                rightmost
            };
            return Err(stray_cell(stray.row as usize, stray.column as usize));
        }
        Ok(width)
    }
}

/// A date or a time, as ISO 8601 has it.
fn written(data: &Data) -> Option<String> {
    match data {
        Data::DateTime(time) => excel_time(time),
        Data::DurationIso(text) => ods_time(text),
        _ => None,
    }
}

fn excel_time(time: &ExcelDateTime) -> Option<String> {
    let days = time.as_f64();
    // A time of day is a date before the first.
    if time.is_duration() || days < 1.0 {
        return Some(seconds_as_clock(days * 86_400.0).unwrap_or_else(|| days.to_string()));
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let seconds = f64::from(hour) * 3600.0 + f64::from(minute) * 60.0 + f64::from(second);
    match seconds + f64::from(milli) / 1e3 {
        0.0 => Some(date),
        seconds => Some(format!("{date} {}", seconds_as_clock(seconds)?)),
    }
}

/// From `PT17H51M00S`.
fn ods_time(text: &str) -> Option<String> {
    let (hours, rest) = text.strip_prefix("PT")?.split_once('H')?;
    let (minutes, seconds) = rest.strip_suffix('S')?.split_once('M')?;
    let number = |digits: &str| digits.parse::<f64>().ok();
    seconds_as_clock(number(hours)? * 3600.0 + number(minutes)? * 60.0 + number(seconds)?)
}

fn seconds_as_clock(seconds: f64) -> Option<String> {
    let millis = Some((seconds * 1e3).round()).filter(|own| own.abs() < 1e15)?;
    TimeDelta::try_milliseconds(millis as i64).map(clock)
}
