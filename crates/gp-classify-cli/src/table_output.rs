//! A table of results, written a batch of rows at a time.

use std::fmt::Write as _;
use std::io::{self, Write};

/// A column of one batch. `None` is a gap.
#[derive(Debug)]
pub enum Values<'a> {
    Text(Vec<Option<&'a str>>),
    Numbers(Vec<Option<f64>>),
}

impl Values<'_> {
    fn len(&self) -> usize {
        match self {
            Self::Text(cells) => cells.len(),
            Self::Numbers(numbers) => numbers.len(),
        }
    }
}

/// How a table of results is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Csv,
}

impl Format {
    /// That of the file at `path`, or of standard output.
    pub fn of(_path: Option<&std::path::Path>) -> Self {
        Self::Csv
    }

    /// Whether a spreadsheet that opens it would run a cell such as `=1+1`.
    pub fn runs_formulas(self) -> bool {
        self == Self::Csv
    }
}

pub struct TableWriter<'a> {
    csv: csv::Writer<&'a mut dyn Write>,
}

impl<'a> TableWriter<'a> {
    pub fn new(out: &'a mut dyn Write, _format: Format, names: &[String]) -> io::Result<Self> {
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(names).map_err(io_error)?;
        Ok(Self { csv })
    }

    /// A column for each name, of one length, and of the same kinds in every batch.
    pub fn write(&mut self, columns: &[Values]) -> io::Result<()> {
        let mut digits = String::new();
        for row in 0..columns.first().map_or(0, Values::len) {
            for column in columns {
                digits.clear();
                let cell = match column {
                    Values::Text(cells) => cells[row].unwrap_or_default(),
                    Values::Numbers(numbers) => {
                        if let Some(number) = numbers[row] {
                            write!(digits, "{number:?}").map_err(io::Error::other)?;
                        }
                        &digits
                    }
                };
                self.csv.write_field(cell).map_err(io_error)?;
            }
            self.csv.write_record(None::<&[u8]>).map_err(io_error)?;
        }
        self.csv.flush()
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.csv.flush()
    }
}

/// Keeps the kind of the error, by which a closed pipe is known.
fn io_error(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    }
}
