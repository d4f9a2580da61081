//! Groups of options that several commands share.

mod columns;
mod model;
mod table;

pub use model::Convergence;
pub use table::TableOptions;

use std::path::{Path, PathBuf};

use gp_classify::{Builder, Classifier};
use gp_table::{Encoded, Roles, Schema};
use table_model::Model;

use crate::console::Console;
use crate::data::load_model;
use crate::failure::Outcome;
use crate::memory::Memory;

// The options of the commands that train.
#[derive(Debug, clap::Args)]
pub struct Training {
    #[command(flatten)]
    columns: columns::ColumnOptions,
    #[command(flatten)]
    model: model::ModelOptions,
    #[command(flatten)]
    table: TableOptions,
}

/// All that a fit needs.
#[derive(Debug)]
pub struct Prepared {
    pub schema: Schema,
    pub rows: Encoded,
    pub builder: Builder,
}

impl Training {
    pub fn roles(&self) -> Outcome<Roles> {
        let structure = self.model.structure();
        Ok(structure.complete_roles(self.columns.roles(structure.default_roles()))?)
    }

    /// Reads the training table at `path`.
    pub fn prepare(&self, path: &Path, roles: &Roles, console: Console) -> Outcome<Prepared> {
        let structure = self.model.structure();
        let mut input = self.table.input(path, console);
        self.memory().limit_table(&mut input.options);
        let training = input.learn(roles, &structure)?;
        let builder = self.model.builder(&training, &self.table, console)?;
        let builder = structure.apply(builder, &training)?;
        structure
            .notices(&training)
            .into_iter()
            .for_each(|notice| console.notice(notice));
        Ok(Prepared {
            schema: training.schema,
            rows: training.rows,
            builder,
        })
    }

    pub fn memory(&self) -> Memory {
        self.model.memory
    }

    pub fn inducing_inputs(&self) -> Option<&PathBuf> {
        self.model.inducing_inputs.as_ref()
    }
}

// The first argument of the commands that use a saved model.
#[derive(Debug, clap::Args)]
pub struct SavedModel {
    /// A model saved by `fit --model`
    #[arg(value_name = "MODEL")]
    pub path: PathBuf,
    #[command(flatten)]
    pub memory: Memory,
    /// Rebuild the whole factor, or only those of the tiles near the new rows
    #[arg(long, value_name = "HOW", default_value = "auto")]
    solver: model::SolverName,
}

impl SavedModel {
    /// With its solver, and the memory that new rows leave.
    pub fn builder(&self, rows: &Encoded, classes: usize) -> Outcome<Builder> {
        let builder = Classifier::builder().solver(self.solver.into());
        let limit = self.memory.beside_rows(rows, classes)?;
        Ok(limit.into_iter().fold(builder, Builder::max_memory))
    }

    pub fn load(&self, console: Console) -> Outcome<Model> {
        let file_bytes = self.path.metadata().map_or(0, |file| file.len());
        let limit = self.memory.for_model(file_bytes)?;
        let mut model = load_model(&self.path, console)?;
        model.limit(limit);
        model.classifier.set_solver(self.solver.into());
        Ok(model)
    }
}
