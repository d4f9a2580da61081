//! The user's choice of columns.

use std::collections::HashSet;

use super::columns::Directory;
use crate::table::Value;
use crate::{Encoding, Error, Fault, GapRule, Table};

/// Which column is what, each by name or by number from 1. Start from the default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Roles {
    /// By default the last column that is neither the weights nor ignored.
    pub label: Option<String>,
    /// By default every other column that is of use.
    pub features: Vec<String>,
    /// Columns that the two defaults pass over.
    pub ignore: Vec<String>,
    /// Columns whose values are categories, exactly as written.
    pub categorical: Vec<String>,
    /// A column that says how many times each row counts.
    pub weights: Option<String>,
    /// Keeps constant columns if that gives this many feature columns.
    pub expected_feature_count: Option<usize>,
    /// How categories become features.
    pub encoding: Encoding,
    /// Whether rows with a missing feature are kept, here and in later tables.
    pub gap_rule: GapRule,
}

/// [`Roles`] as positions.
pub(super) struct Choice {
    pub label: usize,
    pub weights: Option<usize>,
    pub candidates: Vec<usize>,
    pub categorical: HashSet<usize>,
}

impl Choice {
    pub fn new(table: &Table, directory: &Directory, roles: &Roles) -> Result<Self, Error> {
        let one = |name: &String| directory.choose(name);
        let all = |names: &[String]| names.iter().map(one).collect::<Result<Vec<_>, _>>();
        let weights = roles.weights.as_ref().map(one).transpose()?;
        let ignored: HashSet<_> = all(&roles.ignore)?.into_iter().collect();
        let mut free = (0..table.column_count())
            .filter(|column| Some(*column) != weights && !ignored.contains(column));
        let label = match &roles.label {
            Some(name) => one(name)?,
            None => free.next_back().ok_or(Fault::NoFeatures)?,
        };
        let candidates = match &roles.features[..] {
            [] => free.filter(|&column| column != label).collect(),
            names => all(names)?,
        };
        let mut taken = HashSet::new();
        let chosen = candidates.iter().chain([&label]).chain(&weights);
        if let Some(twice) = chosen.copied().find(|&column| !taken.insert(column)) {
            return Err(table.column_error(twice, Fault::TwoRoles));
        }
        Ok(Self {
            label,
            weights,
            candidates,
            categorical: all(&roles.categorical)?.into_iter().collect(),
        })
    }

    /// Whether the row has a label and, if there are weights, one above zero.
    pub fn is_labelled(&self, table: &Table, row: usize) -> bool {
        let counts = |column| matches!(table.value(row, column), Value::Number(n) if n > 0.0);
        table.value(row, self.label) != Value::Missing && self.weights.is_none_or(counts)
    }
}
