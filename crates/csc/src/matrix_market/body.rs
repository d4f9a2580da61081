//! The entries after the header.

use super::ReadError;
use super::header::{Format, Header, Symmetry};
use super::lines::Lines;
use crate::CscMatrix;
use crate::coordinates::Coordinates;

/// The lower triangle of a symmetric file, and the whole of any other.
pub(super) fn read(lines: &mut Lines<'_>, header: &Header) -> Result<CscMatrix, ReadError> {
    let (mut entries, mut found, expected) = (Coordinates::default(), 0, header.entries);
    let (mut positions, mut upper_triangle) = (header.array_positions(), None);
    while let Some(mut fields) = lines.next_data()? {
        let line = fields.line();
        let extra = ReadError::ExtraEntry { line, expected };
        if found == expected {
            return Err(extra);
        }
        found += 1;
        let (row, column) = match header.format {
            Format::Array => positions.next().ok_or(extra)?,
            _ => (
                fields.index("a row index", header.nrows)?,
                fields.index("a column index", header.ncols)?,
            ),
        };
        let value = if header.format == Format::Pattern {
            1.0
        } else {
            fields.real()?
        };
        fields.finish()?;
        // With both triangles present, summing would silently double the matrix.
        let is_mirrored = header.symmetry != Symmetry::General && row != column;
        if is_mirrored && *upper_triangle.get_or_insert(row < column) != (row < column) {
            return Err(ReadError::BothTriangles { line });
        }
        match header.symmetry {
            _ if header.format == Format::Array && value == 0.0 => {}
            Symmetry::General => entries.push(row, column, value)?,
            Symmetry::Symmetric => entries.push(row.max(column), row.min(column), value)?,
            Symmetry::Skew if row == column && value != 0.0 => {
                return Err(ReadError::Syntax {
                    line,
                    expected: "zero on the diagonal of a skew-symmetric matrix",
                    found: format!("{value:?}"),
                });
            }
            Symmetry::Skew => {
                entries.push(row, column, value)?;
                entries.push(column, row, -value)?;
            }
        }
    }
    if found < expected {
        let line = lines.number();
        return Err(ReadError::Truncated {
            line,
            expected,
            found,
        });
    }
    Ok(entries.compress(header.nrows, header.ncols)?)
}
