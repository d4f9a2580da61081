//! Dates and times as people write them.

use chrono::{Month, NaiveDate, Weekday};

use crate::DateOrder;

pub(super) const HOUR: f64 = 3600.0;
pub(super) const DAY: f64 = 24.0 * HOUR;

/// A date, with its time of day if it has one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stamp {
    day: Day,
    /// From the start of that day in UTC.
    seconds: f64,
    pub has_short_year: bool,
}

#[derive(Debug, Clone, Copy)]
enum Day {
    Known(NaiveDate),
    /// As in `01/02/2024`.
    Unordered([Field; 3]),
}

#[derive(Debug, Clone, Copy)]
enum Field {
    Number { value: u32, digits: usize },
    Month(u32),
}

impl Stamp {
    pub fn parse(cell: &str) -> Option<Self> {
        if let Some(extended) = extended(cell) {
            return Self::parse(&extended);
        }
        let (date, seconds) = match cell.split_once(':') {
            Some((before, _)) => {
                let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
                let seconds = clock(&cell[date.len()..], 24)?;
                (date.strip_suffix(['T', ' '])?, seconds)
            }
            None => (cell, 0.0),
        };
        let fields = fields(date)?;
        let is_short = |field: &Field| field.year(4).is_none();
        Some(Self {
            day: day(&fields, date.trim_end_matches([' ', ',']))?,
            seconds,
            has_short_year: fields.iter().all(is_short),
        })
    }

    pub fn is_unordered(self) -> bool {
        matches!(self.day, Day::Unordered(_))
    }

    /// `None` if it is no date in this order.
    pub fn date(self, order: DateOrder) -> Option<NaiveDate> {
        match (self.day, order) {
            (Day::Known(date), _) => Some(date),
            (Day::Unordered([day, month, year]), DateOrder::DayFirst)
            | (Day::Unordered([month, day, year]), DateOrder::MonthFirst)
            | (Day::Unordered([year, month, day]), DateOrder::YearFirst) => date(year, month, day),
        }
    }

    /// In seconds since 1970.
    pub fn instant(self, order: DateOrder) -> Option<f64> {
        let days = (self.date(order)? - NaiveDate::default()).num_days();
        Some(days as f64 * DAY + self.seconds)
    }
}

impl Field {
    fn year(self, length: usize) -> Option<i32> {
        match self {
            Self::Number { value, digits } if digits == length => Some(value as i32),
            _ => None,
        }
    }

    fn small(self) -> Option<u32> {
        match self {
            Self::Number { value, digits } => (digits <= 2).then_some(value),
            Self::Month(_) => None,
        }
    }
}

fn date(year: Field, month: Field, day: Field) -> Option<NaiveDate> {
    // As POSIX has it.
    let short = || {
        year.year(2)
            .map(|own| own + if own < 69 { 2000 } else { 1900 })
    };
    let month = match month {
        Field::Month(month) => month,
        number => number.small()?,
    };
    NaiveDate::from_ymd_opt(year.year(4).or_else(short)?, month, day.small()?)
}

fn day(fields: &[Field], text: &str) -> Option<Day> {
    const FIRST: Field = Field::Number {
        value: 1,
        digits: 1,
    };
    let is_year = |field: Field| field.year(4).is_some();
    let has_name = fields.iter().any(|field| matches!(field, Field::Month(_)));
    // Numbers alone are a date only if one mark parts them.
    let numbers = text.trim_start_matches(|c: char| !c.is_ascii_digit());
    let is_parted_by = |mark| numbers.chars().all(|c| c.is_ascii_digit() || c == mark);
    let mark = ['-', '/', '.'].into_iter().find(|&mark| is_parted_by(mark));
    let month_of = |year: Field, month| {
        let is_likely = year.year(4).is_some_and(|own| (1800..2200).contains(&own));
        date(year, month, FIRST).filter(|_| is_likely && mark != Some('.'))
    };
    let known = match *fields {
        _ if !has_name && mark.is_none() => None,
        [year, month] if is_year(year) => month_of(year, month),
        [month, year] => month_of(year, month),
        [year, month, day] if is_year(year) => date(year, month, day),
        [month @ Field::Month(_), day, year] | [day, month @ Field::Month(_), year] => {
            date(year, month, day)
        }
        // `1.2.10` is a version, and `1-2-10` a code.
        [a, b, c] if is_year(c) || mark == Some('/') || numbers.len() == 8 => {
            let is_date = date(c, a, b).or(date(c, b, a)).or(date(a, b, c)).is_some();
            return is_date.then_some(Day::Unordered([a, b, c]));
        }
        _ => None,
    };
    known.map(Day::Known)
}

