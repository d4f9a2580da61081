//! From columns to the numbers that the classifier takes.

use super::Schema;
use super::columns::{counts, numbers};
use super::features::Values;
use super::levels::{Levels, Lookup, Sameness};
use crate::table::{Fault, Table, TableError, Value, limits, listed, shown};

/// What a table is read for.
#[derive(Debug, Clone, Copy)]
pub enum Purpose<'a> {
    Predict,
    /// Its labels must be among the model's `classes`.
    Evaluate {
        classes: &'a [String],
    },
}

/// The complete rows of a table.
#[derive(Debug)]
pub struct Encoded {
    /// The table's row for each row here, ascending.
    pub rows: Vec<usize>,
    /// Finite; one row after another.
    pub features: Vec<f64>,
    /// For each row, an index into `class_names`; empty for prediction.
    pub classes: Vec<usize>,
    pub class_names: Vec<String>,
    pub counts: Option<Vec<u64>>,
    pub notices: Vec<String>,
}

/// Columns that have been read, each with its position in the table.
#[derive(Debug)]
pub(super) struct Source {
    pub features: Vec<(usize, Values)>,
    pub labels: Option<(usize, Levels)>,
    pub weights: Option<(usize, Vec<f64>)>,
}

impl Schema {
    /// Encodes a table as the training table was encoded.
    pub fn apply(&self, table: &Table, purpose: Purpose) -> Result<Encoded, TableError> {
        let mut notices = Vec::new();
        let places = self.locate(table, purpose, &mut notices)?;
        let levels = |column| {
            Levels::read(table, column, Sameness::Spelling, usize::MAX).ok_or(Fault::OutOfMemory)
        };
        let features = self
            .features
            .iter()
            .zip(places.features)
            .map(|(feature, column)| {
                Ok((
                    column,
                    match feature.categories {
                        Some(_) => Values::Categories(levels(column)?),
                        None => Values::Numbers(numbers(table, column)?),
                    },
                ))
            });
        let source = Source {
            features: features.collect::<Result<_, TableError>>()?,
            labels: places
                .label
                .map(|column| levels(column).map(|levels| (column, levels)))
                .transpose()?,
            weights: places
                .weights
                .map(|column| counts(table, column).map(|counts| (column, counts)))
                .transpose()?,
        };
        let (fate, classes) = match purpose {
            Purpose::Predict => ("left the prediction empty for", &[][..]),
            Purpose::Evaluate { classes } => ("skipped", classes),
        };
        let rows = source.complete_rows(table, fate, &mut notices)?;
        source.encode(table, self, classes, rows, notices)
    }
}

impl Source {
    /// The rows with no missing value and a weight above zero. A notice gives the `fate` of the rest.
    pub fn complete_rows(
        &self,
        table: &Table,
        fate: &str,
        notices: &mut Vec<String>,
    ) -> Result<Vec<usize>, TableError> {
        let mut complete = vec![true; table.rows()];
        let mut gaps = Vec::new();
        let mut mark = |column: usize, is_missing: &dyn Fn(usize) -> bool| {
            let missing = (0..table.rows()).filter(|&row| is_missing(row));
            let count = missing.inspect(|&row| complete[row] = false).count();
            gaps.extend((count > 0).then_some((count, column)));
        };
        for (column, values) in &self.features {
            mark(*column, &|row| values.is_missing(row));
        }
        if let Some((column, labels)) = &self.labels {
            mark(*column, &|row| labels.codes[row].is_none());
        }
        if let Some((column, counts)) = &self.weights {
            mark(*column, &|row| counts[row].is_nan());
        }
        gaps.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
        if let Some(first) = complete.iter().position(|complete| !complete) {
            notices.push(format!(
                "{fate} {} of {} rows with missing values, the first on line {}: {}",
                complete.iter().filter(|&&complete| !complete).count(),
                table.rows(),
                table.line(first),
                listed(
                    gaps.iter()
                        .map(|&(count, column)| format!("{count} in {}", table.describe(column)))
                ),
            ));
        }
        let counts = |row: usize| {
            self.weights
                .as_ref()
                .is_none_or(|(_, counts)| counts[row] > 0.0)
        };
        let rows: Vec<_> = (0..table.rows())
            .filter(|&row| complete[row] && counts(row))
            .collect();
        match gaps.first() {
            _ if !rows.is_empty() || self.labels.is_none() => Ok(rows),
            Some(&(_, column)) => Err(table.column_error(column, Fault::NoCompleteRows)),
            None => Err(Fault::NoCompleteRows.into()),
        }
    }

