//! The value of `--coordinates`.

use gp_table::wording::shown;

use crate::{Mistake, TrainingTable, columns};

const MOST: usize = 3;

/// The features that `names` stand for.
pub fn features(names: &[String], table: &TrainingTable) -> Result<Vec<usize>, Mistake> {
    let refuse = |complaint| Err(Mistake::option("--coordinates", complaint));
    if names.len() > MOST {
        return refuse(format!("takes at most {MOST} columns, not {}", names.len()));
    }
    let is_feature = |name: &str| {
        table
            .schema
            .feature_columns()
            .any(|own| own.id.name == name)
    };
    let is_unused = |name: &&String| table.headings.contains(name) && !is_feature(name.as_str());
    if let Some(name) = names.iter().find(is_unused) {
        return refuse(format!(
            "names {}, which is not a feature: it is the label, the weights or left out",
            shown(name)
        ));
    }
    let found = columns::find_all(&table.schema, "--coordinates", names)?;
    match found.iter().find(|column| column.categories.is_some()) {
        Some(text) => refuse(format!("needs numbers, but {} holds categories", text.id)),
        None => Ok(found.iter().map(|column| column.features.start).collect()),
    }
}
