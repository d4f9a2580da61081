//! What a cell holds: a number, a word or nothing.

use std::borrow::Cow;

use super::Typed;
use crate::{DateOrder, Decimal, ReadOptions};

/// The meaning of a cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Value {
    Missing,
    Number(f64),
    Infinite,
    /// A number such as `1,234`, whose mark could be decimal or separate thousands.
    Unclear,
    Word,
}

/// The marks that some cell needs to be decimal, if it is to be a number.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Marks {
    point: bool,
    comma: bool,
}

impl Marks {
    pub fn has(self, decimal: Decimal) -> bool {
        match decimal {
            Decimal::Point => self.point,
            Decimal::Comma => self.comma,
        }
    }

    /// Adds the marks that the texts of these columns need.
    pub fn seek_among(&mut self, columns: &[Typed]) {
        for decimal in [Decimal::Point, Decimal::Comma] {
            self.seek(decimal, columns.iter().flat_map(Typed::texts));
        }
    }

    /// Adds the mark if one of `cells` needs it.
    pub fn seek<'a>(&mut self, decimal: Decimal, mut cells: impl Iterator<Item = Cow<'a, str>>) {
        let is_needed = cells.any(|cell| needs(decimal, &cell));
        match decimal {
            Decimal::Point => self.point |= is_needed,
            Decimal::Comma => self.comma |= is_needed,
        }
    }
}

/// How the cells of one table are to be understood.
#[derive(Debug, Clone, Default)]
pub(crate) struct Notation {
    pub declared: Option<Decimal>,
    pub date_order: Option<DateOrder>,
    /// Some cell is a number only if its comma is decimal.
    has_decimal_commas: bool,
    /// The mark was declared to be a comma, or is one and never a point. Until it is
    /// [`settled`](Self::settled), it is what training had.
    pub uses_decimal_commas: bool,
    pub missing: Vec<String>,
    /// The marks in `missing` that are numbers, which match however a cell spells them. One with
    /// a leading zero, such as `00`, is a code and not a number.
    missing_numbers: Vec<f64>,
    /// Marks for a gap that are values in a column of categories. Sorted.
    pub not_missing: Vec<String>,
}

impl Notation {
    pub fn new(options: &ReadOptions) -> Self {
        let (declared, missing) = (options.decimal, &options.missing);
        let mut notation = Self {
            declared,
            date_order: options.date_order,
            not_missing: Vec::new(),
            has_decimal_commas: false,
            uses_decimal_commas: declared.map_or(options.expects_decimal_commas, |mark| {
                mark == Decimal::Comma
            }),
            missing: missing.to_vec(),
            missing_numbers: missing
                .iter()
                .filter(|mark| !matches!(mark.as_bytes(), [b'0', b'0'..=b'9', ..]))
                .filter_map(|mark| parse(mark, Decimal::Point))
                .collect(),
        };
        notation.spare(&options.not_missing);
        notation
    }

    /// Makes categories of these marks, but for the empty one and those that the user calls missing.
    pub fn spare(&mut self, marks: &[String]) {
        let is_spared = |mark: &&String| !mark.is_empty() && !self.missing.contains(mark);
        self.not_missing
            .extend(marks.iter().filter(is_spared).cloned());
        self.not_missing.sort();
        self.not_missing.dedup();
    }

    pub fn is_declared(&self) -> bool {
        self.declared.is_some()
    }

    /// With the decimal mark that the cells show, unless it was declared.
    pub fn settled(&self, marks: Marks) -> Self {
        let mut settled = self.clone();
        if !self.is_declared() {
            settled.has_decimal_commas = marks.comma;
            settled.uses_decimal_commas = (marks.comma || self.uses_decimal_commas) && !marks.point;
        }
        settled
    }

    /// The point in `1.234` may separate thousands, as the commas here or in training are decimal.
    pub fn doubts_points(&self) -> bool {
        self.has_decimal_commas || self.uses_decimal_commas
    }

