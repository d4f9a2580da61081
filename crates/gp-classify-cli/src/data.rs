//! Tables and saved models, as the commands open them.

use std::io;
use std::path::Path;

use gp_classify::faer::MatRef;
use gp_classify::{Classifier, Dataset};
use gp_table::{Encoded, Notice, Purpose, ReadOptions, Roles, Schema, Table};

use crate::console::Console;
use crate::failure::{Failure, Outcome, input_name};
use crate::hints;

/// A table's file, or standard input if the path is `-`.
#[derive(Debug)]
pub struct Input<'a> {
    pub path: &'a Path,
    pub options: ReadOptions,
    pub console: Console,
}

impl Input<'_> {
    /// Reads a training table.
    pub fn learn(&self, roles: &Roles) -> Outcome<(Schema, Encoded)> {
        let (schema, rows) = self.blame(Schema::learn(&self.open()?, roles))?;
        self.announce(rows.notices.iter().map(hints::notice));
        Ok((schema, rows))
    }

    /// Reads a later table.
    pub fn read(mut self, schema: &Schema, purpose: Purpose) -> Outcome<Encoded> {
        schema.inform(&mut self.options);
        let rows = self.blame(schema.apply(&self.open()?, purpose))?;
        self.announce(rows.notices.iter().map(|notice| match (notice, purpose) {
            (Notice::SkippedRows(gaps), Purpose::Predict) => {
                format!("left the prediction empty for {gaps}")
            }
            _ => hints::notice(notice),
        }));
        Ok(rows)
    }

    fn open(&self) -> Outcome<Table> {
        let table = self.blame(match self.path == Path::new("-") {
            true => Table::read(io::stdin().lock(), &self.options),
            false => Table::open(self.path, &self.options),
        })?;
        self.announce(table.notices().iter().map(hints::notice));
        Ok(table)
    }

    fn announce(&self, notices: impl Iterator<Item = String>) {
        let name = input_name(self.path);
        notices.for_each(|notice| self.console.notice(format_args!("{name}: {notice}")));
    }

    fn blame<T>(&self, result: Result<T, gp_table::Error>) -> Outcome<T> {
        result.map_err(|error| Failure::in_file(self.path, hints::error(&error)))
    }
}

pub fn features(rows: &Encoded) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(&rows.features, rows.rows.len(), rows.feature_count)
}

pub fn dataset(rows: &Encoded) -> Result<Dataset<'_>, gp_classify::Error> {
    let data = Dataset::new(features(rows), &rows.labels())?;
    match &rows.counts {
        Some(counts) => data.with_counts(counts),
        None => Ok(data),
    }
}

/// A classifier and the schema of its tables.
#[derive(Debug)]
pub struct Model {
    pub classifier: Classifier,
    pub schema: Schema,
}

impl Model {
    pub fn load(path: &Path, max_memory: Option<u64>, console: Console) -> Outcome<Self> {
        let named = |cause| Failure::File {
            name: path.display().to_string(),
            cause,
        };
        let mut classifier = Classifier::load(path).map_err(|error| named(error.into()))?;
        let schema = Schema::from_metadata(classifier.metadata(), classifier.feature_count());
        let schema = schema.map_err(|error| named(hints::error(&error).into()))?;
        if let Some(bytes) = max_memory {
            classifier.set_max_memory(bytes);
        }
        if classifier.reports().iter().any(|report| !report.converged) {
            console.notice("EP had not converged when this model was saved");
        }
        Ok(Self { classifier, schema })
    }

    /// The classes as the user wrote them.
    pub fn classes(&self) -> Vec<&str> {
        self.classifier
            .classes()
            .iter()
            .map(|class| self.schema.spelling(class))
            .collect()
    }

    /// Reads a table that has labels.
    pub fn labelled(&self, input: Input) -> Outcome<Encoded> {
        let classes = self.classifier.classes();
        input.read(&self.schema, Purpose::Evaluate { classes })
    }
}
