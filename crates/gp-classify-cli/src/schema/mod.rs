//! The roles of a table's columns: learnt from the training table, saved with the model, and
//! applied to later tables.

mod columns;
mod encode;
mod features;
mod labels;
mod learn;
mod levels;
mod locate;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use encode::{Encoded, Purpose};
pub use learn::Roles;

/// How a table becomes features and labels. It is the model's metadata, as JSON.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    /// Names the format and gives its version.
    gp_classify_table: u32,
    /// Whether the training table had a header.
    named: bool,
    /// The number of columns in the training table.
    width: usize,
    features: Vec<Feature>,
    label: Column,
    weights: Option<Column>,
    /// The classes that were written otherwise than the model names them, such as `−1` for `-1`.
    spellings: BTreeMap<String, String>,
    /// Marks for a missing value, besides the usual ones.
    missing: Vec<String>,
    /// Whether the training table's decimal mark was a comma.
    #[serde(default)]
    decimal_commas: bool,
}

/// A column of the training table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Column {
    name: String,
    /// From zero.
    position: usize,
}

/// A column that gives one feature, or one for each of its categories.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Feature {
    #[serde(flatten)]
    column: Column,
    categories: Option<Vec<String>>,
}

/// The model's features that come from one column.
#[derive(Debug, Clone)]
pub struct Span<'a> {
    pub features: std::ops::Range<usize>,
    /// One for each feature, unless the column holds numbers.
    pub categories: Option<&'a [String]>,
}

/// Why a model's metadata is of no use.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SchemaError {
    #[error(
        "its table schema has version {0}, and this program reads version {VERSION}; upgrade gp-classify"
    )]
    Version(serde_json::Value),
    #[error("its table schema is damaged: {0}")]
    Syntax(#[from] serde_json::Error),
    #[error("its table schema does not describe the model's {0} features")]
    Mismatch(usize),
}

const VERSION: u32 = 1;

impl Schema {
    /// Numeric features in order and then the label, with no names.
    pub fn positional(feature_count: usize) -> Self {
        let column = |position| Column {
            name: String::new(),
            position,
        };
        let features = (0..feature_count).map(|position| Feature {
            column: column(position),
            categories: None,
        });
        Self {
            gp_classify_table: VERSION,
            named: false,
            width: feature_count + 1,
            features: features.collect(),
            label: column(feature_count),
            weights: None,
            spellings: BTreeMap::new(),
            missing: Vec::new(),
            decimal_commas: false,
        }
    }

    /// Names the first features, for display.
    #[must_use]
    pub fn with_feature_names<'a>(mut self, names: impl IntoIterator<Item = &'a str>) -> Self {
        for (feature, name) in self.features.iter_mut().zip(names) {
            feature.column.name = name.into();
        }
        self
    }

    /// The schema in a model's metadata. A model saved by another program is [`positional`](Self::positional).
    pub fn from_metadata(metadata: &str, feature_count: usize) -> Result<Self, SchemaError> {
        let json: serde_json::Value = serde_json::from_str(metadata).unwrap_or_default();
        let schema: Self = match json.get("gp_classify_table") {
            None => return Ok(Self::positional(feature_count)),
            Some(version) if *version == VERSION => serde_json::from_value(json)?,
            Some(version) => return Err(SchemaError::Version(version.clone())),
        };
        let others = schema.weights.iter().chain([&schema.label]);
        let is_sound = schema
            .feature_columns()
            .chain(others)
            .all(|column| column.position < schema.width)
            && schema.features.iter().all(|feature| feature.width() > 0)
            && schema.feature_count() == feature_count;
        if is_sound {
            Ok(schema)
        } else {
            Err(SchemaError::Mismatch(feature_count))
        }
    }

    pub fn to_metadata(&self) -> String {
        serde_json::json!(self).to_string()
    }

    pub fn feature_count(&self) -> usize {
        self.features.iter().map(Feature::width).sum()
    }

    /// A name for each feature; `colour=red` for a category.
    pub fn feature_names(&self) -> Vec<String> {
        let names = self.features.iter().flat_map(|feature| {
            let title = feature.column.title();
            match &feature.categories {
                None => vec![title],
                Some(categories) => categories
                    .iter()
                    .map(|category| format!("{title}={category}"))
                    .collect(),
            }
        });
        names.collect()
    }

    /// The features of each text column, of which one is 1 and the rest 0.
    pub fn one_hot_groups(&self) -> Vec<std::ops::Range<usize>> {
        let mut end = 0;
        let groups = self.features.iter().filter_map(|feature| {
            end += feature.width();
            feature
                .categories
                .as_ref()
                .map(|categories| end - categories.len()..end)
        });
        groups.collect()
    }

    /// What became of a feature column of the training table, given by name or by number from 1.
    pub fn span(&self, column: &str) -> Option<Span<'_>> {
        let position = column
            .parse::<usize>()
            .ok()
            .and_then(|number| number.checked_sub(1));
        let by_name = self.feature_columns().position(|own| own.title() == column);
        let index = by_name.or_else(|| {
            self.feature_columns()
                .position(|own| Some(own.position) == position)
        })?;
        let (feature, start) = (
            &self.features[index],
            self.features[..index].iter().map(Feature::width).sum(),
        );
        Some(Span {
            features: start..start + feature.width(),
            categories: feature.categories.as_deref(),
        })
    }

    pub fn label_name(&self) -> String {
        self.label.title()
    }

    /// One of the model's classes as the user wrote it.
    pub fn spelling<'a>(&'a self, class: &'a str) -> &'a str {
        self.spellings.get(class).map_or(class, String::as_str)
    }

    /// Adds what the training table showed to the options for reading a later one.
    pub fn inform(&self, options: &mut crate::table::ReadOptions) {
        options.missing.extend_from_slice(&self.missing);
        options.expects_decimal_commas = self.decimal_commas;
        if self.named {
            options.expected_names = self
                .feature_columns()
                .map(|column| column.name.clone())
                .collect();
        }
    }

    fn feature_columns(&self) -> impl Iterator<Item = &Column> {
        self.features.iter().map(|feature| &feature.column)
    }
}

impl Column {
    fn title(&self) -> String {
        match self.name.as_str() {
            "" => format!("column {}", self.position + 1),
            name => name.into(),
        }
    }
}

impl Feature {
    fn width(&self) -> usize {
        self.categories.as_ref().map_or(1, Vec::len)
    }
}
