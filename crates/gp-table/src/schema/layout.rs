//! What a schema knows of the training table, in the form in which it is saved.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::style::{Style, TimeFeature};
use super::trials::Successes;
use crate::{ColumnId, Encoding, Fault, GapRule, Measure};

/// Names the format and gives its version.
const VERSION_KEY: &str = "gp_classify_table";

/// The keys that version 2 added, with the values that version 1 implies.
fn version_1_rules() -> Map<String, Value> {
    Map::from_iter([
        ("encoding".into(), json!(Encoding::OneHot)),
        ("gaps".into(), json!(GapRule::Skip)),
        ("trials".into(), Value::Null),
    ])
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Layout {
    /// Whether the training table had a header.
    pub named: bool,
    /// The number of columns in the training table.
    pub width: usize,
    pub features: Vec<Feature>,
    pub label: ColumnId,
    pub weights: Option<ColumnId>,
    /// The classes that were written otherwise than the model names them, such as `−1` for `-1`.
    pub spellings: BTreeMap<String, String>,
    /// Marks for a missing value, besides the usual ones.
    pub missing: Vec<String>,
    /// Usual marks for a missing value that are categories.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_missing: Vec<String>,
    /// Whether the training table's decimal mark was a comma.
    #[serde(default)]
    pub decimal_commas: bool,
    pub encoding: Encoding,
    pub gaps: GapRule,
    pub trials: Option<TrialsColumn>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct TrialsColumn {
    #[serde(flatten)]
    pub column: ColumnId,
    /// What the label holds.
    pub successes: Successes,
}

/// A column of numbers or of categories.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Feature {
    #[serde(flatten)]
    pub column: ColumnId,
    pub categories: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measure: Option<Measure>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub style: Option<Style>,
}

impl Feature {
    /// Empty unless it is a column of dates.
    pub fn time_features(&self) -> &[TimeFeature] {
        match &self.style {
            Some(Style::Dates(dates)) => &dates.features,
            _ => &[],
        }
    }

    fn is_sound(&self) -> bool {
        match (&self.categories, &self.style) {
            (Some(categories), style) => !categories.is_empty() && style.is_none(),
            (None, Some(Style::Dates(dates))) => !dates.features.is_empty(),
            (None, _) => true,
        }
    }
}

impl Layout {
    /// Numeric features in order and then the label, with no names.
    pub fn positional(feature_count: usize) -> Self {
        let features = (0..feature_count).map(|position| Feature {
            column: ColumnId::unnamed(position),
            categories: None,
            measure: None,
            style: None,
        });
        Self {
            named: false,
            features: features.collect(),
            width: feature_count + 1,
            label: ColumnId::unnamed(feature_count),
            weights: None,
            spellings: BTreeMap::new(),
            missing: Vec::new(),
            not_missing: Vec::new(),
            decimal_commas: false,
            encoding: Encoding::OneHot,
            gaps: GapRule::Skip,
            trials: None,
        }
    }

    /// `None` if the text does not claim to be a schema.
    pub fn parse(metadata: &str) -> Result<Option<Self>, Fault> {
        let mut object: Map<String, Value> = serde_json::from_str(metadata).unwrap_or_default();
        match object.get(VERSION_KEY) {
            None => return Ok(None),
            Some(version) if *version == 1 => object.extend(version_1_rules()),
            Some(version) if *version == 2 => {}
            Some(version) => return Err(Fault::SchemaVersion(version.to_string())),
        }
        serde_json::from_value(object.into())
            .map_err(|error| Fault::DamagedSchema(error.to_string()))
    }

    /// In the earliest version that can say it.
    pub fn to_json(&self) -> String {
        let (mut json, rules) = (json!(self), version_1_rules());
        let is_version_1 = rules.iter().all(|(key, value)| json[key] == *value)
            && self.not_missing.is_empty()
            && self
                .features
                .iter()
                .all(|own| own.measure.is_none() && own.style.is_none());
        if is_version_1 && let Some(object) = json.as_object_mut() {
            object.retain(|key, _| !rules.contains_key(key));
        }
        json[VERSION_KEY] = json!(if is_version_1 { 1 } else { 2 });
        json.to_string()
    }

    /// Whether every column lies in the table, and gives a feature.
    pub fn is_sound(&self) -> bool {
        let mut columns = self.needed(true).chain(&self.weights);
        columns.all(|column| column.position < self.width)
            && self.features.iter().all(Feature::is_sound)
    }

    pub fn spelling<'a>(&'a self, class: &'a str) -> &'a str {
        self.spellings.get(class).map_or(class, String::as_str)
    }

    /// The columns that a later table must have: the features, and then perhaps any trials and the label.
    pub fn needed(&self, labelled: bool) -> impl Iterator<Item = &ColumnId> {
        let features = self.features.iter().map(|feature| &feature.column);
        let outcome = self
            .trials
            .iter()
            .map(|own| &own.column)
            .chain([&self.label]);
        features.chain(outcome.filter(move |_| labelled))
    }
}
