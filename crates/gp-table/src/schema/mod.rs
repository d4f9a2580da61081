//! The roles of a table's columns: learnt from the training table, saved with the model, and
//! applied to later tables.

mod apart;
mod batches;
mod census;
mod columns;
mod encode;
mod features;
mod gaps;
mod kept;
mod labels;
mod layout;
mod learn;
mod levels;
mod locate;
mod measure;
mod roles;
mod rules;
mod source;
mod style;
mod trials;

pub use apart::Observed;
pub use batches::Batches;
pub use encode::FeatureColumn;
pub use kept::KeptColumn;
pub use measure::Measure;
pub use roles::Roles;
pub use rules::{Encoding, GapRule};
pub use source::Encoded;
pub use style::TimePart;

use crate::error::require_within;
use crate::{Error, Fault, Limit, Notice, ReadOptions, Table};
use features::Values;
use layout::Layout;
use levels::{Levels, Sameness};
use locate::Places;
use source::{Outcome, Source};
use style::Stage;
use trials::Trials;

/// How a table becomes features and labels.
#[derive(Debug, Clone, PartialEq)]
pub struct Schema(Layout);

/// What a later table is read for.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Purpose<'a> {
    /// Only its features are read.
    Predict,
    /// Its labels and weights are read too.
    Evaluate {
        /// The model's classes, among which the labels must be.
        classes: &'a [String],
    },
}

impl Schema {
    /// Gives each column of a training table a role, and encodes the usable rows.
    ///
    /// # Errors
    /// If `roles` does not fit the table, a column is not fit for its role, or no feature or only
    /// one class is left.
    pub fn learn(table: &Table, roles: &Roles) -> Result<(Self, Encoded), Error> {
        learn::learn(table, roles).map(|(layout, encoded)| (Self(layout), encoded))
    }

    /// Adds what the training table showed to the options for a later one.
    pub fn inform(&self, options: &mut ReadOptions) {
        options.missing.extend_from_slice(&self.0.missing);
        options.not_missing.extend_from_slice(&self.0.not_missing);
        let used = self
            .0
            .needed(true)
            .chain(&self.0.weights)
            .filter(|_| self.0.named);
        options.training_names = Some(used.map(|id| id.name.clone()).collect());
        options.expects_decimal_commas = self.0.decimal_commas;
        if self.0.named {
            options.expected_names = self.0.needed(false).map(|id| id.name.clone()).collect();
        }
    }

    /// Encodes a table as the training table was. Make it with options that went through
    /// [`inform`](Self::inform).
    ///
    /// # Errors
    /// If a column that is needed is absent, or holds what its role does not allow.
    pub fn apply(&self, table: &Table, purpose: Purpose) -> Result<Encoded, Error> {
        let classes = match purpose {
            Purpose::Predict => None,
            Purpose::Evaluate { classes } => Some(classes),
        };
        let mut notices = Vec::new();
        let places = self.0.locate(table, classes.is_some(), &mut notices)?;
        self.encode(table, &places, classes, notices)
    }

    /// With labels and weights, if there are `classes`.
    fn encode(
        &self,
        table: &Table,
        places: &Places,
        classes: Option<&[String]>,
        mut notices: Vec<Notice>,
    ) -> Result<Encoded, Error> {
        let levels = |column| Levels::read(table, column, Sameness::Spelling, None);
        let features = self.0.features.iter().zip(&places.features);
        let features = features.map(|(feature, &column)| {
            let numbers = match (&feature.categories, feature.measure, &feature.style) {
                (Some(_), ..) => return levels(column).map(Values::Categories),
                (_, _, Some(style)) => style.read(table, column, Stage::Later),
                (_, Some(measure), _) => measure.read(table, column),
                _ => columns::numbers(table, column),
            };
            numbers.map(Values::Numbers)
        });
        let successes = self.0.trials.as_ref().map(|own| own.successes);
        let outcome = |label| match places.trials {
            Some(column) => Trials::read(table, label, column, successes).map(Outcome::Trials),
            None => levels(label).map(Outcome::Labels),
        };
        let weights = |column| columns::weights(table, column);
        let source = Source {
            table,
            features: features.collect::<Result<_, _>>()?,
            outcome: places.label.map(outcome).transpose()?,
            weights: places.weights.map(weights).transpose()?,
            groups: None,
        };
        let is_measure = |k: usize| self.0.features[k].measure.is_some();
        let rows = source.usable_rows(self.0.gaps, is_measure, &mut notices)?;
        source.encode(&self.0, classes.unwrap_or_default(), rows, notices)
    }

