//! Reading and writing [Matrix Market](https://math.nist.gov/MatrixMarket/formats.html) files. The
//! readers take every real-valued form that `scipy.io.mmwrite` writes.
//!
//! | In the banner | May be |
//! |---|---|
//! | Format | `coordinate`, whose repeated entries are summed; `array`, whose zeros are not stored |
//! | Values | `real`, `integer`, `unsigned-integer`, or `pattern` (each entry is 1) |
//! | Symmetry | `general`; `symmetric`, `hermitian` or `skew-symmetric`, with either triangle but only one |
//!
//! Letter case, comments, blank lines, a UTF-8 byte-order mark, the style of line end and Fortran's
//! `1.5D+03` make no difference. Complex values, UTF-16 and compressed files are refused.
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

mod body;
mod error;
mod header;
mod lines;

use std::io::{self, BufRead, BufWriter, Write};

pub use error::ReadError;
use header::{Header, Symmetry};
use lines::Lines;

use crate::{CscMatrix, SymmetricMatrix};

/// Reads a matrix. A symmetric or skew-symmetric file is expanded to both triangles.
///
/// # Errors
/// If reading fails, or the file is malformed, cut short or beyond the [limits](self#limits).
pub fn read(reader: impl BufRead) -> Result<CscMatrix, ReadError> {
    let (header, stored) = read_stored(reader)?;
    if header.symmetry == Symmetry::Symmetric {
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
    if header.symmetry == Symmetry::Symmetric {
        return Ok(SymmetricMatrix::from_lower(stored)?);
    }
    Ok(SymmetricMatrix::from_full(&stored)?)
}

/// Reads a matrix of one column, or of one row, as a dense vector.
///
/// # Errors
/// As [`read`], and if the matrix has another shape.
pub fn read_vector(reader: impl BufRead) -> Result<Vec<f64>, ReadError> {
    let (header, stored) = read_stored(reader)?;
    if header.nrows != 1 && header.ncols != 1 {
        return Err(header.wrong_shape("one row or one column"));
    }
    let mut vector = vec![0.0; header.nrows * header.ncols];
    stored
        .triplets()
        .for_each(|t| vector[t.row + t.column] = t.value);
    Ok(vector)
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

fn read_stored(mut reader: impl BufRead) -> Result<(Header, CscMatrix), ReadError> {
    let mut lines = Lines::new(&mut reader);
    let header = Header::read(&mut lines)?;
    let stored = body::read(&mut lines, &header)?;
    Ok((header, stored))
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
