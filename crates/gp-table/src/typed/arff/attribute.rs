//! The declared type of a column, and its cells.

use std::collections::HashSet;

use chrono::format::{Parsed, StrftimeItems, parse};

use super::scanner::Scanner;
use crate::table::Datum;
use crate::typed::RowWriter;
use crate::{Fault, Limit};

#[derive(Debug)]
pub(super) enum Attribute {
    Numeric,
    Text,
    /// With its pattern as `strftime` has it, if it has one that can be put so.
    Date(Option<String>),
    Nominal {
        /// What a sparse row leaves out.
        first: String,
        values: HashSet<String>,
    },
}

impl Attribute {
    /// From the rest of its declaration. KEEL's ranges are passed over.
    pub fn parse(scanner: &mut Scanner) -> Result<Self, Fault> {
        if scanner.takes('{') {
            let values = scanner.list(Limit::Codes)?;
            return match scanner.takes('}') {
                true => Ok(Self::Nominal {
                    first: values
                        .first()
                        .map(|own| own.to_string())
                        .unwrap_or_default(),
                    values: values.into_iter().map(String::from).collect(),
                }),
                false => Err(scanner.expected("a closing brace")),
            };
        }
        let kind = scanner.word(|c| !c.is_alphabetic())?;
        match kind.to_lowercase().as_str() {
            "numeric" | "real" | "integer" => Ok(Self::Numeric),
            "string" => Ok(Self::Text),
            "date" => Ok(Self::Date(strftime(&scanner.word(|_| false)?))),
            "relational" => Err(Fault::Unsupported("relational attributes")),
            _ => Err(Fault::expected("numeric, string, date or {values}", &kind)),
        }
    }

    /// Writes a cell. `None` is one that a sparse row leaves out.
    pub fn write(&self, cell: Option<&str>, cells: &mut RowWriter) -> Result<(), Fault> {
        match (self, cell) {
            (_, Some("" | "?" | "<null>")) | (Self::Text | Self::Date(_), None) => {
                cells.push(Datum::Gap)
            }
            (Self::Numeric, None) => cells.push(Datum::Number(0.0)),
            // What is no number is judged as in any table, where it may be a mark for a gap.
            (Self::Numeric, Some(text)) => {
                cells.push(text.parse().map_or(Datum::Text(text), Datum::Number))
            }
            (Self::Text | Self::Date(None), Some(text)) => cells.push(Datum::Text(text)),
            (Self::Date(Some(pattern)), Some(text)) => {
                let date = iso_date(text, pattern).ok_or_else(|| Fault::NotADate(text.into()))?;
                cells.push(Datum::Text(&date))
            }
            (Self::Nominal { first, .. }, None) => cells.push(Datum::Text(first)),
            (Self::Nominal { values, .. }, Some(text)) => {
                // KEEL's files may declare `1` and write `1.0`.
                let whole = || values.get(text.strip_suffix(".0")?);
                let value = values.get(text).or_else(whole);
                cells.push(Datum::Text(
                    value.ok_or_else(|| Fault::Undeclared(text.into()))?,
                ))
            }
        }
    }
}

/// Java's pattern of a date, if it has a year and only the usual letters.
fn strftime(java: &str) -> Option<String> {
    let (mut pattern, mut is_quoted) = (String::new(), false);
    for run in Vec::from_iter(java.chars()).chunk_by(|a, b| a == b) {
        match (run[0], run.len()) {
            ('\'', _) => is_quoted = !is_quoted,
            ('%', _) => return None,
            (mark, _) if is_quoted || !mark.is_ascii_alphabetic() => pattern.extend(run),
            letters => pattern.push_str(match letters {
                ('y', 2) => "%y",
                ('y', _) => "%Y",
                ('M', 1 | 2) => "%m",
                ('M', _) => "%B",
                ('d', _) => "%d",
                ('E', _) => "%A",
                ('H', _) => "%H",
                ('h', _) => "%I",
                ('a', _) => "%p",
                ('m', _) => "%M",
                ('s', _) => "%S",
                ('S', 3) => "%3f",
                ('Z' | 'X', _) => "%#z",
                _ => return None,
            }),
        }
    }
    java.contains('y').then_some(pattern)
}

fn iso_date(text: &str, pattern: &str) -> Option<String> {
    let mut parsed = Parsed::new();
    parse(&mut parsed, text, StrftimeItems::new(pattern)).ok()?;
    // These fill in what the pattern lacks, and fail where it has another value.
    _ = (parsed.set_month(1), parsed.set_day(1), parsed.set_minute(0));
    let date = parsed.to_naive_date().ok()?;
    if parsed.hour_mod_12().is_none() {
        return Some(date.to_string());
    }
    let zone = parsed.to_fixed_offset().map(|zone| zone.to_string());
    let time = parsed.to_naive_time().ok()?;
    Some(format!("{date} {time}{}", zone.unwrap_or_default()))
}
