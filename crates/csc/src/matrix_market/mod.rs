//! Reading and writing [Matrix Market](https://math.nist.gov/MatrixMarket/formats.html) coordinate
//! files.
//!
//! Values may be `real`, `integer` or `pattern` (each entry is 1), and the layout `general` or
//! `symmetric` (either triangle, but only one). Repeated entries are summed. Letter case, comments,
//! blank lines, a UTF-8 byte-order mark, the style of line end and Fortran's `1.5D+03` make no
//! difference.
//!
//! # Limits
//!
//! Time and memory grow with the entries read, never with what the header claims. A header beyond
//! these limits is refused at once:
//!
//! | Quantity | At most |
//! |---|---|
//! | Entries | 2³² − 1 |
//! | Rows, and columns | 2²² or 16 for each entry, whichever is more, up to [`MAX_DIMENSION`](crate::MAX_DIMENSION) |
//! | Bytes in a line | 2²⁰ |

mod error;
mod header;
mod lines;

use std::io::{self, BufRead, BufWriter, Write};

pub use error::ReadError;
use header::Header;
use lines::Lines;

use crate::coordinates::Coordinates;
use crate::{CscMatrix, SymmetricMatrix};

/// Reads a matrix. A symmetric file is expanded to both triangles.
///
/// # Errors
/// If reading fails, or the file is malformed, cut short or beyond the [limits](self#limits).
pub fn read(reader: impl BufRead) -> Result<CscMatrix, ReadError> {
    let (header, stored) = read_stored(reader)?;
    if header.symmetric {
        return Ok(SymmetricMatrix::from_lower(stored)?.to_full());
    }
    Ok(stored)
}

/// Reads a symmetric matrix, from a symmetric file or a general one that holds both triangles.
///
/// # Errors
/// As [`read`], and if a general file is not symmetric to 1e-12 relatively.
pub fn read_symmetric(reader: impl BufRead) -> Result<SymmetricMatrix, ReadError> {
    let (header, stored) = read_stored(reader)?;
    if header.symmetric {
        return Ok(SymmetricMatrix::from_lower(stored)?);
    }
    Ok(SymmetricMatrix::from_full(&stored)?)
}

/// Writes a `real general` file, from which [`read`] recovers every bit. Buffers its output.
///
/// # Errors
/// If writing fails, or, before anything is written, if a value is not finite.
pub fn write(writer: impl Write, matrix: &CscMatrix) -> io::Result<()> {
    write_stored(writer, matrix, "general")
}

/// Writes a `real symmetric` file, from which [`read_symmetric`] recovers every bit.
///
/// # Errors
/// As [`write()`].
pub fn write_symmetric(writer: impl Write, matrix: &SymmetricMatrix) -> io::Result<()> {
    write_stored(writer, matrix.lower(), "symmetric")
}

/// The entries in the file, those of a symmetric one moved to the lower triangle.
fn read_stored(mut reader: impl BufRead) -> Result<(Header, CscMatrix), ReadError> {
    let mut lines = Lines::new(&mut reader);
    let header = Header::read(&mut lines)?;
    let entries = read_entries(&mut lines, &header)?;
    let stored = entries.compress(header.nrows, header.ncols)?;
    Ok((header, stored))
}

fn read_entries(lines: &mut Lines<'_>, header: &Header) -> Result<Coordinates, ReadError> {
    let mut entries = Coordinates::default();
    let mut upper_triangle = None;
    while let Some(mut fields) = lines.next_data()? {
        let line = fields.line();
        if entries.len() == header.entries {
            return Err(ReadError::ExtraEntry {
                line,
                expected: header.entries,
            });
        }
        let mut row = fields.index("a row index", header.nrows)?;
        let mut column = fields.index("a column index", header.ncols)?;
        let value = if header.pattern { 1.0 } else { fields.real()? };
        fields.finish()?;
        if header.symmetric && row != column {
            // With both triangles present, summing would silently double the matrix.
            if *upper_triangle.get_or_insert(row < column) != (row < column) {
                return Err(ReadError::BothTriangles { line });
            }
            (row, column) = (row.max(column), row.min(column));
        }
        entries.push(row, column, value)?;
    }
    if entries.len() < header.entries {
        return Err(ReadError::Truncated {
            line: lines.number(),
            expected: header.entries,
            found: entries.len(),
        });
    }
    Ok(entries)
}

fn write_stored(writer: impl Write, matrix: &CscMatrix, layout: &str) -> io::Result<()> {
    matrix
        .check_finite()
        .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
    let mut out = BufWriter::new(writer);
    writeln!(out, "%%MatrixMarket matrix coordinate real {layout}")?;
    let entries = matrix.values().len();
    writeln!(out, "{} {} {entries}", matrix.nrows(), matrix.ncols())?;
    for t in matrix.triplets() {
        writeln!(out, "{} {} {:?}", t.row + 1, t.column + 1, t.value)?;
    }
    out.flush()
}
