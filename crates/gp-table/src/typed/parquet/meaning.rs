//! From stored values to the cells that a CSV file of the same table would have.

use std::fmt::{Display, Write};

use chrono::{DateTime, NaiveDate, TimeDelta};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;

use crate::table::Datum;
use crate::typed::clock;

/// A value as it is stored.
#[derive(Debug, Clone, Copy)]
pub(super) enum Physical<'a> {
    Truth(bool),
    Integer(i64),
    Single(f32),
    Double(f64),
    Bytes(&'a [u8]),
}

/// What the values of a column stand for.
#[derive(Debug, Clone, Copy)]
pub(super) enum Meaning {
    Plain,
    /// With these bits.
    Unsigned(u64),
    Decimal {
        scale: i32,
    },
    Half,
    Date,
    Clock {
        per_second: i64,
    },
    Instant {
        per_second: i64,
    },
}

impl Meaning {
    /// `None` for a column of lists.
    pub fn of(column: &ColumnDescriptor) -> Option<Self> {
        let per_second = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => 1_000_000_000,
        };
        let clock = |unit| Self::Clock {
            per_second: per_second(unit),
        };
        let instant = |unit| Self::Instant {
            per_second: per_second(unit),
        };
        Some(match (column.logical_type_ref(), column.converted_type()) {
            _ if column.max_rep_level() > 0 => return None,
            _ if column.physical_type() == Type::INT96 => instant(&TimeUnit::MICROS),
            (Some(LogicalType::Timestamp(own)), _) => instant(&own.unit),
            (Some(LogicalType::Time(own)), _) => clock(&own.unit),
            (Some(LogicalType::Float16), _) => Self::Half,
            (_, ConvertedType::TIMESTAMP_MILLIS) => instant(&TimeUnit::MILLIS),
            (_, ConvertedType::TIMESTAMP_MICROS) => instant(&TimeUnit::MICROS),
            (_, ConvertedType::TIME_MILLIS) => clock(&TimeUnit::MILLIS),
            (_, ConvertedType::TIME_MICROS) => clock(&TimeUnit::MICROS),
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::DECIMAL) => Self::Decimal {
                scale: column.type_scale(),
            },
            (_, ConvertedType::UINT_32) => Self::Unsigned(u32::MAX.into()),
            (_, ConvertedType::UINT_64) => Self::Unsigned(u64::MAX),
            _ => Self::Plain,
        })
    }

    /// A cell that is text is written in `text`, unless it is stored so.
    pub fn datum<'a>(self, value: Physical<'a>, text: &'a mut String) -> Datum<'a> {
        text.clear();
        match (self, value) {
            (_, Physical::Truth(truth)) => Datum::Text(if truth { "true" } else { "false" }),
            (_, Physical::Double(number)) => Datum::Number(number),
            // The shortest decimal is what was meant: 0.1, and not 0.10000000149.
            (_, Physical::Single(number)) => reread(number, text),
            (Self::Unsigned(bits), Physical::Integer(value)) => {
                whole((value as u64 & bits).into(), text)
            }
            (Self::Decimal { scale }, Physical::Integer(value)) => {
                decimal(value.into(), scale, text)
            }
            (Self::Decimal { scale }, Physical::Bytes(bytes)) => long_decimal(bytes, scale, text),
            (Self::Half, Physical::Bytes(&[low, high])) => {
                Datum::Number(half(u16::from_le_bytes([low, high])))
            }
            (Self::Date, Physical::Integer(days)) => {
                let epoch = NaiveDate::default();
                time(
                    TimeDelta::try_days(days).and_then(|own| epoch.checked_add_signed(own)),
                    text,
                )
            }
            (Self::Clock { per_second }, Physical::Integer(ticks)) => {
                time(duration(ticks, per_second).map(clock), text)
            }
            (Self::Instant { per_second }, Physical::Integer(ticks)) => {
                let epoch = DateTime::UNIX_EPOCH.naive_utc();
                time(
                    duration(ticks, per_second).and_then(|own| epoch.checked_add_signed(own)),
                    text,
                )
            }
            (_, Physical::Integer(value)) => whole(value.into(), text),
            (_, Physical::Bytes(bytes)) => match str::from_utf8(bytes) {
                Ok(stored) => Datum::Text(stored),
                Err(_) => written(bytes.escape_ascii(), text),
            },
        }
    }
}

fn written(value: impl Display, text: &mut String) -> Datum<'_> {
    // Writing to a string cannot fail.
    _ = write!(text, "{value}");
    Datum::Text(text)
}

fn reread<'a>(number: impl Display, text: &mut String) -> Datum<'a> {
    written(number, text);
    text.parse().map_or(Datum::Gap, Datum::Number)
}

/// A long identifier keeps all its digits as text.
fn whole(value: i128, text: &mut String) -> Datum<'_> {
    match value.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS {
        true => Datum::Number(value as i64 as f64),
        false => written(value, text),
    }
}

fn decimal(digits: i128, scale: i32, text: &mut String) -> Datum<'_> {
    match scale {
        0 => whole(digits, text),
        _ => reread(format_args!("{digits}e{}", -i64::from(scale)), text),
    }
}

/// From two's complement, with the high byte first.
fn long_decimal<'a>(bytes: &[u8], scale: i32, text: &'a mut String) -> Datum<'a> {
    let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
    let exact = (bytes.iter()).try_fold(sign, |sum, &byte| {
        Some(sum.checked_mul(256)? | i128::from(byte))
    });
    let near = || (bytes.iter()).fold(sign as f64, |sum, &byte| 256.0 * sum + f64::from(byte));
    match exact {
        Some(digits) => decimal(digits, scale, text),
        None => Datum::Number(near() / 10_f64.powi(scale)),
    }
}

fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023) / 1024.0);
    let size = match exponent {
        0 => fraction * 2_f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2_f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -size } else { size }
}

fn duration(ticks: i64, per_second: i64) -> Option<TimeDelta> {
    let nanos = ticks.rem_euclid(per_second) * (1_000_000_000 / per_second);
    TimeDelta::new(ticks.div_euclid(per_second), nanos as u32)
}

/// One beyond the calendar becomes a word, which is refused if the column is used.
fn time(time: Option<impl Display>, text: &mut String) -> Datum<'_> {
    match time {
        Some(time) => written(time, text),
        None => Datum::Text("out of range"),
    }
}
