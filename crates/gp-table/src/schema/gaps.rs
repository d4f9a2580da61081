//! Which rows have missing values, and in which columns.

use std::cmp::Reverse;

use super::columns::Numbers;
use super::levels::Levels;
use crate::notice::ColumnGaps;
use crate::{Gaps, Table};

/// A column that has been read, and may have missing values.
pub(super) trait Gapped {
    fn column(&self) -> usize;
    fn is_missing(&self, row: usize) -> bool;
}

impl Gapped for Numbers {
    fn column(&self) -> usize {
        self.column
    }

    fn is_missing(&self, row: usize) -> bool {
        self.values[row].is_nan()
    }
}

impl Gapped for Levels {
    fn column(&self) -> usize {
        self.column
    }

    fn is_missing(&self, row: usize) -> bool {
        self.code(row).is_none()
    }
}

/// An account of those of `rows` that lack a value in any of the `columns`.
pub(super) fn gaps_among(table: &Table, columns: &[&dyn Gapped], rows: &[usize]) -> Option<Gaps> {
    let (mut gapped, mut counts) = (Vec::new(), Vec::new());
    for &own in columns {
        let count = rows.iter().filter(|&&row| own.is_missing(row)).count();
        if count > 0 {
            let column = table.id(own.column());
            counts.push(ColumnGaps { column, count });
            gapped.push(own);
        }
    }
    counts.sort_by_key(|gaps| Reverse(gaps.count));
    let mut incomplete = rows.iter().filter(|&&row| has_gap(&gapped, row));
    Some(Gaps {
        first: table.row(*incomplete.next()?),
        rows: 1 + incomplete.count(),
        table_rows: table.row_count(),
        columns: counts,
    })
}

pub(super) fn has_gap(columns: &[&dyn Gapped], row: usize) -> bool {
    columns.iter().any(|own| own.is_missing(row))
}
