//! From columns that have their roles to the rows that a model takes.

use super::columns::Numbers;
use super::encode;
use super::features::Values;
use super::gaps::{Gapped, gaps_among, has_gap};
use super::layout::Layout;
use super::levels::Levels;
use crate::error::{collected, reserved};
use crate::table::Value;
use crate::{Error, Fault, GapRule, Notice, Table};

/// The usable rows of a table, as numbers.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Encoded {
    /// The table's row for each row here, ascending.
    pub rows: Vec<usize>,
    /// How many of the table's rows are not here, for a missing value or a weight of zero.
    pub skipped: usize,
    /// One row after another. NaN is a gap, if gaps are [kept](GapRule::Keep).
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
    /// The rows with a weight above zero and no missing value, but for features that `rule` spares.
    pub fn usable_rows(
        &self,
        rule: GapRule,
        notices: &mut Vec<Notice>,
    ) -> Result<Vec<usize>, Error> {
        let features = Vec::from_iter(self.features.iter().map(Values::gapped));
        let (mut required, spared) = match rule {
            GapRule::Skip => (features, Vec::new()),
            GapRule::Keep => (Vec::new(), features),
        };
        required.extend(self.labels.iter().map(|own| own as &dyn Gapped));
        required.extend(self.weights.iter().map(|own| own as &dyn Gapped));
        let mut rows = collected(self.table.row_count(), 0..self.table.row_count())?;
        let skipped = gaps_among(self.table, &required, &rows);
        if skipped.is_some() {
            rows.retain(|&row| !has_gap(&required, row));
        }
        if let Some(weights) = &self.weights {
            rows.retain(|&row| weights.values[row] > 0.0);
        }
        if rows.is_empty() && self.labels.is_some() {
            let worst = skipped.and_then(|gaps| gaps.columns.into_iter().next());
            let fault = match rule {
                GapRule::Skip => Fault::NoCompleteRows,
                GapRule::Keep => Fault::NoLabelledRows,
            };
            return Err(fault.at(None, worst.map(|gaps| gaps.column)));
        }
        let kept = gaps_among(self.table, &spared, &rows);
        notices.extend(skipped.map(Notice::SkippedRows));
        notices.extend(kept.map(Notice::KeptRows));
        Ok(rows)
    }

    pub fn encode(
        &self,
        layout: &Layout,
        class_names: &[String],
        rows: Vec<usize>,
        mut notices: Vec<Notice>,
    ) -> Result<Encoded, Error> {
        let counts =
            |own: &Numbers| collected(rows.len(), rows.iter().map(|&row| own.values[row] as u64));
        Ok(Encoded {
            features: encode::matrix(self.table, layout, &self.features, &rows, &mut notices)?,
            feature_count: encode::feature_count(layout),
            classes: self.classes(class_names, &rows)?,
            class_names: class_names.to_vec(),
            counts: self.weights.as_ref().map(counts).transpose()?,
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
        let mut classes = reserved(rows.len())?;
        for &row in rows {
            classes.push(class(row).ok_or_else(|| unknown(row))?);
        }
        Ok(classes)
    }
}
