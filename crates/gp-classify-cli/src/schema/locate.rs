//! Where a schema's columns are in another table.

use super::columns::Directory;
use super::{Column, Purpose, Schema};
use crate::table::{Fault, Naming, Table, TableError, listed, shown};

/// Positions in a table.
#[derive(Debug, PartialEq)]
pub(super) struct Places {
    pub features: Vec<usize>,
    pub label: Option<usize>,
    pub weights: Option<usize>,
}

/// Where a column of the training table is under one layout.
type Placement<'a> = &'a dyn Fn(&Column) -> usize;

impl Schema {
    /// By name where both tables have names, and else by position.
    pub(super) fn locate(
        &self,
        table: &Table,
        purpose: Purpose,
        notices: &mut Vec<String>,
    ) -> Result<Places, TableError> {
        let labelled = matches!(purpose, Purpose::Evaluate { .. });
        let places = match table.naming() {
            Naming::Header if self.named => self.by_name(table, labelled)?,
            Naming::Comment
                if self.named
                    && let Ok(places) = self.by_name(table, labelled) =>
            {
                places
            }
            naming => {
                if self.named {
                    notices
                        .push("there is no header, so the columns were matched by position".into());
                } else if naming == Naming::Header {
                    notices.push(
                        "the model has no column names, so the columns were matched by position"
                            .into(),
                    );
                }
                self.by_position(table, labelled)?
            }
        };
        if labelled && self.weights.is_some() && places.weights.is_none() {
            notices.push("there is no column of weights, so each row counts once".into());
        }
        Ok(places)
    }

    fn by_name(&self, table: &Table, labelled: bool) -> Result<Places, TableError> {
        let directory = Directory::new(table);
        let find = |column: &Column| match column.name.as_str() {
            "" => Ok(table
                .names()
                .get(column.position)
                .filter(|name| name.is_empty())
                .map(|_| column.position)),
            name => directory.find(name),
        };
        let (mut found, mut absent) = (Vec::new(), Vec::new());
        let mut taken = vec![false; table.columns()];
        for column in self
            .feature_columns()
            .chain(labelled.then_some(&self.label))
        {
            // Where the model has both `x` and `X`, one column must not stand in for the two.
            match find(column)? {
                Some(position) if !std::mem::replace(&mut taken[position], true) => {
                    found.push(position)
                }
                _ => absent.push(shown(&column.title())),
            }
        }
        if !absent.is_empty() {
            return Err(directory.absent(listed(absent)));
        }
        let label = if labelled { found.pop() } else { None };
        let weights = self
            .weights
            .as_ref()
            .filter(|_| labelled)
            .map(find)
            .transpose()?;
        Ok(Places {
            features: found,
            label,
            weights: weights.flatten(),
        })
    }

    /// The table may be the training table without its label, its weights or its unused columns,
    /// so long as its width tells which.
    fn by_position(&self, table: &Table, labelled: bool) -> Result<Places, TableError> {
        let mut readings = Vec::new();
        for (label, weights) in [(true, true), (true, false), (false, true), (false, false)] {
            let optional = [(Some(&self.label), label), (self.weights.as_ref(), weights)];
            let having = |present: bool| {
                optional
                    .iter()
                    .filter(move |(_, has)| *has == present)
                    .filter_map(|(column, _)| *column)
            };
            let mut used: Vec<_> = self
                .feature_columns()
                .chain(having(true))
                .map(|column| column.position)
                .collect();
            used.sort_unstable();
            let with_unused = |column: &Column| {
                column.position
                    - having(false)
                        .filter(|gone| gone.position < column.position)
                        .count()
                        .min(column.position)
            };
            let without_unused =
                |column: &Column| used.partition_point(|&position| position < column.position);
            let layouts: [(usize, Placement); 2] = [
                (
                    self.width.saturating_sub(having(false).count()),
                    &with_unused,
                ),
                (used.len(), &without_unused),
            ];
            for (_, place) in layouts
                .into_iter()
                .filter(|(width, _)| *width == table.columns() && (label || !labelled))
            {
                readings.push(Places {
                    features: self.feature_columns().map(place).collect(),
                    label: labelled.then(|| place(&self.label)),
                    weights: self
                        .weights
                        .as_ref()
                        .filter(|_| labelled && weights)
                        .map(place),
                });
            }
        }
        readings.dedup();
        // Above a table with no header, a "title" may be a header that split differently.
        let doubtful = self.named && table.has_title();
        match readings.pop() {
            Some(places) if readings.is_empty() && !doubtful => Ok(places),
            _ => {
                let needed = self
                    .feature_columns()
                    .chain(labelled.then_some(&self.label));
                let needed = listed(needed.map(|column| shown(&column.title())));
                Err(Fault::Positions {
                    found: table.columns(),
                    needed,
                }
                .into())
            }
        }
    }
}
