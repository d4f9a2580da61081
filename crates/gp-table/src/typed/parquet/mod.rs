//! Parquet, read a page of each column at a time.

mod codecs;
mod contents;
mod cursor;
mod footer;
mod meaning;
mod outline;
mod pages;

use ::parquet::errors::ParquetError;
use ::parquet::file::metadata::ParquetMetaData;

use super::{Heading, RowSource, RowWriter, guarded};
use crate::budget::Claim;
use crate::read::{Context, Stored};
use crate::table::Datum;
use crate::{ColumnId, Error, Fault, Notice, Row};
use cursor::Cursor;
use meaning::Meaning;

const FORMAT: &str = "Parquet file";

fn damaged(reason: impl ToString) -> Fault {
    Fault::damaged(FORMAT, reason)
}

/// Our own faults come back through the crate as they were.
fn fault(error: ParquetError) -> Fault {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(damaged, |own| *own),
        ParquetError::General(reason) | ParquetError::EOF(reason) => damaged(reason),
        other => damaged(other),
    }
}

pub(crate) struct Parquet {
    bytes: Stored,
    footer: ParquetMetaData,
    claim: Claim,
    heading: Heading,
    columns: Vec<Leaf>,
    next_group: usize,
    rows_left_in_group: usize,
    rows_given: usize,
}

/// A column of the file.
struct Leaf {
    /// Its place in the file.
    index: usize,
    /// `None` if it holds lists.
    meaning: Option<Meaning>,
    /// In the current row group.
    cursor: Option<Cursor>,
}

pub(crate) fn open(bytes: Stored, context: &Context) -> Result<Parquet, Error> {
    let mut claim = context.budget.open();
    let footer = footer::read(&bytes, &mut claim)?;
    let schema = footer.file_metadata().schema_descr();
    context.admit(footer::row_count(&footer, &bytes)?, schema.num_columns())?;
    // pandas stores its index last, and writes it first in a CSV file.
    let index = footer::pandas_index(&footer);
    let mut leaves = Vec::from_iter(schema.columns().iter().enumerate());
    leaves.sort_by_key(|(_, leaf)| !index.contains(leaf.name()));
    let names = leaves.iter().map(|(_, leaf)| match leaf.path().string() {
        name if name.starts_with("__index_level_") => String::new(),
        name => name.trim().into(),
    });
    let heading = Heading::new(names.collect());
    let columns = Vec::from_iter(leaves.iter().map(|&(index, leaf)| Leaf {
        index,
        meaning: Meaning::of(leaf),
        cursor: None,
    }));
    if columns.iter().all(|column| column.meaning.is_none()) {
        return Err(Fault::Unsupported("columns of lists").into());
    }
    Ok(Parquet {
        bytes,
        footer,
        claim,
        heading,
        columns,
        next_group: 0,
        rows_left_in_group: 0,
        rows_given: 0,
    })
}

impl Parquet {
    fn id(&self, position: usize) -> ColumnId {
        let name = self.heading.names[position].clone();
        ColumnId { name, position }
    }

    fn start_group(&mut self) -> Result<(), Fault> {
        let group = self.footer.row_group(self.next_group);
        (self.next_group, self.rows_left_in_group) =
            (self.next_group + 1, group.num_rows() as usize);
        for column in &mut self.columns {
            let (chunk, rows) = (group.column(column.index), self.rows_left_in_group);
            let open =
                |meaning| Cursor::new(&self.bytes, chunk, meaning, rows, self.claim.budget());
            column.cursor = column.meaning.filter(|_| rows > 0).map(open).transpose()?;
        }
        Ok(())
    }
}

impl RowSource for Parquet {
    fn heading(&self) -> &Heading {
        &self.heading
    }

    fn peek_row(&mut self) -> Result<Option<Row>, Error> {
        while self.rows_left_in_group == 0 && self.next_group < self.footer.num_row_groups() {
            self.start_group()?;
        }
        Ok((self.rows_left_in_group > 0).then_some(Row::Index(self.rows_given)))
    }

    fn take_row(&mut self, cells: &mut RowWriter) -> Result<(), Error> {
        guarded(FORMAT, || {
            for position in 0..self.columns.len() {
                let cursor = self.columns[position].cursor.as_mut();
                let datum = cursor.map_or(Ok(Datum::Gap), Cursor::take);
                let pushed = datum.and_then(|datum| cells.push(datum));
                pushed.map_err(|fault| fault.at(None, Some(self.id(position))))?;
            }
            Ok(())
        })?;
        self.rows_left_in_group -= 1;
        self.rows_given += 1;
        Ok(())
    }

    fn notices(&self) -> Vec<Notice> {
        let lists = (0..self.columns.len()).filter(|&own| self.columns[own].meaning.is_none());
        let lists = Vec::from_iter(lists.map(|position| self.id(position)));
        Vec::from_iter((!lists.is_empty()).then_some(Notice::ListColumns(lists)))
    }
}
