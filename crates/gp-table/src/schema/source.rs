//! From columns that have their roles to the rows that a model takes.

use super::columns::Numbers;
use super::features::Values;
use super::gaps::{Gapped, gaps_among, has_gap};
use super::layout::Layout;
use super::levels::Levels;
use super::trials::{self, Trials};
use super::{encode, kept};
use crate::error::{collected, reserved};
use crate::table::Value;
use crate::{Error, Fault, GapRule, KeptColumn, Notice, Table};

/// The usable rows of a table, as numbers.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Encoded {
    /// The table's row for each row here, ascending. One with trials is here for each outcome that it
    /// had, with the number of those in its weight.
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
    /// How much each row counts, if the table has weights or trials.
    pub weights: Option<Vec<f64>>,
    /// For each row, a number that those with the same value of
    /// [`Roles::groups`](crate::Roles::groups) share.
    pub groups: Option<Vec<usize>>,
    /// The columns that were asked to be kept.
    pub kept: Vec<KeptColumn>,
    /// What was left out or assumed in encoding.
    pub notices: Vec<Notice>,
}

impl Encoded {
    /// The name of each row's class.
    pub fn labels(&self) -> Vec<&str> {
        let name = |&class: &usize| self.class_names[class].as_str();
        self.classes.iter().map(name).collect()
    }

    /// The bytes of memory that its rows hold.
    pub fn memory(&self) -> u64 {
        let indices =
            self.rows.len() + self.classes.len() + self.groups.as_ref().map_or(0, Vec::len);
        let numbers = self.features.len() + self.weights.as_ref().map_or(0, Vec::len);
        let kept = self.kept.iter().flat_map(|column| &column.cells);
        let kept: usize = kept.map(|cell| kept::CELL_BYTES + cell.len()).sum();
        (indices * size_of::<usize>() + numbers * size_of::<f64>() + kept) as u64
    }
}

/// The columns of a table that have been read for their roles.
#[derive(Debug)]
pub(super) struct Source<'a> {
    pub table: &'a Table,
    pub features: Vec<Values>,
    pub outcome: Option<Outcome>,
    pub weights: Option<Numbers>,
    pub groups: Option<Levels>,
}

/// What was observed in each row.
#[derive(Debug)]
pub(super) enum Outcome {
    Labels(Levels),
    Trials(Trials),
}

impl Source<'_> {
    /// The rows that count and have no missing value, but for features that `rule` spares. It spares
    /// none that `is_measure`, by its place among them.
    pub fn usable_rows(
        &self,
        rule: GapRule,
        is_measure: impl Fn(usize) -> bool,
        notices: &mut Vec<Notice>,
    ) -> Result<Vec<usize>, Error> {
        let (mut required, mut spared) = (Vec::new(), Vec::new());
        for (k, feature) in self.features.iter().enumerate() {
            match rule == GapRule::Skip || is_measure(k) {
                true => required.push(feature.gapped()),
                false => spared.push(feature.gapped()),
            }
        }
        let mut amounts = Vec::from_iter(&self.weights);
        match &self.outcome {
            Some(Outcome::Labels(labels)) => required.push(labels),
            Some(Outcome::Trials(own)) => {
                required.push(&own.successes);
                amounts.push(&own.trials);
            }
            None => {}
        }
        required.extend(amounts.iter().map(|&own| own as &dyn Gapped));
        required.extend(self.groups.iter().map(|own| own as &dyn Gapped));
        let mut rows = collected(self.table.row_count(), 0..self.table.row_count())?;
        let skipped = gaps_among(self.table, &required, &rows);
        if skipped.is_some() {
            rows.retain(|&row| !has_gap(&required, row));
        }
        for amount in amounts {
            rows.retain(|&row| amount.values[row] > 0.0);
        }
        if rows.is_empty() && self.outcome.is_some() {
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
        mut rows: Vec<usize>,
        mut notices: Vec<Notice>,
    ) -> Result<Encoded, Error> {
        let skipped = self.table.row_count() - rows.len();
        let weight = |row: usize| self.weights.as_ref().map_or(1.0, |own| own.values[row]);
        let (mut classes, mut weights) = (Vec::new(), None);
        if let Some(Outcome::Trials(trials)) = &self.outcome {
            let outcomes = rows.iter().flat_map(|&row| {
                let counts = trials.outcomes(row).into_iter().enumerate();
                let seen = counts.filter(|&(_, count)| count > 0.0);
                seen.map(move |(class, count)| (row, class, count * weight(row)))
            });
            let (repeated, counts);
            (repeated, classes, counts) = outcomes.collect();
            (rows, weights) = (repeated, Some(counts));
        } else if self.weights.is_some() {
            weights = Some(collected(rows.len(), rows.iter().copied().map(weight))?);
        }
        if let Some(Outcome::Labels(labels)) = &self.outcome {
            classes = self.classes(labels, class_names, &rows)?;
        }
        let groups =
            |own: &Levels| collected(rows.len(), rows.iter().flat_map(|&row| own.code(row)));
        Ok(Encoded {
            features: encode::matrix(self.table, layout, &self.features, &rows, &mut notices)?,
            feature_count: encode::feature_count(layout),
            class_names: match self.outcome {
                Some(Outcome::Trials(_)) => trials::CLASSES.map(String::from).into(),
                _ => class_names.to_vec(),
            },
            groups: self.groups.as_ref().map(groups).transpose()?,
            kept: Vec::new(),
            classes,
            weights,
            skipped,
            rows,
            notices,
        })
    }

    fn classes(
        &self,
        labels: &Levels,
        names: &[String],
        rows: &[usize],
    ) -> Result<Vec<usize>, Error> {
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
