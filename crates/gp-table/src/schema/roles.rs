//! The user's choice of columns.

use std::collections::{HashMap, HashSet};

use super::columns::Directory;
use crate::table::Value;
use crate::{Encoding, Error, Fault, GapRule, Measure, Table};

/// Which column is what, each by name or by number from 1. Start from the default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Roles {
    /// By default the last column that is not ignored, and has none of the roles from `weights` to
    /// `groups`.
    pub label: Option<String>,
    /// By default every other column that is of use.
    pub features: Vec<String>,
    /// Columns that are features whatever `features`, `ignore` and the defaults say.
    pub required: Vec<String>,
    /// Columns that the two defaults pass over.
    pub ignore: Vec<String>,
    /// Columns whose values are categories, exactly as written.
    pub categorical: Vec<String>,
    /// A column that says how much each row counts.
    pub weights: Option<String>,
    /// A column of trials. The label is then their successes, or the share of them, and the classes
    /// are `0` and `1`.
    pub trials: Option<String>,
    /// A feature that is a [`Measure::Offset`].
    pub offset: Option<String>,
    /// The features that are the [`Measure::Longitude`] and the [`Measure::Latitude`].
    pub lon_lat: Option<[String; 2]>,
    /// A column that gives [`Encoded::groups`](crate::Encoded::groups). By default it is no feature.
    pub groups: Option<String>,
    /// The columns of [`Encoded::kept`](crate::Encoded::kept), which may have other roles too.
    pub keep: Vec<String>,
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
    pub trials: Option<usize>,
    pub groups: Option<usize>,
    pub candidates: Vec<usize>,
    /// The candidates that the user asked for.
    pub wanted: HashSet<usize>,
    pub measures: HashMap<usize, Measure>,
    pub categorical: HashSet<usize>,
}

impl Choice {
    pub fn new(table: &Table, directory: &Directory, roles: &Roles) -> Result<Self, Error> {
        let one = |name: &String| directory.choose(name);
        let any = |name: &Option<String>| name.as_ref().map(one).transpose();
        let all = |names: &[String]| names.iter().map(one).collect::<Result<Vec<_>, _>>();
        let (weights, trials) = (any(&roles.weights)?, any(&roles.trials)?);
        let (groups, ignored) = (any(&roles.groups)?, all(&roles.ignore)?);
        let degrees = roles.lon_lat.iter().flatten();
        let degrees = degrees.zip([Measure::Longitude, Measure::Latitude]);
        let (mut measures, mut required) = (HashMap::new(), all(&roles.required)?);
        for (name, measure) in degrees.chain(roles.offset.iter().zip([Measure::Offset])) {
            let column = one(name)?;
            if measures.insert(column, measure).is_some() {
                return Err(table.column_error(column, Fault::TwoRoles));
            }
            required.push(column);
        }
        let passed_over: HashSet<_> = (ignored.into_iter())
            .chain([weights, trials, groups].into_iter().flatten())
            .collect();
        let free = || (0..table.column_count()).filter(|column| !passed_over.contains(column));
        let label = match &roles.label {
            Some(name) => one(name)?,
            None => {
                (free().rfind(|column| !measures.contains_key(column))).ok_or(Fault::NoFeatures)?
            }
        };
        let named = all(&roles.features)?;
        let mut candidates = match named.is_empty() {
            true => free().filter(|&column| column != label).collect(),
            false => named.clone(),
        };
        for &column in &required {
            if !candidates.contains(&column) {
                candidates.push(column);
            }
        }
        let mut taken = HashSet::new();
        let chosen = candidates
            .iter()
            .chain([&label])
            .chain(&weights)
            .chain(&trials);
        if let Some(twice) = chosen.copied().find(|&column| !taken.insert(column)) {
            return Err(table.column_error(twice, Fault::TwoRoles));
        }
        Ok(Self {
            label,
            weights,
            trials,
            groups,
            candidates,
            wanted: named.into_iter().chain(required).collect(),
            measures,
            categorical: all(&roles.categorical)?.into_iter().collect(),
        })
    }

    /// Whether the row has a label, and any weight and trials are above zero.
    pub fn is_labelled(&self, table: &Table, row: usize) -> bool {
        let counts = |column| matches!(table.value(row, column), Value::Number(n) if n > 0.0);
        table.value(row, self.label) != Value::Missing
            && self.weights.is_none_or(counts)
            && self.trials.is_none_or(counts)
    }
}
