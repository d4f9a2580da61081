//! The first records, and the delimiter that they suggest.

use std::borrow::Cow;

use super::records::{Record, Records};
use crate::budget::{Budget, Claim};
use crate::delimiter::NAMED;
use crate::table::{Notation, Span, Value};
use crate::{Delimiter, Error, Fault};

pub(crate) const SAMPLE_ROWS: usize = 200;
const CELL_BYTES: usize = size_of::<(Span, Cow<str>, Value)>();

/// A record with its cells understood.
#[derive(Debug)]
pub(super) struct Row<'a> {
    pub record: Record<'a>,
    pub cells: Vec<Cow<'a, str>>,
    pub values: Vec<Value>,
}

impl<'a> Row<'a> {
    pub fn new(record: Record<'a>, text: &'a str, notation: &Notation) -> Self {
        let cells = Vec::from_iter(record.fields.iter().map(|field| field.value(text)));
        let values = cells.iter().map(|cell| notation.value(cell)).collect();
        Self {
            record,
            cells,
            values,
        }
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The names that the row would give as a header, where the first may be blank.
    pub fn names(&self) -> usize {
        self.filled() + usize::from(self.cells[0].is_empty())
    }

    pub fn starts_with_quote(&self) -> bool {
        (self.record.fields.first()).is_some_and(|first| first.is_longer_than(&self.cells[0]))
    }

    pub fn numbers(&self) -> usize {
        self.values
            .iter()
            .filter(|value| value.is_numeric())
            .count()
    }
}

/// The first records that hold anything, under one delimiter.
#[derive(Debug)]
pub(super) struct Sample<'a> {
    pub delimiter: Delimiter,
    pub rows: Vec<Row<'a>>,
    /// The commonest number of fields in the later half of the rows, which is past any title.
    pub width: usize,
    /// What ended the sample early.
    pub error: Option<Error>,
    /// More text is needed to complete it.
    pub is_cut: bool,
    /// More text is needed to complete one that it was chosen over.
    pub has_cut_rival: bool,
    claim: Claim,
}

impl<'a> Sample<'a> {
    pub fn new(
        records: &Records<'a>,
        delimiter: Delimiter,
        notation: &Notation,
        budget: &Budget,
    ) -> Result<Self, Fault> {
        let (mut records, mut record) = (records.split_by(delimiter), Record::default());
        let mut sample = Self::empty(delimiter, budget);
        sample.error = loop {
            match records.read(&mut record) {
                Ok(true) if sample.rows.len() < SAMPLE_ROWS => {}
                end => break end.err(),
            }
            if !record.is_blank(records.text()) {
                sample.push(Row::new(record.clone(), records.text(), notation))?;
            }
        };
        let rows = &sample.rows;
        let widths = || rows[rows.len() / 2..].iter().map(|row| row.cells.len());
        let votes = |&width: &usize| {
            let all = rows.iter().filter(|row| row.cells.len() == width).count();
            (
                all.min(2),
                widths().filter(|&other| other == width).count(),
                width,
            )
        };
        sample.width = widths().max_by_key(votes).unwrap_or(0);
        sample.is_cut = records.is_cut();
        Ok(sample)
    }

    pub fn empty(delimiter: Delimiter, budget: &Budget) -> Self {
        Self {
            delimiter,
            rows: Vec::new(),
            width: 0,
            error: None,
            is_cut: false,
            has_cut_rival: false,
            claim: budget.open(),
        }
    }

    pub fn push(&mut self, row: Row<'a>) -> Result<(), Fault> {
        self.claim.grow(row.cells.len() * CELL_BYTES)?;
        self.rows.push(row);
        Ok(())
    }

    /// Under the delimiter that splits the rows most evenly into the cleanest cells.
    pub fn detect(
        records: &Records<'a>,
        notation: &Notation,
        budget: &Budget,
    ) -> Result<Self, Fault> {
        let (mut best, mut best_merit, mut has_cut_rival) = (None, 0.0, false);
        for (delimiter, _) in NAMED {
            let sample = Self::new(records, delimiter, notation, budget)?;
            has_cut_rival |= sample.is_cut;
            let merit = sample.merit(records.text());
            if merit > best_merit {
                (best, best_merit) = (Some(sample), merit);
            }
        }
        let plain = || Self::new(records, Delimiter::Byte(b','), notation, budget);
        let mut best = best.map_or_else(plain, Ok)?;
        best.has_cut_rival = has_cut_rival;
        Ok(best)
    }

    /// The rows unsplit, if that leaves one column in which every comma is a number's.
    pub fn single_column(
        records: &Records<'a>,
        notation: &Notation,
        budget: &Budget,
    ) -> Result<Option<Self>, Fault> {
        let sample = Self::new(records, Delimiter::Byte(b';'), notation, budget)?;
        let mut with_comma = sample
            .rows
            .iter()
            .filter(|row| row.cells[0].contains(','))
            .peekable();
        let are_numbers = with_comma.peek().is_some() && with_comma.all(|row| row.numbers() == 1);
        Ok((sample.width == 1 && are_numbers).then_some(sample))
    }

    fn merit(&self, text: &str) -> f64 {
        if self.width < 2 {
            return 0.0;
        }
        let is_even = |row: &&Row| row.cells.len() == self.width;
        let even = || self.rows.iter().filter(is_even);
        let cells = even().flat_map(|row| row.record.fields.iter().zip(&row.values));
        let clean =
            cells.filter(|(field, value)| **value != Value::Word || is_one_cell(field.raw(text)));
        let share = (clean.count() as f64 + 0.1) / (self.rows.len() * self.width) as f64;
        // Any title splits at blanks, so only another mark earns credit for fitting the first line.
        let leads = self.delimiter != Delimiter::Blanks
            && self.rows.iter().take(1).any(|row| is_even(&row));
        share + if leads { 0.3 } else { 0.0 }
    }
}

/// Whether a word shows no sign of being several cells run together.
fn is_one_cell(raw: &str) -> bool {
    if let Some(inner) = raw
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    {
        return !inner.replace("\"\"", "").contains('"');
    }
    let starts_with_number = raw
        .split_once(' ')
        .is_some_and(|(first, _)| first.parse::<f64>().is_ok());
    !raw.contains(['\t', ';', ',', '|', '"']) && !starts_with_number
}
