//! A table's rows, as a model takes them.

use gp_classify::Dataset;
use gp_classify::faer::MatRef;
use gp_table::{Encoded, GapRule, Roles, Schema, Table};

/// A training table that has been read.
#[derive(Debug)]
pub struct TrainingTable {
    pub schema: Schema,
    pub rows: Encoded,
    /// The names of all its columns, used or not.
    pub headings: Vec<String>,
}

impl TrainingTable {
    pub fn learn(table: &Table, roles: &Roles) -> Result<Self, gp_table::Error> {
        let (schema, rows) = Schema::learn(table, roles)?;
        let headings = table.names().to_vec();
        Ok(Self {
            schema,
            rows,
            headings,
        })
    }
}

pub fn features(rows: &Encoded) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(&rows.features, rows.rows.len(), rows.feature_count)
}

pub fn dataset<'a>(rows: &'a Encoded, schema: &Schema) -> Result<Dataset<'a>, gp_classify::Error> {
    let mut data = match schema.gap_rule() {
        GapRule::Keep => Dataset::with_gaps(features(rows), &rows.labels())?,
        _ => Dataset::new(features(rows), &rows.labels())?,
    };
    let coded = schema.coded_features();
    if !coded.is_empty() {
        data = data.with_categories(&coded)?;
    }
    match &rows.weights {
        Some(weights) => data.with_weights(weights),
        None => Ok(data),
    }
}
