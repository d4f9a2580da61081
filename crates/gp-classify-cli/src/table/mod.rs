//! Delimited text as people save it, read into a grid of cells in time linear in its size.
//!
//! This module knows nothing of labels and features; [`crate::schema`] gives the columns roles.

mod body;
mod decode;
mod delimiter;
mod error;
mod header;
pub mod limits;
mod number;
mod records;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub use delimiter::Delimiter;
pub use error::{Fault, TableError, listed, shown};
pub use number::{Decimal, Value};

use body::Body;
use delimiter::Sample;
use number::Notation;
use records::Records;

/// What the user knows about a file. Whatever is left open is detected.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    pub delimiter: Option<Delimiter>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub header: Option<bool>,
    /// Lines to pass over at the top.
    pub skip: usize,
    /// Marks for a missing value, besides the usual ones.
    pub missing: Vec<String>,
    /// A first row that holds all of these is a header.
    pub expected_names: Vec<String>,
    /// The training table had decimal commas, so `1.234` may be a thousand and more.
    pub expects_decimal_commas: bool,
}

/// Where the column names came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    Header,
    /// A comment of the right width just above the data, which may only be prose.
    Comment,
    None,
}

/// A grid of at least one row and one column.
#[derive(Debug)]
pub struct Table {
    text: String,
    body: Body,
    /// Cells from one row to the next; empty columns at the end have no entry in `names`.
    stride: usize,
    names: Vec<String>,
    naming: Naming,
    has_title: bool,
    notation: Notation,
    notices: Vec<String>,
}

const TOO_MANY_BYTES: Fault = Fault::TooLarge {
    what: "bytes",
    limit: limits::BYTES,
};

impl Table {
    /// Reads a file, or standard input if `path` is `-`.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self, TableError> {
        Self::parse(load(path)?, options)
    }

    /// Reads the contents of a file.
    pub fn parse(bytes: Vec<u8>, options: &ReadOptions) -> Result<Self, TableError> {
        if bytes.len() > limits::BYTES {
            return Err(TOO_MANY_BYTES.into());
        }
        let mut notices = Vec::new();
        let text = decode::decode(bytes, options.encoding, &mut notices)?;
        let mut notation = Notation::new(options);
        let mut records = Records::new(&text);
        (0..options.skip)
            .map_while(|_| records.take_line())
            .for_each(drop);
        let announced = announced_delimiter(&mut records);
        let mut sample = match options.delimiter.or(announced) {
            Some(delimiter) => Sample::new(&records, delimiter, &notation),
            None if notation.uses_decimal_commas
                && let Some(sample) = Sample::single_column(&records, &notation) =>
            {
                notices.push("read as one column with decimal commas (see --delimiter)".into());
                sample
            }
            None => Sample::detect(&records, &notation),
        };
        if let Some(error) = sample.error.take() {
            return Err(error);
        }
        let head = header::find(&sample, options, &notation)?;
        if let Some(line) = head.title_end {
            notices.push(format!("passed over a title that ends on line {line}"));
        }
        if let Some(line) = head.numeric_header {
            notices.push(format!(
                "took line {line} as the header, though it holds numbers (see --header)"
            ));
        }
        if head.naming == Naming::Comment {
            notices.push("took the column names from the comment above the data".into());
        }
        let body = body::read(&records, sample.delimiter, &head, &mut notices)?;
        let cells = body.cells.iter().map(|cell| cell.value(&text));
        notation.settle(cells.clone());
        // Where semicolons delimit, points usually separate thousands.
        if sample.delimiter == Delimiter::Byte(b';')
            && let Some(cell) = notation.unproven_point(cells)
        {
            notices.push(format!(
                "took the point in {} as decimal, though it may separate thousands (see --decimal)",
                shown(&cell)
            ));
        }
        let mut table = Self {
            text,
            body,
            stride: head.names.len(),
            names: head.names,
            naming: head.naming,
            has_title: head.title_end.is_some(),
            notation,
            notices,
        };
        while table.columns() > 1 && table.is_void(table.columns() - 1) {
            table.names.pop();
        }
        Ok(table)
    }

    /// A delimiter at the end of each line leaves a column with no name and no values.
    fn is_void(&self, column: usize) -> bool {
        self.names[column].is_empty()
            && (0..self.rows()).all(|row| self.cell(row, column).is_empty())
    }

    pub fn rows(&self) -> usize {
        self.body.lines.len()
    }

    pub fn columns(&self) -> usize {
        self.names.len()
    }

    /// One for each column; empty where a column has none.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn naming(&self) -> Naming {
        self.naming
    }

    /// What was passed over or assumed.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    pub(crate) fn has_title(&self) -> bool {
        self.has_title
    }

    pub(crate) fn missing_marks(&self) -> &[String] {
        &self.notation.missing
    }

    pub(crate) fn uses_decimal_commas(&self) -> bool {
        self.notation.uses_decimal_commas
    }

    pub(crate) fn line(&self, row: usize) -> usize {
        self.body.lines[row] as usize
    }

    pub(crate) fn cell(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.body.cells[row * self.stride + column].value(&self.text)
    }

    pub(crate) fn meaning(&self, cell: &str) -> Value {
        self.notation.value(cell)
    }

    pub(crate) fn value(&self, row: usize, column: usize) -> Value {
        self.meaning(&self.cell(row, column))
    }

    /// The column as messages name it.
    pub(crate) fn describe(&self, column: usize) -> String {
        match self.names[column].as_str() {
            "" => format!("column {}", column + 1),
            name => format!("column {} ({})", column + 1, shown(name)),
        }
    }

    pub(crate) fn column_error(&self, column: usize, fault: Fault) -> TableError {
        TableError {
            line: None,
            column: Some(self.describe(column)),
            fault,
        }
    }

    /// An error at a cell, made from its text.
    pub(crate) fn cell_error(
        &self,
        row: usize,
        column: usize,
        fault: impl FnOnce(String) -> Fault,
    ) -> TableError {
        TableError {
            line: Some(self.line(row)),
            ..self.column_error(column, fault(shown(&self.cell(row, column))))
        }
    }
}

/// At most one byte more than the limit.
fn load(path: &Path) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    let most = limits::BYTES as u64 + 1;
    if path == Path::new("-") {
        io::stdin().lock().take(most).read_to_end(&mut bytes)?;
    } else {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        if size >= most {
            return Err(TOO_MANY_BYTES);
        }
        bytes
            .try_reserve_exact(size as usize)
            .map_err(|_| Fault::OutOfMemory)?;
        file.take(most).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

/// Takes Excel's `sep=;` line, if it comes next.
fn announced_delimiter(records: &mut Records) -> Option<Delimiter> {
    let mut after = records.clone();
    let delimiter = after
        .take_line()?
        .trim_matches('"')
        .strip_prefix("sep=")?
        .parse()
        .ok()?;
    *records = after;
    Some(delimiter)
}
