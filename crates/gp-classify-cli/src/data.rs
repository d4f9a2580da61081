//! Tables and saved models, as the commands open them.

use std::io;
use std::path::{Path, PathBuf};

use gp_classify::faer::MatRef;
use gp_classify::{Classifier, Dataset, Formula};
use gp_table::{
    Batches, Encoded, Fault, GapRule, Notice, Purpose, ReadOptions, Roles, Schema, Table,
};

use crate::console::Console;
use crate::failure::{Failure, Outcome, input_name};
use crate::memory::Memory;
use crate::options::formula;
use crate::row_progress::RowProgress;
use crate::{hints, output};

/// A table's file, or standard input if the path is `-`.
#[derive(Debug)]
pub struct Input<'a> {
    pub path: &'a Path,
    pub options: ReadOptions,
    pub console: Console,
}

/// A training table that has been read.
#[derive(Debug)]
pub struct TrainingTable {
    pub schema: Schema,
    pub rows: Encoded,
    /// The names of all its columns, used or not.
    pub headings: Vec<String>,
}

impl Input<'_> {
    pub fn learn(&self, roles: &Roles, formula: Option<&Formula>) -> Outcome<TrainingTable> {
        let table = self.open()?;
        let learnt = Schema::learn(&table, roles);
        if let (Err(error), Some(formula)) = (&learnt, formula)
            && let Fault::NoSuchColumn {
                wanted, available, ..
            } = &error.fault
            && let Some(failure) = formula::absent(formula, wanted, available)
        {
            return Err(failure);
        }
        let (schema, rows) = self.blame(learnt)?;
        self.announce(rows.notices.iter().map(hints::notice));
        let headings = table.names().to_vec();
        Ok(TrainingTable {
            schema,
            rows,
            headings,
        })
    }

    /// Reads a later table.
    pub fn read(mut self, schema: &Schema, purpose: Purpose) -> Outcome<Encoded> {
        let table = self.open_later(schema)?;
        self.apply(schema, &table, purpose)
    }

    pub fn open_later(&mut self, schema: &Schema) -> Outcome<Table> {
        schema.inform(&mut self.options);
        self.open()
    }

    pub fn apply(&self, schema: &Schema, table: &Table, purpose: Purpose) -> Outcome<Encoded> {
        let rows = self.blame(schema.apply(table, purpose))?;
        self.announce_later(&rows.notices, purpose);
        Ok(rows)
    }

    /// Starts to read a later table for prediction.
    pub fn batches<'a>(&self, schema: &'a Schema) -> Outcome<Batches<'a>> {
        self.blame(match self.path == Path::new("-") {
            true => Batches::read(io::stdin(), &self.options, schema),
            false => Batches::open(self.path, &self.options, schema),
        })
    }

    /// The notices of all the batches are said as soon as the last is read, or one fails.
    pub fn next_batch(
        &self,
        batches: &mut Batches,
        progress: &RowProgress,
    ) -> Outcome<Option<Encoded>> {
        let batch = batches.next();
        if batch.is_some() && batches.is_finished() {
            progress.aside(|| self.announce_later(&batches.notices(), Purpose::Predict));
        }
        self.blame(batch.transpose())
    }

    fn announce_later(&self, notices: &[Notice], purpose: Purpose) {
        self.announce(notices.iter().map(|notice| match (notice, purpose) {
            (Notice::SkippedRows(gaps), Purpose::Predict) => {
                format!("left the prediction empty for {gaps}")
            }
            _ => hints::notice(notice),
        }));
    }

    fn open(&self) -> Outcome<Table> {
        let table = self.blame(match self.path == Path::new("-") {
            true => Table::read(io::stdin(), &self.options),
            false => Table::open(self.path, &self.options),
        })?;
        self.announce(table.notices().iter().map(hints::notice));
        Ok(table)
    }

    fn announce(&self, notices: impl Iterator<Item = String>) {
        let name = input_name(self.path);
        notices.for_each(|notice| self.console.notice(format_args!("{name}: {notice}")));
    }

    pub fn blame<T>(&self, result: Result<T, gp_table::Error>) -> Outcome<T> {
        result.map_err(|error| Failure::in_file(self.path, hints::error(&error)))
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

/// The latent function that speaks for a class.
#[derive(Debug, Clone, Copy)]
pub struct Latent {
    /// Its place among the reports.
    pub index: usize,
    /// −1 for the first of two classes, as their one function favours the last.
    pub sign: f64,
}

/// A classifier and the schema of its tables.
#[derive(Debug)]
pub struct Model {
    pub classifier: Classifier,
    pub schema: Schema,
}

impl Model {
    pub fn load(path: &Path, console: Console) -> Outcome<Self> {
        let named = |cause| Failure::File {
            name: path.display().to_string(),
            cause,
        };
        let classifier = Classifier::load(path).map_err(|error| named(error.into()))?;
        let schema = Schema::from_metadata(classifier.metadata(), classifier.feature_count());
        let schema = schema.map_err(|error| named(hints::error(&error).into()))?;
        if classifier.reports().iter().any(|report| !report.converged) {
            console.notice("EP had not converged when this model was saved");
        }
        Ok(Self { classifier, schema })
    }

    pub fn limit(&mut self, bytes: Option<u64>) {
        bytes
            .into_iter()
            .for_each(|bytes| self.classifier.set_max_memory(bytes));
    }

    /// Finds out before a fit that its model could not be saved at `path`.
    pub fn check_target<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Outcome {
        output::check(Some(path), inputs)?;
        match output::is_stream(path) {
            true => Err(Failure::usage(
                "--model needs an ordinary file, not a stream",
            )),
            false => Ok(()),
        }
    }

    pub fn save(&self, path: &Path) -> Outcome {
        let saved = self.classifier.save(path);
        saved.map_err(|error| Failure::in_file(path, error))
    }

    /// The classes as the user wrote them.
    pub fn classes(&self) -> Vec<&str> {
        self.classifier
            .classes()
            .iter()
            .map(|class| self.schema.spelling(class))
            .collect()
    }

    pub fn latent(&self, class: usize) -> Latent {
        let (index, sign) = match (self.classifier.reports().len(), class) {
            (1, 0) => (0, -1.0),
            (1, _) => (0, 1.0),
            _ => (class, 1.0),
        };
        Latent { index, sign }
    }

    /// Reads a table that has labels, and gives up the memory that it takes.
    pub fn labelled(&mut self, mut input: Input, memory: Memory) -> Outcome<Encoded> {
        memory.limit_table(&mut input.options);
        let classes = self.classifier.classes();
        let rows = input.read(&self.schema, Purpose::Evaluate { classes })?;
        self.limit(memory.beside_rows(&rows, classes.len())?);
        Ok(rows)
    }
}
