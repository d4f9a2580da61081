//! Columns that are copied as they are written, beside the features.

use super::columns::Directory;
use crate::error::collected;
use crate::{ColumnId, Error, Table};

/// A column as it is written.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeptColumn {
    /// Its name and position.
    pub id: ColumnId,
    /// One for each of the table's rows, skipped or not. A gap in typed numbers is empty.
    pub cells: Vec<String>,
}

pub(super) fn read(table: &Table, names: &[String]) -> Result<Vec<KeptColumn>, Error> {
    let (directory, rows) = (Directory::new(table), table.row_count());
    let read = |name: &String| {
        let column = directory.choose(name)?;
        let cells = (0..rows).map(|row| table.cell(row, column).into_owned());
        Ok(KeptColumn {
            id: table.id(column),
            cells: collected(rows, cells)?,
        })
    };
    names.iter().map(read).collect()
}
