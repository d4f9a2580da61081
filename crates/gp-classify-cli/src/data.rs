//! Tables and saved models, as the commands open them.

use std::path::Path;

use gp_classify::faer::MatRef;
use gp_classify::{Classifier, Dataset, Error};
use gp_classify_cli::schema::{Encoded, Purpose, Roles, Schema};
use gp_classify_cli::table::{ReadOptions, Table, TableError};

use crate::console::Console;
use crate::failure::{Failure, Outcome, input_name};

/// The complete rows of a table, as numbers.
#[derive(Debug)]
pub struct Rows {
    pub encoded: Encoded,
    /// How many rows the table has, complete or not.
    pub total: usize,
    feature_count: usize,
}

impl Rows {
    /// Reads a training table.
    pub fn learn(
        path: &Path,
        options: &ReadOptions,
        roles: &Roles,
        console: Console,
    ) -> Outcome<(Schema, Self)> {
        let table = open(path, options, console)?;
        let (schema, encoded) = Schema::learn(&table, roles).map_err(blame(path))?;
        let rows = Self::new(path, &table, &schema, encoded, console);
        Ok((schema, rows))
    }

    /// Reads a later table.
    pub fn read(
        path: &Path,
        mut options: ReadOptions,
        schema: &Schema,
        purpose: Purpose,
        console: Console,
    ) -> Outcome<Self> {
        schema.inform(&mut options);
        let table = open(path, &options, console)?;
        let encoded = schema.apply(&table, purpose).map_err(blame(path))?;
        Ok(Self::new(path, &table, schema, encoded, console))
    }

    fn new(
        path: &Path,
        table: &Table,
        schema: &Schema,
        encoded: Encoded,
        console: Console,
    ) -> Self {
        announce(path, &encoded.notices, console);
        Self {
            encoded,
            total: table.rows(),
            feature_count: schema.feature_count(),
        }
    }

    /// The complete rows, each as often as its weight says.
    pub fn counted(&self) -> u64 {
        let total = |counts: &Vec<u64>| counts.iter().copied().fold(0, u64::saturating_add);
        self.encoded
            .counts
            .as_ref()
            .map_or(self.encoded.rows.len() as u64, total)
    }

    pub fn skipped(&self) -> usize {
        self.total - self.encoded.rows.len()
    }

    pub fn features(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(
            &self.encoded.features,
            self.encoded.rows.len(),
            self.feature_count,
        )
    }

    pub fn dataset(&self) -> Result<Dataset<'_>, Error> {
        let Encoded {
            classes,
            class_names,
            counts,
            ..
        } = &self.encoded;
        let labels: Vec<_> = classes.iter().map(|&class| &class_names[class]).collect();
        let data = Dataset::new(self.features(), &labels)?;
        match counts {
            Some(counts) => data.with_counts(counts),
            None => Ok(data),
        }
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
        let schema = schema.map_err(|error| named(error.into()))?;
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
    pub fn labelled(&self, path: &Path, options: ReadOptions, console: Console) -> Outcome<Rows> {
        let purpose = Purpose::Evaluate {
            classes: self.classifier.classes(),
        };
        Rows::read(path, options, &self.schema, purpose, console)
    }
}

fn open(path: &Path, options: &ReadOptions, console: Console) -> Outcome<Table> {
    let table = Table::open(path, options).map_err(blame(path))?;
    announce(path, table.notices(), console);
    Ok(table)
}

fn announce(path: &Path, notices: &[String], console: Console) {
    for notice in notices {
        console.notice(format_args!("{}: {notice}", input_name(path)));
    }
}

fn blame(path: &Path) -> impl Fn(TableError) -> Failure {
    move |error| Failure::in_file(path, error)
}
