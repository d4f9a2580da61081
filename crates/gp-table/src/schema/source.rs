//! From columns that have their roles to the rows that a model takes.

use std::cmp::Reverse;

use super::columns::Numbers;
use super::encode;
use super::features::Values;
use super::layout::Layout;
use super::levels::Levels;
use crate::notice::ColumnGaps;
use crate::table::Value;
use crate::{Error, Fault, Gaps, Notice, Table};

/// The usable rows of a table, as numbers.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Encoded {
    /// The table's row for each row here, ascending.
    pub rows: Vec<usize>,
    /// How many of the table's rows are not here, for a missing value or a weight of zero.
    pub skipped: usize,
    /// One row after another.
    pub features: Vec<f64>,
    /// The number of features in a row.
    pub feature_count: usize,
    /// For each row, an index into `class_names`; empty for prediction.
    pub classes: Vec<usize>,
    /// The classes as a model should name them.
    pub class_names: Vec<String>,
    /// How many times each row counts, if the table has weights.
    pub counts: Option<Vec<u64>>,
    /// What was left out or assumed in encoding.
    pub notices: Vec<Notice>,
}

impl Encoded {
    /// The name of each row's class.
    pub fn labels(&self) -> Vec<&str> {
        let name = |&class: &usize| self.class_names[class].as_str();
        self.classes.iter().map(name).collect()
    }
}

/// The columns of a table that have been read for their roles.
#[derive(Debug)]
pub(super) struct Source<'a> {
    pub table: &'a Table,
    pub features: Vec<Values>,
    pub labels: Option<Levels>,
    pub weights: Option<Numbers>,
}

impl Source<'_> {
    /// The rows with no missing value and a weight above zero.
    pub fn usable_rows(&self, notices: &mut Vec<Notice>) -> Result<Vec<usize>, Error> {
        let (table, table_rows) = (self.table, self.table.row_count());
        let (mut complete, mut columns) = (vec![true; table_rows], Vec::new());
        let mut mark = |column: usize, is_missing: &dyn Fn(usize) -> bool| {
            let missing = (0..table_rows).filter(|&row| is_missing(row));
            let count = missing.inspect(|&row| complete[row] = false).count();
            let column = table.id(column);
            columns.extend((count > 0).then_some(ColumnGaps { column, count }));
        };
        for values in &self.features {
            mark(values.column(), &|row| values.is_missing(row));
        }
        if let Some(labels) = &self.labels {
            mark(labels.column, &|row| labels.code(row).is_none());
        }
        if let Some(weights) = &self.weights {
            mark(weights.column, &|row| weights.values[row].is_nan());
        }
        columns.sort_by_key(|gaps| Reverse(gaps.count));
        let counts = |row: usize| self.weights.iter().all(|own| own.values[row] > 0.0);
        let rows = Vec::from_iter((0..table_rows).filter(|&row| complete[row] && counts(row)));
        if rows.is_empty() && self.labels.is_some() {
            let worst = columns.first().map(|gaps| gaps.column.clone());
            return Err(Fault::NoCompleteRows.at(None, worst));
        }
        if let Some(first) = complete.iter().position(|complete| !complete) {
            notices.push(Notice::SkippedRows(Gaps {
                rows: complete.iter().filter(|&&complete| !complete).count(),
                first: table.row(first),
                table_rows,
                columns,
            }));
        }
        Ok(rows)
    }

    pub fn encode(
        &self,
        layout: &Layout,
        class_names: &[String],
        rows: Vec<usize>,
        mut notices: Vec<Notice>,
    ) -> Result<Encoded, Error> {
        let counts = |own: &Numbers| rows.iter().map(|&row| own.values[row] as u64).collect();
        Ok(Encoded {
            features: encode::matrix(self.table, layout, &self.features, &rows, &mut notices)?,
            feature_count: encode::feature_count(layout),
            classes: self.classes(class_names, &rows)?,
            class_names: class_names.to_vec(),
            counts: self.weights.as_ref().map(counts),
            skipped: self.table.row_count() - rows.len(),
            rows,
            notices,
        })
    }

    fn classes(&self, names: &[String], rows: &[usize]) -> Result<Vec<usize>, Error> {
        let Some(labels) = &self.labels else {
            return Ok(Vec::new());
        };
        let (table, known) = (self.table, labels.among(names));
        let unknown = |row| {
            let classes = names.to_vec();
            table.cell_error(row, labels.column, |value| {
                match table.value(row, labels.column) {
                    Value::Unclear => Fault::UnclearNumber(value),
                    _ => Fault::UnknownClass { value, classes },
                }
            })
        };
        let class = |row| labels.code(row).and_then(|code| known[code]);
        let classes = rows
            .iter()
            .map(|&row| class(row).ok_or_else(|| unknown(row)));
        classes.collect()
    }
}
