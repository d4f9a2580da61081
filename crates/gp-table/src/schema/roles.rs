//! The user's choice of columns.

use std::collections::{HashMap, HashSet};

use super::columns::Directory;
use super::style::Wishes;
use crate::table::Value;
use crate::{Encoding, Error, Fault, GapRule, Measure, Table, TimePart};

/// Which column is what, each by name or by number from 1. Start from the default.
///
/// `features`, `required` and `ignore` may also name a [`TimePart`], such as `date.hour`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Roles {
    /// By default the output that the file declares, or else the last column that is not ignored, and
    /// has none of the roles from `weights` to `groups`.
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
    #[doc(hidden)]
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
    /// For the columns whose parts in time are named.
    pub wishes: HashMap<usize, Wishes>,
}

impl Choice {
    pub fn new(table: &Table, directory: &Directory, roles: &Roles) -> Result<Self, Error> {
        let one = |name: &String| directory.choose(name);
        let any = |name: &Option<String>| name.as_ref().map(one).transpose();
        let all = |names: &[String]| names.iter().map(one).collect::<Result<Vec<_>, _>>();
        let (weights, trials) = (any(&roles.weights)?, any(&roles.trials)?);
        let groups = any(&roles.groups)?;
        let mut wishes = HashMap::<_, Wishes>::new();
        // Parts of dates go to `wishes`, and whole columns come back.
        let mut whole = |names: &[String], list: fn(&mut Wishes) -> &mut Vec<TimePart>| {
            let mut columns = Vec::new();
            for name in names {
                match (one(name), TimePart::split(name)) {
                    (Err(_), Some((stem, part))) if let Ok(column) = directory.choose(stem) => {
                        list(wishes.entry(column).or_default()).push(part);
                    }
                    (column, _) => columns.push(column?),
                }
            }
            Ok::<_, Error>(columns)
        };
        let ignored = whole(&roles.ignore, |own| &mut own.ignored)?;
        let mut required = whole(&roles.required, |own| &mut own.named)?;
        let named = whole(&roles.features, |own| &mut own.named)?;
        let degrees = roles.lon_lat.iter().flatten();
        let degrees = degrees.zip([Measure::Longitude, Measure::Latitude]);
        let mut measures = HashMap::new();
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
                let is_free = |column: &usize| {
                    !passed_over.contains(column) && !measures.contains_key(column)
                };
                let declared = table.declared.output.filter(is_free);
                declared
                    .or_else(|| free().rfind(is_free))
                    .ok_or(Fault::NoFeatures)?
            }
        };
        let mut candidates = match roles.features.is_empty() {
            true => free().filter(|&column| column != label).collect(),
            false => named.clone(),
        };
        for &column in &required {
            if !candidates.contains(&column) {
                candidates.push(column);
            }
        }
        for column in 0..table.column_count() {
            if let Some(own) = wishes.get_mut(&column).filter(|own| !own.named.is_empty()) {
                own.is_exclusive = !candidates.contains(&column);
                candidates.extend(own.is_exclusive.then_some(column));
                required.push(column);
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
            wishes,
        })
    }

    /// Whether the row has a label, and any weight and trials are above zero.
    pub fn is_labelled(&self, table: &Table, row: usize) -> bool {
        let counts = |column| matches!(table.value(row, column), Value::Number(n) if n > 0.0);
        table.category(row, self.label) != Value::Missing
            && self.weights.is_none_or(counts)
            && self.trials.is_none_or(counts)
    }
}
