//! From the training table to a schema.

use std::collections::{BTreeMap, HashSet};

use super::columns::{Directory, counts};
use super::encode::{Encoded, Source};
use super::features::{Declared, Values, Verdict, counts_rows, judge};
use super::{Column, Feature, Schema, VERSION, labels};
use crate::table::{Fault, Naming, Table, TableError, listed, shown};

/// The user's choice of columns, each by name or by number from 1.
#[derive(Debug, Clone, Default)]
pub struct Roles {
    /// By default the last column that is not the weights.
    pub label: Option<String>,
    /// By default every other column that is of use.
    pub features: Vec<String>,
    pub ignore: Vec<String>,
    pub categorical: Vec<String>,
    pub weights: Option<String>,
    /// Keeps constant columns if that gives this many features.
    pub expected_feature_count: Option<usize>,
}

/// [`Roles`] as positions.
struct Choice {
    label: usize,
    weights: Option<usize>,
    candidates: Vec<usize>,
    categorical: HashSet<usize>,
}

impl Schema {
    /// Gives each column a role, and encodes the complete rows.
    pub fn learn(table: &Table, roles: &Roles) -> Result<(Self, Encoded), TableError> {
        let directory = Directory::new(table);
        let choice = Choice::new(table, &directory, roles)?;
        let mut notices = Vec::new();
        let features = choose_features(table, &choice, roles, &mut notices)?;
        let labels = labels::read(
            table,
            choice.label,
            choice.categorical.contains(&choice.label),
            &mut notices,
        )?;
        let classes: Vec<_> = labels
            .levels
            .iter()
            .map(|level| level.name.clone())
            .collect();
        let written = classes
            .iter()
            .zip(&labels.levels)
            .filter(|(class, level)| **class != level.text);
        let spellings: BTreeMap<_, _> = written
            .map(|(class, level)| (class.clone(), level.text.clone()))
            .collect();
        let source = Source {
            features,
            labels: Some((choice.label, labels)),
            weights: choice
                .weights
                .map(|column| counts(table, column).map(|counts| (column, counts)))
                .transpose()?,
        };
        let rows = source.complete_rows(table, "skipped", &mut notices)?;
        let column = |position: usize| {
            let name = table.names()[position].clone();
            if !name.is_empty() {
                directory.find(&name)?;
            }
            Ok::<_, TableError>(Column { name, position })
        };
        let features = source.features.iter().map(|(position, values)| {
            Ok(Feature {
                column: column(*position)?,
                categories: values.categories(&rows),
            })
        });
        let schema = Self {
            gp_classify_table: VERSION,
            named: table.naming() != Naming::None,
            width: table.columns(),
            features: features.collect::<Result<_, TableError>>()?,
            label: column(choice.label)?,
            weights: choice.weights.map(column).transpose()?,
            spellings,
            missing: table.missing_marks().to_vec(),
            decimal_commas: table.uses_decimal_commas(),
        };
        let encoded = source.encode(table, &schema, &classes, rows, notices)?;
        if let [first, rest @ ..] = &encoded.classes[..]
            && rest.iter().all(|class| class == first)
        {
            let only = shown(schema.spelling(&classes[*first]));
            return Err(table.column_error(choice.label, Fault::SingleClass(only)));
        }
        Ok((schema, encoded))
    }
}

impl Choice {
    fn new(table: &Table, directory: &Directory, roles: &Roles) -> Result<Self, TableError> {
        let all = |names: &[String]| {
            names
                .iter()
                .map(|name| directory.choose(name))
                .collect::<Result<Vec<_>, _>>()
        };
        let weights = roles
            .weights
            .as_deref()
            .map(|name| directory.choose(name))
            .transpose()?;
        let ignored: HashSet<_> = all(&roles.ignore)?.into_iter().collect();
        let mut free = (0..table.columns())
            .filter(|column| Some(*column) != weights && !ignored.contains(column));
        let label = match &roles.label {
            Some(name) => directory.choose(name)?,
            None => free.next_back().ok_or(Fault::NoFeatures)?,
        };
        let candidates = match &roles.features[..] {
            [] => free.filter(|&column| column != label).collect(),
            names => all(names)?,
        };
        let mut taken = HashSet::new();
        if let Some(&twice) = candidates
            .iter()
            .chain([&label])
            .chain(&weights)
            .find(|&&column| !taken.insert(column))
        {
            return Err(table.column_error(twice, Fault::TwoRoles));
        }
        let categorical = all(&roles.categorical)?.into_iter().collect();
        Ok(Self {
            label,
            weights,
            candidates,
            categorical,
        })
    }
}

fn choose_features(
    table: &Table,
    choice: &Choice,
    roles: &Roles,
    notices: &mut Vec<String>,
) -> Result<Vec<(usize, Values)>, TableError> {
    let mut verdicts = Vec::new();
    for &column in &choice.candidates {
        let declared = Declared {
            feature: !roles.features.is_empty(),
            categorical: choice.categorical.contains(&column),
        };
        verdicts.push((column, judge(table, column, declared)?));
    }
    let count = |wanted: fn(&Verdict) -> bool| {
        verdicts
            .iter()
            .filter(|(_, verdict)| wanted(verdict))
            .count()
    };
    let varying = count(|verdict| matches!(verdict, Verdict::Feature(_)));
    let constant = count(|verdict| matches!(verdict, Verdict::Constant(_)));
    let keep_constant = varying == 0 || roles.expected_feature_count == Some(varying + constant);

    let mut remarks = BTreeMap::<&str, Vec<usize>>::new();
    let mut features = Vec::new();
    for (column, verdict) in verdicts {
        let mut remark = |what| remarks.entry(what).or_default().push(column);
        match verdict {
            Verdict::Empty => remark("left out, as it has no values"),
            Verdict::RowNames => remark("left out as row names"),
            Verdict::Identifier => remark("left out as an identifier (--features keeps it)"),
            Verdict::Constant(_) if !keep_constant => remark("left out as constant"),
            Verdict::Feature(values) | Verdict::Constant(values) => {
                if matches!(values, Values::Categories(_)) {
                    remark("one-hot encoded");
                } else if roles.features.is_empty() && varying > 1 && counts_rows(table, column) {
                    remark("kept, though it only counts the rows (--ignore leaves it out)");
                }
                features.push((column, values));
            }
        }
    }
    notices.extend(remarks.into_iter().map(|(what, columns)| {
        format!(
            "{what}: {}",
            listed(columns.into_iter().map(|column| table.describe(column)))
        )
    }));
    if features.is_empty() {
        Err(Fault::NoFeatures.into())
    } else {
        Ok(features)
    }
}
