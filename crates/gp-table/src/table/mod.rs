//! Named columns of equal length. Nothing here knows of file formats, labels or features.

mod column;
mod notation;
mod pages;
mod span;
mod typed;

use std::borrow::Cow;
use std::collections::HashSet;

pub(crate) use column::Cells;
pub use column::Column;
pub use notation::is_usual_gap;
pub(crate) use notation::{Marks, Notation, Value, parse as parse_number};
pub(crate) use pages::{Lines, Pages};
pub(crate) use span::{Span, trim};
pub(crate) use typed::{Datum, Typed};

use crate::budget::{Budget, Claim};
use crate::error::require_within;
use crate::{ColumnId, Error, Fault, Limit, Notice, ReadOptions, Row};

/// Where the column names came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Naming {
    Header,
    /// A comment of the right width just above the data, which may only be prose.
    Comment,
    None,
}

impl Naming {
    pub fn of(names: &[String]) -> Self {
        match names.iter().all(String::is_empty) {
            true => Self::None,
            false => Self::Header,
        }
    }
}

/// What a file says of the roles of its columns. The user's choices come first.
#[derive(Debug, Clone, Default)]
pub(crate) struct Declarations {
    pub output: Option<usize>,
    /// Categories, even if they are numbers.
    pub nominal: HashSet<usize>,
    /// Neither inputs nor the output.
    pub unused: HashSet<usize>,
}

/// At least one row and one column, with no roles yet.
#[derive(Debug)]
pub struct Table {
    pub(crate) names: Vec<String>,
    pub(crate) columns: Vec<Cells>,
    /// The line on which each row starts, in a text file.
    pub(crate) lines: Option<Lines>,
    /// The rows of earlier batches, if this is one.
    pub(crate) rows_above: usize,
    pub(crate) naming: Naming,
    pub(crate) declared: Declarations,
    pub(crate) notation: Notation,
    pub(crate) notices: Vec<Notice>,
    /// The memory of the cells. Encoding draws on the same budget.
    pub(crate) claim: Claim,
}

impl Table {
    /// Joins columns in memory. The options about a file's layout do not apply.
    ///
    /// # Errors
    /// If there are no cells, the lengths differ, or the table is over a [`Limit`].
    pub fn from_columns(
        columns: impl IntoIterator<Item = Column>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let mut declared = Declarations::default();
        let parts = columns.into_iter().enumerate().map(|(position, own)| {
            declared.nominal.extend(own.is_nominal.then_some(position));
            (own.name, own.cells)
        });
        let (names, columns): (Vec<_>, Vec<_>) = parts.unzip();
        let mut marks = Marks::default();
        marks.seek_among(&columns);
        let table = Self {
            claim: Budget::new(options.max_memory).claim(columns.iter().map(Typed::bytes).sum())?,
            naming: Naming::of(&names),
            names,
            columns: columns.into_iter().map(Cells::Typed).collect(),
            lines: None,
            rows_above: 0,
            declared,
            notation: Notation::new(options).settled(marks),
            notices: Vec::new(),
        };
        let (rows, width) = (table.row_count(), table.column_count());
        if let Some(column) = table.columns.iter().position(|cells| cells.len() != rows) {
            return Err(table.column_error(column, Fault::UnequalLength(rows)));
        }
        if rows == 0 {
            return Err(Fault::Empty.into());
        }
        require_within(Limit::Columns, width)?;
        require_within(Limit::Cells, rows.saturating_mul(width))?;
        Ok(table)
    }

    /// The number of rows of data.
    pub fn row_count(&self) -> usize {
        self.columns.first().map_or(0, Cells::len)
    }

    /// One for each column; empty where a column has none.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// What was passed over or assumed in reading.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The bytes of memory that its cells hold.
    pub fn memory(&self) -> u64 {
        self.claim.bytes() as u64
    }

    pub(crate) fn budget(&self) -> &Budget {
        self.claim.budget()
    }

    pub(crate) fn column_count(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn cell(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.columns[column].text(row)
    }

    pub(crate) fn value(&self, row: usize, column: usize) -> Value {
        let cells = &self.columns[column];
        match cells.number(row) {
            Some(number) => self.notation.number(number),
            None => self.notation.value(&cells.text(row)),
        }
    }

    /// As [`value`](Self::value), in a column of categories.
    pub(crate) fn category(&self, row: usize, column: usize) -> Value {
        let is_spared = |mark: &String| *mark == self.cell(row, column);
        match self.value(row, column) {
            Value::Missing if self.notation.not_missing.iter().any(is_spared) => Value::Word,
            value => value,
        }
    }

    pub(crate) fn row(&self, index: usize) -> Row {
        match &self.lines {
            Some(lines) => Row::Line(lines.of_row(index)),
            None => Row::Index(self.rows_above + index),
        }
    }

    pub(crate) fn id(&self, position: usize) -> ColumnId {
        let name = self.names[position].clone();
        ColumnId { name, position }
    }

    pub(crate) fn column_error(&self, column: usize, fault: Fault) -> Error {
        fault.at(None, Some(self.id(column)))
    }

    /// An error at a cell, made from its text.
    pub(crate) fn cell_error(
        &self,
        row: usize,
        column: usize,
        fault: impl FnOnce(String) -> Fault,
    ) -> Error {
        fault(self.cell(row, column).into()).at(Some(self.row(row)), Some(self.id(column)))
    }
}
