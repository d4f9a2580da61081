//! A later table from a program that holds its inputs apart from what was observed.

use std::iter::repeat_n;

use super::Schema;
use crate::error::require_within;
use crate::{Column, ColumnId, Error, Fault, Limit, ReadOptions, Table};

/// What was observed in each row. The names of the columns do not matter.
#[derive(Debug, Clone)]
pub struct Observed {
    /// The classes, or the successes.
    pub label: Column,
    /// One in each row by default.
    pub trials: Option<Column>,
}

impl Schema {
    /// Whether the label counts successes.
    #[doc(hidden)]
    pub fn has_trials(&self) -> bool {
        self.0.trials.is_some()
    }

    /// Lays the columns out as the training table was, with weights of one. Unless names match them,
    /// `inputs` are in that table's order: all its columns that were no outcome, or those in use.
    #[doc(hidden)]
    pub fn joined(
        &self,
        mut inputs: Vec<Column>,
        observed: Option<Observed>,
        options: &ReadOptions,
    ) -> Result<Table, Error> {
        let (layout, rows) = (&self.0, inputs.first().map_or(0, |own| own.cells.len()));
        let filled = |value| Column::numbers("", repeat_n(value, rows));
        let trials_id = layout.trials.as_ref().map(|own| &own.column);
        let mut outcomes = Vec::new();
        if let Some(Observed { label, trials }) = observed {
            outcomes.push((&layout.label, label));
            outcomes.extend(trials_id.map(|id| (id, trials.unwrap_or_else(|| filled(1.0)))));
            outcomes.extend(layout.weights.iter().map(|id| (id, filled(1.0))));
        }
        outcomes
            .iter_mut()
            .for_each(|(id, column)| column.name = id.name.clone());
        if layout.named && inputs.iter().any(|own| !own.name.is_empty()) {
            inputs.retain(|own| outcomes.iter().all(|(id, _)| id.name != own.name));
            inputs.extend(outcomes.into_iter().map(|(_, column)| column));
            return Table::from_columns(inputs, options);
        }

        require_within(Limit::Columns, layout.width)?;
        let apart = || {
            layout
                .weights
                .iter()
                .chain(trials_id)
                .chain([&layout.label])
        };
        let others = (0..layout.width).filter(|&own| apart().all(|id| id.position != own));
        let mut used = Vec::from_iter(layout.needed(false).map(|id| id.position));
        used.sort_unstable();
        let Some(positions) = [others.collect(), used]
            .into_iter()
            .find(|own| own.len() == inputs.len())
        else {
            let (found, needed) = (
                inputs.len(),
                layout.needed(false).map(ColumnId::title).collect(),
            );
            return Err(Fault::Positions { found, needed }.into());
        };
        let mut columns = Vec::from_iter((0..layout.width).map(|_| None));
        let outcomes = outcomes
            .into_iter()
            .map(|(id, column)| (id.position, column));
        for (position, column) in positions.into_iter().zip(inputs).chain(outcomes) {
            if let Some(place) = columns.get_mut(position) {
                let name = apart()
                    .find(|id| id.position == position)
                    .map(|id| id.name.clone());
                *place = Some(Column {
                    name: name.unwrap_or_default(),
                    ..column
                });
            }
        }
        for id in layout.needed(false) {
            if let Some(Some(column)) = columns.get_mut(id.position) {
                column.name = id.name.clone();
            }
        }
        let columns = columns
            .into_iter()
            .map(|own| own.unwrap_or_else(|| filled(f64::NAN)));
        Table::from_columns(columns, options)
    }
}