/// The numbers and the month's name, without a leading weekday or an ordinal's ending.
fn fields(text: &str) -> Option<Vec<Field>> {
    let mut fields = Vec::new();
    let kind = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
    for run in text.as_bytes().chunk_by(|a, b| kind(a) == kind(b)) {
        let run = str::from_utf8(run).ok()?;
        if run.starts_with(|c: char| c.is_ascii_digit()) {
            let (value, digits) = (run.parse().ok()?, run.len());
            fields.push(Field::Number { value, digits });
        } else if let Ok(month) = run.parse::<Month>() {
            fields.push(Field::Month(month.number_from_month()));
        } else if run.eq_ignore_ascii_case("sept") {
            fields.push(Field::Month(9));
        } else {
            let is_mark = run.chars().all(|c| " ,-/.".contains(c));
            let is_filler = match fields.is_empty() {
                true => run.parse::<Weekday>().is_ok() || (is_mark && !text.starts_with(run)),
                false => is_mark || matches!(run, "st" | "nd" | "rd" | "th" | "at"),
            };
            is_filler.then_some(())?;
        }
        (fields.len() <= 3).then_some(())?;
    }
    Some(fields)
}

/// `20240131T175100` with its marks put in.
fn extended(cell: &str) -> Option<String> {
    let (date, time) = cell.split_at_checked(8)?;
    let (time, zone) = time.strip_prefix('T')?.split_at_checked(6)?;
    let is_digits = date
        .bytes()
        .chain(time.bytes())
        .all(|byte| byte.is_ascii_digit());
    is_digits.then(|| {
        let (year, month, day) = (&date[..4], &date[4..6], &date[6..]);
        format!(
            "{year}-{month}-{day} {}:{}:{}{zone}",
            &time[..2],
            &time[2..4],
            &time[4..]
        )
    })
}

/// The seconds in `17:51`, `5:51:00.25 PM` or `17:51:00+01:00`, in UTC if there is a zone.
pub(super) fn clock(text: &str, most_hours: u32) -> Option<f64> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c));
    let (digits, rest) = text.split_at(end.unwrap_or(text.len()));
    let mut parts = digits.splitn(3, ':');
    let mut hours: u32 = parts
        .next()?
        .parse()
        .ok()
        .filter(|&own| own <= most_hours)?;
    let minutes = sixtieths(parts.next()?)?;
    let seconds = parts.next().map_or(Some(0.0), |own| {
        let is_padded = own.find(['.', ',']).unwrap_or(own.len()) == 2;
        (own.replace(',', ".").parse().ok()).filter(|&own: &f64| is_padded && own < 61.0)
    })?;
    let rest = rest.trim().to_ascii_lowercase();
    let mut zone = rest.as_str();
    for (half, start) in [("am", 0), ("pm", 12), ("a.m.", 0), ("p.m.", 12)] {
        if let Some(after) = rest.strip_prefix(half) {
            (hours, zone) = ((hours <= 12).then_some(hours % 12 + start)?, after.trim());
        }
    }
    Some(f64::from(hours) * HOUR + minutes * 60.0 - offset(zone)? + seconds)
}

fn sixtieths(digits: &str) -> Option<f64> {
    let number = digits
        .parse::<u8>()
        .ok()
        .filter(|&own| own < 60 && digits.len() == 2);
    number.map(f64::from)
}

/// How far ahead of UTC a zone is, in seconds.
fn offset(zone: &str) -> Option<f64> {
    let names = ["z", "utc", "gmt"];
    let zone = (names.iter().find_map(|name| zone.strip_prefix(name))).unwrap_or(zone);
    let sign = match zone.chars().next() {
        None => return Some(0.0),
        Some('+') => 1.0,
        Some('-') => -1.0,
        Some(_) => return None,
    };
    let (hours, minutes) = zone[1..].split_at_checked(2)?;
    let minutes = match minutes.strip_prefix(':').unwrap_or(minutes) {
        "" => 0.0,
        digits => sixtieths(digits)?,
    };
    // A range such as `9:00-17:00` is no time in a zone.
    Some(sign * (sixtieths(hours).filter(|&own| own <= 14.0)? * HOUR + minutes * 60.0))
}
