//! Results as CSV.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::Values;

pub struct CsvWriter<'a>(csv::Writer<&'a mut dyn Write>);

impl<'a> CsvWriter<'a> {
    pub fn new(out: &'a mut dyn Write, names: &[String]) -> io::Result<Self> {
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(names).map_err(io_error)?;
        Ok(Self(csv))
    }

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
                self.0.write_field(cell).map_err(io_error)?;
            }
            self.0.write_record(None::<&[u8]>).map_err(io_error)?;
        }
        self.0.flush()
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Keeps the kind of the error, by which a closed pipe is known.
fn io_error(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    }
}
