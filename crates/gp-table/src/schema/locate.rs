//! Where a schema's columns are in another table.

use super::columns::Directory;
use super::layout::Layout;
use crate::table::Naming;
use crate::{ColumnId, Error, Fault, Notice, Table};

/// Positions in a table.
#[derive(Debug, PartialEq)]
pub(super) struct Places {
    pub features: Vec<usize>,
    pub label: Option<usize>,
    pub trials: Option<usize>,
    pub weights: Option<usize>,
}

impl Layout {
    /// By name where both tables have names, and else by position.
    pub fn locate(
        &self,
        table: &Table,
        labelled: bool,
        notices: &mut Vec<Notice>,
    ) -> Result<Places, Error> {
        let places = match table.naming {
            Naming::Header if self.named => self.by_name(table, labelled)?,
            Naming::Comment
                if self.named
                    && let Ok(places) = self.by_name(table, labelled) =>
            {
                places
            }
            naming => {
                if self.named {
                    notices.push(Notice::UnnamedTable);
                } else if naming == Naming::Header {
                    notices.push(Notice::UnnamedSchema);
                }
                self.by_position(table, labelled)?
            }
        };
        if labelled && self.weights.is_some() && places.weights.is_none() {
            notices.push(Notice::NoWeights);
        }
        Ok(places)
    }

    fn by_name(&self, table: &Table, labelled: bool) -> Result<Places, Error> {
        let directory = Directory::new(table);
        let find = |column: &ColumnId| match column.name.as_str() {
            "" => Ok(table
                .names()
                .get(column.position)
                .filter(|name| name.is_empty())
                .map(|_| column.position)),
            name => directory.find(name),
        };
        let (mut found, mut absent) = (Vec::new(), Vec::new());
        let mut taken = vec![false; table.column_count()];
        for column in self.needed(labelled) {
            // Where the model has both `x` and `X`, one column must not stand in for the two.
            match find(column)? {
                Some(position) if !std::mem::replace(&mut taken[position], true) => {
                    found.push(position)
                }
                _ => absent.push(column.title()),
            }
        }
        if !absent.is_empty() {
            return Err(directory.absent(absent));
        }
        let label = if labelled { found.pop() } else { None };
        let trials = found.pop_if(|_| labelled && self.trials.is_some());
        let weights = self.weights.as_ref().filter(|_| labelled).map(find);
        Ok(Places {
            features: found,
            label,
            trials,
            weights: weights.transpose()?.flatten(),
        })
    }

    /// The table may be the training table without its label, its weights or its unused columns,
    /// so long as its width tells which.
    fn by_position(&self, table: &Table, labelled: bool) -> Result<Places, Error> {
        let (mut readings, found) = (Vec::new(), table.column_count());
        let position = |column: &ColumnId| column.position;
        for (has_label, has_weights) in [(true, true), (true, false), (false, true), (false, false)]
        {
            if labelled && !has_label {
                continue;
            }
            let weights = self.weights.as_ref().filter(|_| has_weights);
            let mut used = Vec::from_iter(self.needed(has_label).chain(weights).map(position));
            used.sort_unstable();
            let lost_weights = self.weights.iter().filter(|_| !has_weights);
            let outcome = self.needed(!has_label).skip(self.features.len());
            let gone = Vec::from_iter(lost_weights.chain(outcome));
            let places = |place: &dyn Fn(usize) -> usize| Places {
                features: self.needed(false).map(position).map(place).collect(),
                label: labelled.then(|| place(self.label.position)),
                trials: (self.trials.as_ref().filter(|_| labelled))
                    .map(|own| place(own.column.position)),
                weights: weights.filter(|_| labelled).map(position).map(place),
            };
            let with_unused = |old: usize| {
                old.saturating_sub(gone.iter().filter(|gone| gone.position < old).count())
            };
            // A damaged schema may give two columns one position.
            let is_inside = used.iter().all(|&old| with_unused(old) < found);
            if self.width.saturating_sub(gone.len()) == found && is_inside {
                readings.push(places(&with_unused));
            }
            if used.len() == found {
                readings.push(places(&|old| used.partition_point(|&other| other < old)));
            }
        }
        readings.dedup();
        // Above a table with no header, a "title" may be a header that split differently.
        let is_title = |notice: &Notice| matches!(notice, Notice::Title(_));
        let doubtful = self.named && table.notices().iter().any(is_title);
        match readings.pop() {
            Some(places) if readings.is_empty() && !doubtful => Ok(places),
            _ => {
                let needed = self.needed(labelled).map(ColumnId::title).collect();
                Err(Fault::Positions { found, needed }.into())
            }
        }
    }
}