    /// The schema of a model that has also been trained on this labelled table: each new category
    /// gets the next [code](Encoding::Codes). One-hot categories cannot grow.
    ///
    /// # Errors
    /// As [`apply`](Self::apply), or if a column would have too many categories.
    #[doc(hidden)]
    pub fn extended(&self, table: &Table, classes: &[String]) -> Result<Self, Error> {
        let rows = self.apply(table, Purpose::Evaluate { classes })?.rows;
        let (mut layout, places) = (self.0.clone(), self.0.locate(table, true, &mut Vec::new())?);
        let coded = layout.features.iter_mut().zip(places.features);
        for (feature, column) in coded.filter(|_| self.0.encoding == Encoding::Codes) {
            let Some(names) = &mut feature.categories else {
                continue;
            };
            let levels = Levels::read(table, column, Sameness::Spelling, None)?;
            let known = levels.among(names);
            let new = levels.met_in(&rows).filter(|&code| known[code].is_none());
            names.extend(new.map(|code| levels.levels[code].name.clone()));
            require_within(Limit::Codes, names.len())
                .map_err(|fault| table.column_error(column, fault))?;
        }
        Ok(Self(layout))
    }

    /// Numeric features in order and then the label, matched by position.
    pub fn positional(feature_count: usize) -> Self {
        Self(Layout::positional(feature_count))
    }

    /// Renames the first feature columns.
    #[must_use]
    #[doc(hidden)]
    pub fn with_feature_names<'a>(mut self, names: impl IntoIterator<Item = &'a str>) -> Self {
        for (feature, name) in self.0.features.iter_mut().zip(names) {
            feature.column.name = name.into();
        }
        self
    }

    /// The schema as JSON, to be saved with a model.
    pub fn to_metadata(&self) -> String {
        self.0.to_json()
    }

    /// The schema in a model's metadata. Metadata that holds none gives [`positional`](Self::positional).
    ///
    /// # Errors
    /// If the schema is damaged, has an unknown version, or does not give `feature_count` features.
    pub fn from_metadata(metadata: &str, feature_count: usize) -> Result<Self, Error> {
        let layout = Layout::parse(metadata)?.unwrap_or_else(|| Layout::positional(feature_count));
        match layout.is_sound() && encode::feature_count(&layout) == feature_count {
            true => Ok(Self(layout)),
            false => Err(Fault::SchemaMismatch(feature_count).into()),
        }
    }

    /// The number of features after encoding.
    pub fn feature_count(&self) -> usize {
        encode::feature_count(&self.0)
    }

    /// A name for each feature; `colour=red` for a one-hot category.
    pub fn feature_names(&self) -> Vec<String> {
        encode::feature_names(&self.0)
    }

    /// The columns that give features, in the order of those features.
    pub fn feature_columns(&self) -> impl Iterator<Item = FeatureColumn<'_>> {
        encode::feature_columns(&self.0)
    }

    /// The features that hold the [codes](Encoding::Codes) of categories, ascending.
    pub fn coded_features(&self) -> Vec<usize> {
        let columns = self.feature_columns();
        let coded = columns.filter(|column| column.encoding == Some(Encoding::Codes));
        coded.map(|column| column.features.start).collect()
    }

    /// Whether rows with a missing feature are kept.
    pub fn gap_rule(&self) -> GapRule {
        self.0.gaps
    }

    /// The title of the label's column.
    pub fn label_name(&self) -> String {
        self.0.label.title()
    }

    /// One of the model's classes as the user wrote it.
    pub fn spelling<'a>(&'a self, class: &'a str) -> &'a str {
        self.0.spelling(class)
    }
}
