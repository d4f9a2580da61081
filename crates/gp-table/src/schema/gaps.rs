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

/// Those of `rows` that have a value in all the `columns`, and an account of any others.
pub(super) fn complete_rows(
    table: &Table,
    columns: &[&dyn Gapped],
    rows: &[usize],
) -> (Vec<usize>, Option<Gaps>) {
    let mut has_gap = vec![false; table.row_count()];
    let columns = columns.iter().filter_map(|own| {
        let missing = rows.iter().filter(|&&row| own.is_missing(row));
        let count = missing.inspect(|&&row| has_gap[row] = true).count();
        let column = table.id(own.column());
        (count > 0).then_some(ColumnGaps { column, count })
    });
    let mut columns = Vec::from_iter(columns);
    columns.sort_by_key(|gaps| Reverse(gaps.count));
    let (others, complete): (Vec<usize>, _) = rows.iter().partition(|&&row| has_gap[row]);
    let gaps = others.first().map(|&first| Gaps {
        rows: others.len(),
        first: table.row(first),
        table_rows: table.row_count(),
        columns,
    });
    (complete, gaps)
}