    /// Whether the value of the cell rests on the marks that other cells show.
    pub fn is_ambiguous(&self, cell: &str) -> bool {
        let is_number = |decimal| parse(cell, decimal).is_some();
        !self.is_declared()
            && Decimal::before_last_three(cell).is_some()
            && is_number(Decimal::Point)
            && is_number(Decimal::Comma)
            && !self.missing.iter().any(|mark| mark == cell)
    }

    pub fn value(&self, cell: &str) -> Value {
        if self.missing.iter().any(|mark| mark == cell) {
            return Value::Missing;
        }
        match self.literal_value(cell) {
            Value::Number(number) => self.number(number),
            value => value,
        }
    }

    pub fn number(&self, number: f64) -> Value {
        match classify(number) {
            Value::Number(_) if self.missing_numbers.contains(&number) => Value::Missing,
            value => value,
        }
    }

    fn literal_value(&self, cell: &str) -> Value {
        let points_only = self
            .declared
            .map_or(!self.doubts_points(), |mark| mark == Decimal::Point);
        if points_only && let Ok(number) = cell.parse() {
            return classify(number);
        }
        if is_usual_gap(cell) {
            return Value::Missing;
        }
        if let Some(mark) = self.declared {
            return parse(cell, mark).map_or(Value::Word, classify);
        }
        match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
            (None, None) => Value::Word,
            (Some(number), None) | (None, Some(number)) => classify(number),
            (Some(number), Some(_)) if !cell.contains(['.', ',']) => classify(number),
            (Some(_), Some(number)) if self.has_decimal_commas && cell.contains(',') => {
                classify(number)
            }
            (Some(number), Some(_)) if !self.doubts_points() && cell.contains('.') => {
                classify(number)
            }
            _ => Value::Unclear,
        }
    }
}

impl Value {
    pub fn is_numeric(self) -> bool {
        !matches!(self, Self::Missing | Self::Word)
    }
}

/// Whether the cell is a missing value without being declared one.
pub fn is_usual_gap(cell: &str) -> bool {
    matches!(
        cell,
        "" | "NA" | "N/A" | "n/a" | "#N/A" | "<NA>" | "?" | "NULL" | "null" | "NaN" | "nan"
    )
}

fn classify(number: f64) -> Value {
    match number {
        _ if number.is_nan() => Value::Missing,
        _ if number.is_infinite() => Value::Infinite,
        _ => Value::Number(number),
    }
}

/// Whether the cell is a number only if this is its decimal mark.
fn needs(decimal: Decimal, cell: &str) -> bool {
    let (mark, other) = match decimal {
        Decimal::Point => ('.', Decimal::Comma),
        Decimal::Comma => (',', Decimal::Point),
    };
    cell.contains(mark) && parse(cell, decimal).is_some() && parse(cell, other).is_none()
}

/// A number with this decimal mark, and perhaps the other mark or blanks between its thousands.
pub(crate) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let (sign, digits) = match cell.strip_prefix(['-', '\u{2212}']) {
        Some(digits) => (-1.0, digits),
        None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
    };
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        return cell.parse().ok().filter(|number: &f64| !number.is_finite());
    }
    if digits.ends_with(',') {
        return None;
    }
    let is_separator = |c| c == other || matches!(c, '\u{a0}' | '\u{202f}');
    let whole = digits.split(mark).next()?;
    let mut groups = whole.split(is_separator);
    let first = groups.next()?;
    if first.len() < whole.len() {
        let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let leads = first.len() <= 3 && is_digits(first) && !first.starts_with('0');
        if !leads || !groups.all(|group| group.len() == 3 && is_digits(group)) {
            return None;
        }
    }
    let mut plain = String::with_capacity(digits.len());
    plain.extend(whole.split(is_separator));
    if let Some(fraction) = digits.get(whole.len() + 1..) {
        plain.extend([".", fraction]);
    }
    plain.parse().ok().map(|number: f64| sign * number)
}
