//! Tables and saved models, as the commands open them.

use std::io;
use std::path::{Path, PathBuf};

use gp_classify::Classifier;
use gp_table::{Batches, Encoded, Notice, Purpose, ReadOptions, Roles, Schema, Table};
use table_model::{Model, Structure, TrainingTable};

use crate::console::Console;
use crate::failure::{Failure, Outcome, input_name};
use crate::memory::Memory;
use crate::row_progress::RowProgress;
use crate::{hints, output};

/// A table's file, or standard input if the path is `-`.
#[derive(Debug)]
pub struct Input<'a> {
    pub path: &'a Path,
    pub options: ReadOptions,
    pub console: Console,
}

impl Input<'_> {
    pub fn learn(&self, roles: &Roles, structure: &Structure) -> Outcome<TrainingTable> {
        let learnt = TrainingTable::learn(&self.open()?, roles);
        if let Some(mistake) = learnt
            .as_ref()
            .err()
            .and_then(|error| structure.explain(error))
        {
            return Err(mistake.into());
        }
        let training = self.blame(learnt)?;
        self.announce(training.rows.notices.iter().map(hints::notice));
        Ok(training)
    }

    /// Reads a table that has labels, and takes its memory from the model's.
    pub fn labelled(mut self, model: &mut Model, memory: Memory) -> Outcome<Encoded> {
        memory.limit_table(&mut self.options);
        let classes = model.classifier.classes();
        let rows = self.read(&model.schema, Purpose::Evaluate { classes })?;
        model.limit(memory.beside_rows(&rows, classes.len())?);
        Ok(rows)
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

pub fn load_model(path: &Path, console: Console) -> Outcome<Model> {
    let named = |cause| Failure::File {
        name: path.display().to_string(),
        cause,
    };
    let classifier = Classifier::load(path).map_err(|error| named(error.into()))?;
    let model = Model::opened(classifier).map_err(|error| named(hints::error(&error).into()))?;
    if model
        .classifier
        .reports()
        .iter()
        .any(|report| !report.converged)
    {
        console.notice("EP had not converged when this model was saved");
    }
    Ok(model)
}

/// Finds out before a fit that its model could not be saved at `path`.
pub fn check_model_target<'a>(
    path: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Outcome {
    output::check(Some(path), inputs)?;
    match output::is_stream(path) {
        true => Err(Failure::usage(
            "--model needs an ordinary file, not a stream",
        )),
        false => Ok(()),
    }
}

pub fn save_model(model: &Model, path: &Path) -> Outcome {
    let saved = model.classifier.save(path);
    saved.map_err(|error| Failure::in_file(path, error))
}
