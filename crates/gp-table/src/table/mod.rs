//! Named columns of equal length. Nothing here knows of file formats, labels or features.

mod column;
mod notation;
mod pages;
mod span;

use std::borrow::Cow;

pub(crate) use column::Cells;
pub use column::Column;
use column::written_cells;
pub(crate) use notation::{Marks, Notation, Value};
pub(crate) use pages::{Lines, Pages};
pub(crate) use span::{Span, trim};

use crate::error::require_within;
use crate::{ColumnId, Decimal, Error, Fault, Limit, Notice, ReadOptions, Row};

/// Where the column names came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Naming {
    Header,
    /// A comment of the right width just above the data, which may only be prose.
    Comment,
    None,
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
    pub(crate) notation: Notation,
    pub(crate) notices: Vec<Notice>,
}

impl Table {
    /// Joins columns in memory. Of the options, only `missing` and `decimal` apply.
    ///
    /// # Errors
    /// If there are no cells, the lengths differ, or the table is over a [`Limit`].
    pub fn from_columns(
        columns: impl IntoIterator<Item = Column>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let parts = columns.into_iter().map(|own| (own.name, own.cells));
        let (names, columns): (Vec<_>, Vec<_>) = parts.unzip();
        let is_named = names.iter().any(|name| !name.is_empty());
        let mut table = Self {
            names,
            columns,
            lines: None,
            rows_above: 0,
            naming: if is_named {
                Naming::Header
            } else {
                Naming::None
            },
            notation: Notation::new(options),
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
        let mut marks = Marks::default();
        for decimal in [Decimal::Point, Decimal::Comma] {
            marks.seek(decimal, written_cells(&table.columns));
        }
        table.notation = table.notation.settled(marks);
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

    pub(crate) fn column_count(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn cell(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.columns[column].text(row)
    }

    pub(crate) fn value(&self, row: usize, column: usize) -> Value {
        match &self.columns[column] {
            Cells::Numbers(numbers) => self.notation.number(numbers[row]),
            cells => self.notation.value(&cells.text(row)),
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
