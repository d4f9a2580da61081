//! How the earlier batches of a stream were understood, where a later one could overturn that.

use std::collections::HashSet;

use crate::schema::layout::Layout;
use crate::schema::locate::Places;
use crate::table::Value;
use crate::{Cell, ColumnId, Decimal, Error, Fault, Table};

#[derive(Debug, Default)]
pub(super) struct Precedents {
    /// Where the features were found.
    features: Option<Vec<usize>>,
    /// At most one for each mark, since all such cells change their meaning together.
    numbers: Vec<Ambiguous>,
}

/// A feature such as `1.234`, whose value rests on the other cells.
#[derive(Debug)]
struct Ambiguous {
    mark: Decimal,
    cell: Cell,
    column: ColumnId,
    value: Value,
}

impl Precedents {
    pub fn set(&mut self, table: &Table, layout: &Layout, places: &Places) {
        self.features = Some(places.features.clone());
        for (feature, &column) in layout.features.iter().zip(&places.features) {
            // A category that training saw is known by its spelling, whatever its value.
            let known =
                HashSet::<_>::from_iter(feature.categories.iter().flatten().map(String::as_str));
            for row in 0..table.row_count() {
                let text = table.cell(row, column);
                let is_new = |&mark: &Decimal| self.numbers.iter().all(|own| own.mark != mark);
                if let Some(mark) = Decimal::before_last_three(&text).filter(is_new)
                    && !known.contains(&*text)
                    && table.notation.is_ambiguous(&text)
                {
                    self.numbers.push(Ambiguous {
                        mark,
                        value: table.value(row, column),
                        column: table.id(column),
                        cell: Cell {
                            text: text.into(),
                            row: table.row(row),
                        },
                    });
                }
            }
        }
    }

    pub fn check(&self, table: &Table, places: &Places) -> Result<(), Error> {
        // The places follow from the names and the width, and only the width can grow.
        if (self.features.as_ref()).is_some_and(|earlier| *earlier != places.features) {
            let column = table.column_count() - 1;
            let row = (0..table.row_count()).find(|&row| !table.cell(row, column).is_empty());
            return Err(Fault::LateColumn.at(row.map(|row| table.row(row)), Some(table.id(column))));
        }
        let has_changed = |own: &&Ambiguous| table.notation.value(&own.cell.text) != own.value;
        match self.numbers.iter().find(has_changed) {
            Some(Ambiguous { cell, column, .. }) => {
                let fault = Fault::UnclearNumber(cell.text.clone());
                Err(fault.at(Some(cell.row), Some(column.clone())))
            }
            None => Ok(()),
        }
    }
}
