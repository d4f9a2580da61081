//! Columns that are copied as they are written, beside the features.

use super::columns::Directory;
use crate::error::collected;
use crate::{ColumnId, Encoded, Error, Table};

/// A column as it is written.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeptColumn {
    /// Its name and position.
    pub id: ColumnId,
    /// One for each of the table's rows, skipped or not. A gap in typed numbers is empty.
    pub cells: Vec<String>,
}

/// What a cell takes beside its text, with the allocator's share.
pub(super) const CELL_BYTES: usize = 2 * size_of::<String>();

/// They must fit the budget `beside` the encoded rows.
pub(super) fn read(
    table: &Table,
    names: &[String],
    beside: &Encoded,
) -> Result<Vec<KeptColumn>, Error> {
    let (directory, rows) = (Directory::new(table), table.row_count());
    let mut claim = table.budget().claim(beside.memory() as usize)?;
    let read = |name: &String| {
        let column = directory.choose(name)?;
        claim.grow(
            (0..rows)
                .map(|row| CELL_BYTES + table.cell(row, column).len())
                .sum(),
        )?;
        let cells = (0..rows).map(|row| table.cell(row, column).into_owned());
        Ok(KeptColumn {
            id: table.id(column),
            cells: collected(rows, cells)?,
        })
    };
    names.iter().map(read).collect()
}
