//! A model's features in terms of the table's columns.

use gp_classify::{EffectKind, Report};
use gp_table::{FeatureColumn, Measure, Schema};

use crate::Mistake;

/// A column, and what a model makes of it. Each number is the largest over the classes.
#[derive(Debug)]
pub struct ColumnUse<'a> {
    pub column: FeatureColumn<'a>,
    /// About how many latent standard deviations depend on it.
    pub relevance: f64,
    pub effects: Vec<ColumnEffect>,
}

#[derive(Debug)]
pub struct ColumnEffect {
    pub kind: EffectKind,
    pub variance: f64,
}

/// The feature columns, the most relevant first.
pub fn ranked<'a>(schema: &'a Schema, reports: &[Report]) -> Vec<ColumnUse<'a>> {
    let uses = schema.feature_columns().map(|column| {
        let relevance = reports.iter().map(|report| {
            let own = report.relevance.get(column.features.clone());
            own.into_iter().flatten().copied().fold(0.0, f64::hypot)
        });
        ColumnUse {
            relevance: relevance.fold(0.0, f64::max),
            column,
            effects: Vec::new(),
        }
    });
    let mut uses = Vec::from_iter(uses);
    for effect in reports.iter().flat_map(|report| &report.effects) {
        let owner = uses.partition_point(|own| own.column.features.end <= effect.feature);
        let (effects, kind, variance) = (&mut uses[owner].effects, effect.kind, effect.variance);
        match effects.iter_mut().find(|own| own.kind == kind) {
            Some(own) => own.variance = own.variance.max(variance),
            None => effects.push(ColumnEffect { kind, variance }),
        }
    }
    uses.sort_by(|a, b| b.relevance.total_cmp(&a.relevance));
    uses
}

/// The column that gives `feature`.
pub fn owner(schema: &Schema, feature: usize) -> Option<FeatureColumn<'_>> {
    let mut columns = schema.feature_columns();
    columns.find(|column| column.features.contains(&feature))
}

/// The titles of the columns that give `features`.
pub fn titles(schema: &Schema, features: &[usize]) -> Vec<String> {
    let owners = features.iter().filter_map(|&own| owner(schema, own));
    owners.map(|column| column.id.title()).collect()
}

/// A feature column by name, or else by its number from 1 in the training table.
pub fn find<'a>(schema: &'a Schema, name: &str) -> Result<FeatureColumn<'a>, Mistake> {
    let position = name.parse().ok().and_then(|n: usize| n.checked_sub(1));
    let columns = || schema.feature_columns();
    let loosely = name.trim().to_lowercase();
    let alike = Vec::from_iter(columns().filter(|own| own.id.name.to_lowercase() == loosely));
    columns()
        .find(|column| column.id.title() == name)
        .or_else(|| alike.first().filter(|_| alike.len() == 1).cloned())
        .or_else(|| columns().find(|column| Some(column.id.position) == position))
        .ok_or_else(|| {
            let titles = Vec::from_iter(columns().map(|column| column.id.title()));
            Mistake::unknown("feature", name, "the features", &titles)
        })
}

/// The different columns that `names`, the value of `option`, stand for.
pub fn find_all<'a>(
    schema: &'a Schema,
    option: &'static str,
    names: &[String],
) -> Result<Vec<FeatureColumn<'a>>, Mistake> {
    let mut found = Vec::<FeatureColumn>::new();
    for name in names {
        let column = find(schema, name)?;
        if found.iter().any(|earlier| earlier.id == column.id) {
            return Err(Mistake::option(
                option,
                format!("names {} twice", column.id),
            ));
        }
        found.push(column);
    }
    Ok(found)
}

/// The feature that was declared to be `measure`.
pub fn measured(schema: &Schema, measure: Measure) -> Option<usize> {
    let mut columns = schema.feature_columns();
    Some(
        columns
            .find(|own| own.measure == Some(measure))?
            .features
            .start,
    )
}
