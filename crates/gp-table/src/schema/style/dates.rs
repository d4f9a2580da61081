//! A column of dates, and the features that it gives.

use chrono::{DateTime, Datelike};
use serde::{Deserialize, Serialize};

use super::stamp::{DAY, HOUR, Stamp};
use crate::error::collected;
use crate::{ColumnId, DateOrder, Fault};

/// A feature that is derived from a date. A time with a zone is taken in UTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TimePart {
    /// Days since the start of 1970. It has the column's name.
    Time,
    /// Hours since midnight, named `COLUMN.hour`.
    Hour,
    /// From 1 for Monday to 7, named `COLUMN.weekday`.
    Weekday,
    /// From 1 for the first of January, named `COLUMN.yearday`.
    Yearday,
}

/// A place in a period that repeats.
struct Cycle {
    part: TimePart,
    suffix: &'static str,
    days: f64,
    /// Whether two successive instants so many days apart show more than one place in it.
    is_sampled_by: fn(f64) -> bool,
}

const CYCLES: [Cycle; 3] = [
    Cycle {
        part: TimePart::Hour,
        suffix: ".hour",
        days: 1.0,
        // Summer time moves a daily reading by an hour.
        is_sampled_by: |step| step < 0.5 || (step - step.round()).abs() > 1.5 / 24.0,
    },
    Cycle {
        part: TimePart::Weekday,
        suffix: ".weekday",
        days: 7.0,
        is_sampled_by: |step| step < 6.5,
    },
    Cycle {
        part: TimePart::Yearday,
        suffix: ".yearday",
        days: 365.0,
        is_sampled_by: |step| step < 300.0,
    },
];

impl TimePart {
    /// The column and the part that a name such as `date.hour` stands for.
    pub(crate) fn split(name: &str) -> Option<(&str, Self)> {
        (CYCLES.iter()).find_map(|cycle| Some((name.strip_suffix(cycle.suffix)?, cycle.part)))
    }

    /// Of an instant in seconds since 1970, or of NaN.
    pub(crate) fn of(self, instant: f64) -> f64 {
        let date = || DateTime::from_timestamp(instant.floor() as i64, 0);
        let whole = |number: Option<u32>| number.map_or(f64::NAN, f64::from);
        match self {
            _ if instant.is_nan() => instant,
            Self::Time => instant / DAY,
            Self::Hour => instant.rem_euclid(DAY) / HOUR,
            Self::Weekday => whole(date().map(|own| own.weekday().number_from_monday())),
            Self::Yearday => whole(date().map(|own| own.ordinal())),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Dates {
    /// That of dates such as `01/02/2024`, if the training table had any.
    pub order: Option<DateOrder>,
    pub features: Vec<TimeFeature>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct TimeFeature {
    pub part: TimePart,
    #[serde(flatten)]
    pub id: ColumnId,
}

/// What the user said of the parts of one column.
#[derive(Debug, Clone, Default)]
pub(crate) struct Wishes {
    pub named: Vec<TimePart>,
    pub ignored: Vec<TimePart>,
    /// The column is a feature only through the parts that are named.
    pub is_exclusive: bool,
}

impl Dates {
    /// The order that `stamps` fit best, unless day and month could be either way round.
    pub(super) fn order_of(stamps: impl Iterator<Item = Stamp>) -> Option<DateOrder> {
        use DateOrder::{DayFirst, MonthFirst, YearFirst};
        let mut misfits = [0_usize; 3];
        for stamp in stamps.filter(|stamp| stamp.is_unordered()) {
            let dates = [DayFirst, MonthFirst, YearFirst].map(|order| stamp.date(order));
            for (count, date) in misfits.iter_mut().zip(dates) {
                *count += usize::from(date.is_none());
            }
        }
        // Where none fits all, the likeliest shows which cell is the slip.
        match misfits {
            [0, 0, _] => None,
            [days, months, 0] if days.min(months) > 0 => Some(YearFirst),
            [days, months, _] if days <= months => Some(DayFirst),
            _ => Some(MonthFirst),
        }
    }

    /// In seconds since 1970. With no `order`, a date that has two readings is refused.
    pub(super) fn read(cell: &str, order: Option<DateOrder>) -> Result<f64, Fault> {
        let instant = Stamp::parse(cell).and_then(|stamp| match order {
            Some(order) => stamp.instant(order).map(Ok),
            None => {
                match [DateOrder::DayFirst, DateOrder::MonthFirst].map(|own| stamp.instant(own)) {
                    [Some(one), Some(other)] if one != other => {
                        Some(Err(Fault::UnclearDate(cell.into())))
                    }
                    [one, other] => one.or(other).map(Ok),
                }
            }
        });
        instant.unwrap_or_else(|| Err(Fault::NotADate(cell.into())))
    }

    /// The time, and its place in each period that the `instants` span twice and sample within.
    pub fn choose_features(
        &mut self,
        column: ColumnId,
        instants: &[f64],
        wishes: &Wishes,
    ) -> Result<(), Fault> {
        let present = instants.iter().copied().filter(|own| !own.is_nan());
        let mut sorted = collected(instants.len(), present)?;
        sorted.sort_unstable_by(f64::total_cmp);
        let steps = || sorted.windows(2).map(|two| (two[1] - two[0]) / DAY);
        let span = sorted
            .last()
            .zip(sorted.first())
            .map_or(0.0, |(last, first)| (last - first) / DAY);
        let is_chosen = |cycle: &&Cycle| {
            let is_shown = span >= 2.0 * cycle.days
                && steps().filter(|&step| step > 0.0).any(cycle.is_sampled_by);
            let is_declined = wishes.is_exclusive || wishes.ignored.contains(&cycle.part);
            wishes.named.contains(&cycle.part) || (is_shown && !is_declined)
        };
        let stem = match column.name.as_str() {
            "" => (column.position + 1).to_string(),
            name => name.into(),
        };
        let position = column.position;
        let cycles = CYCLES.iter().filter(is_chosen).map(|cycle| TimeFeature {
            part: cycle.part,
            id: ColumnId {
                name: format!("{stem}{}", cycle.suffix),
                position,
            },
        });
        let time = (!wishes.is_exclusive).then_some(TimeFeature {
            part: TimePart::Time,
            id: column,
        });
        self.features = time.into_iter().chain(cycles).collect();
        Ok(())
    }
}