    pub fn encode(
        &self,
        table: &Table,
        schema: &Schema,
        class_names: &[String],
        rows: Vec<usize>,
        mut notices: Vec<String>,
    ) -> Result<Encoded, TableError> {
        Ok(Encoded {
            features: self.feature_matrix(table, schema, &rows, &mut notices)?,
            classes: self.classes(table, class_names, &rows)?,
            class_names: class_names.to_vec(),
            counts: self
                .weights
                .as_ref()
                .map(|(_, counts)| rows.iter().map(|&row| counts[row] as u64).collect()),
            rows,
            notices,
        })
    }

    fn feature_matrix(
        &self,
        table: &Table,
        schema: &Schema,
        rows: &[usize],
        notices: &mut Vec<String>,
    ) -> Result<Vec<f64>, TableError> {
        let width = schema.feature_count();
        let size = width.saturating_mul(rows.len());
        for (what, size, limit) in [
            ("features after one-hot encoding", width, limits::COLUMNS),
            ("cells after one-hot encoding", size, limits::CELLS),
        ] {
            if size > limit {
                return Err(Fault::TooLarge { what, limit }.into());
            }
        }
        let mut matrix = Vec::new();
        matrix
            .try_reserve_exact(size)
            .map_err(|_| Fault::OutOfMemory)?;
        matrix.resize(size, 0.0);
        let mut offset = 0;
        for (feature, (column, values)) in schema.features.iter().zip(&self.features) {
            let targets = matrix.chunks_exact_mut(width).zip(rows);
            match values {
                Values::Numbers(numbers) => {
                    targets.for_each(|(target, &row)| target[offset] = numbers[row])
                }
                Values::Categories(Levels { levels, codes }) => {
                    let lookup = Lookup::new(feature.categories.as_deref().unwrap_or_default());
                    let known: Vec<_> = levels.iter().map(|level| lookup.find(level)).collect();
                    let mut unseen = vec![false; levels.len()];
                    for (target, code) in
                        targets.filter_map(|(target, &row)| Some((target, codes[row]? as usize)))
                    {
                        match known[code] {
                            Some(category) => target[offset + category] = 1.0,
                            None => unseen[code] = true,
                        }
                    }
                    if unseen.contains(&true) {
                        let unseen = levels.iter().zip(unseen).filter(|(_, unseen)| *unseen);
                        notices.push(format!(
                            "{} has categories unseen in training, taken as none of the known ones: {}",
                            table.describe(*column),
                            listed(unseen.map(|(level, _)| format!("{} (line {})", shown(&level.text), table.line(level.first_row)))),
                        ));
                    }
                }
            }
            offset += feature.width();
        }
        Ok(matrix)
    }

    fn classes(
        &self,
        table: &Table,
        names: &[String],
        rows: &[usize],
    ) -> Result<Vec<usize>, TableError> {
        let Some((column, Levels { levels, codes })) = &self.labels else {
            return Ok(Vec::new());
        };
        let lookup = Lookup::new(names);
        let known: Vec<_> = levels.iter().map(|level| lookup.find(level)).collect();
        let class = |&row: &usize| {
            codes[row]
                .and_then(|code| known[code as usize])
                .ok_or_else(|| {
                    if table.value(row, *column) == Value::Unclear {
                        return table.cell_error(row, *column, Fault::UnclearNumber);
                    }
                    let classes = listed(names.iter().map(|name| shown(name)));
                    table.cell_error(row, *column, |value| Fault::UnknownClass { value, classes })
                })
        };
        rows.iter().map(class).collect()
    }
}
