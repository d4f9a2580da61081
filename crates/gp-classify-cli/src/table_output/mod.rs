//! A table of results, written a batch of rows at a time.

mod csv;
mod parquet;

use std::io::{self, Write};
use std::path::Path;

use self::csv::CsvWriter;
use self::parquet::ParquetWriter;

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
    Parquet,
}

impl Format {
    /// That of the file at `path`, or of standard output.
    pub fn of(path: Option<&Path>) -> Self {
        match path.and_then(Path::extension) {
            Some(extension) if extension.eq_ignore_ascii_case("parquet") => Self::Parquet,
            _ => Self::Csv,
        }
    }

    /// Whether a spreadsheet that opens it would run a cell such as `=1+1`.
    pub fn runs_formulas(self) -> bool {
        self == Self::Csv
    }
}

pub enum TableWriter<'a> {
    Csv(Box<CsvWriter<'a>>),
    Parquet(Box<ParquetWriter<'a>>),
}

impl<'a> TableWriter<'a> {
    pub fn new(out: &'a mut dyn Write, format: Format, names: &[String]) -> io::Result<Self> {
        Ok(match format {
            Format::Csv => Self::Csv(CsvWriter::new(out, names)?.into()),
            Format::Parquet => Self::Parquet(ParquetWriter::new(out, names).into()),
        })
    }

    /// A column for each name, of one length, and of the same kinds in every batch.
    pub fn write(&mut self, columns: &[Values]) -> io::Result<()> {
        match self {
            Self::Csv(writer) => writer.write(columns),
            Self::Parquet(writer) => writer.write(columns),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Csv(writer) => writer.finish(),
            Self::Parquet(writer) => writer.finish(),
        }
    }
}
