//! LIBSVM and SVMlight: on each line a label, then `index:value` for what is not zero.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Heading, RowSource, RowWriter};
use crate::budget::Claim;
use crate::delimited::TextLines;
use crate::read::Context;
use crate::table::Datum;
use crate::{Cell, Error, Fault, Notice, ReadOptions, Row};

const LABEL: &str = "label";
/// A column is named by this and its index.
const PREFIX: char = 'x';

pub(crate) struct Libsvm<'a> {
    lines: TextLines<'a>,
    heading: Heading,
    /// Those that have a column.
    indices: Range<usize>,
    ahead: VecDeque<Record>,
    ahead_claim: Claim,
    first_unseen: Option<Cell>,
}

struct Record {
    line: usize,
    label: String,
    /// By ascending index.
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    index: usize,
    value: f64,
}

/// Not if a delimiter is declared, or the model's columns have no names to match indices with.
pub(crate) fn is_possible(options: &ReadOptions) -> bool {
    options.delimiter.is_none() && !options.training_names.as_ref().is_some_and(Vec::is_empty)
}

/// Whether the first lines are in this format. A table of times, such as
/// `1 10:05`, is not.
pub(crate) fn is_start(lines: &mut dyn Iterator<Item = &str>) -> bool {
    let is_padded = |digits: &str| matches!(digits.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let mut has_entry = false;
    for line in lines.filter(|line| is_record(line)).take(20).map(start_of) {
        let Ok(record) = Record::parse(line, 0) else {
            // A later slip is reported as one of this format.
            return has_entry;
        };
        let mut parts = tokens(line).filter_map(|token| token.split_once(':'));
        if parts.any(|(index, value)| is_padded(index) || is_padded(value))
            || !(record.label.is_empty() || record.label.parse::<f64>().is_ok())
        {
            return false;
        }
        has_entry |= record.entries.len() > usize::from(record.label.is_empty());
    }
    has_entry
}

/// The first words of a line.
fn start_of(line: &str) -> &str {
    const LONGEST: usize = 1 << 10;
    let start = &line[..line.floor_char_boundary(LONGEST)];
    match start.len() < line.len() {
        true => start.trim_end_matches(|c: char| !c.is_whitespace()),
        false => line,
    }
}

fn tokens(line: &str) -> impl Iterator<Item = &str> {
    let data = line.split('#').next().unwrap_or_default();
    data.split_whitespace()
}

fn is_record(line: &str) -> bool {
    tokens(line).next().is_some()
}

impl Record {
    fn parse(text: &str, line: usize) -> Result<Self, Fault> {
        let mut tokens = tokens(text).peekable();
        let label = tokens.next_if(|token| !token.contains(':'));
        tokens.next_if(|token| token.starts_with("qid:"));
        let mut entries = Vec::new();
        for token in tokens {
            let entry = token.split_once(':').and_then(|(index, value)| {
                let (index, value) = (index.parse().ok()?, value.parse().ok()?);
                Some(Entry { index, value })
            });
            entries.push(entry.ok_or_else(|| Fault::expected("index:value", token))?);
        }
        entries.sort_by_key(|entry| entry.index);
        if let Some(twice) = entries.windows(2).find(|two| two[0].index == two[1].index) {
            let index = twice[0].index.to_string();
            return Err(Fault::expected("each index only once", &index));
        }
        Ok(Self {
            line,
            label: label.unwrap_or_default().into(),
            entries,
        })
    }
}

/// From 1, or from 0 if that is among `indices`, up to the largest of them.
fn widened(range: Range<usize>, indices: impl Iterator<Item = usize>) -> Range<usize> {
    indices.fold(range, |range, index| {
        range.start.min(index)..range.end.max(index.saturating_add(1))
    })
}

/// A later table has the columns of the training table. Any other is first read to its end.
pub(crate) fn open<'a>(lines: TextLines<'a>, context: &Context) -> Result<Libsvm<'a>, Error> {
    let names = context.options.training_names.iter().flatten();
    let trained = names.filter_map(|name| name.strip_prefix(PREFIX)?.parse().ok());
    let mut table = Libsvm {
        lines,
        heading: Heading::new(Vec::new()),
        indices: widened(1..1, trained),
        ahead: VecDeque::new(),
        ahead_claim: context.budget.open(),
        first_unseen: None,
    };
    context.admit(1, table.indices.len().saturating_add(1))?;
    if table.indices.is_empty() {
        while let Some(record) = table.read_record()? {
            let indices = record.entries.iter().map(|entry| entry.index);
            table.indices = widened(table.indices, indices);
            let bytes = 2 * size_of::<Record>() + 2 * size_of_val(&record.entries[..]);
            let width = table.indices.len().saturating_add(1);
            (table.ahead_claim.grow(bytes + record.label.len()))
                .and_then(|()| context.admit(table.ahead.len() + 1, width))
                .map_err(|fault| fault.on_line(record.line))?;
            table.ahead.push_back(record);
        }
    }
    let features = table
        .indices
        .clone()
        .map(|index| format!("{PREFIX}{index}"));
    table.heading = Heading::new([LABEL.into()].into_iter().chain(features).collect());
    table.heading.declared.output = Some(0);
    Ok(table)
}

impl Libsvm<'_> {
    fn read_record(&mut self) -> Result<Option<Record>, Error> {
        if !self.lines.seek(is_record)? {
            return Ok(None);
        }
        let (line, text) = (self.lines.number(), self.lines.take());
        // An entry is written in at least four bytes.
        let room = (self.ahead_claim.budget()).require(text.len() / 4 * size_of::<Entry>());
        let record = room.and_then(|()| Record::parse(text, line));
        record.map(Some).map_err(|fault| fault.on_line(line))
    }
}

impl RowSource for Libsvm<'_> {
    fn heading(&self) -> &Heading {
        &self.heading
    }

    fn peek_row(&mut self) -> Result<Option<Row>, Error> {
        if self.ahead.is_empty() {
            let record = self.read_record()?;
            self.ahead.extend(record);
        }
        Ok(self.ahead.front().map(|record| Row::Line(record.line)))
    }

    fn take_row(&mut self, cells: &mut RowWriter) -> Result<(), Error> {
        let record = self.ahead.pop_front().ok_or(Fault::Empty)?;
        let is_known = |entry: &&Entry| self.indices.contains(&entry.index);
        let mut entries = record.entries.iter().filter(is_known).peekable();
        cells.push(Datum::Text(&record.label))?;
        for index in self.indices.clone() {
            let entry = entries.next_if(|entry| entry.index == index);
            cells.push(Datum::Number(entry.map_or(0.0, |entry| entry.value)))?;
        }
        if self.first_unseen.is_none() {
            let unseen = record.entries.iter().find(|entry| !is_known(entry));
            self.first_unseen = unseen.map(|entry| Cell {
                text: entry.index.to_string(),
                row: Row::Line(record.line),
            });
        }
        Ok(())
    }

    fn notices(&self) -> Vec<Notice> {
        let unseen = self.first_unseen.clone().map(Notice::UnusedIndices);
        self.lines.notice().into_iter().chain(unseen).collect()
    }
}
