//! Groups of options that several commands share.

mod columns;
mod coordinates;
pub mod formula;
mod model;
mod table;
pub mod values;

pub use model::Convergence;
pub use table::TableOptions;

use std::path::{Path, PathBuf};

use gp_classify::{Builder, Classifier};
use gp_table::{Encoded, Roles, Schema};

use crate::console::Console;
use crate::data::Model;
use crate::failure::Outcome;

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
    pub fn roles(&self) -> Roles {
        let mut roles = self.columns.roles(self.model.default_roles());
        (self.model.kernel.iter()).for_each(|kernel| formula::add_roles(kernel, &mut roles));
        roles
    }

    /// Reads the training table at `path`.
    pub fn prepare(&self, path: &Path, roles: &Roles, console: Console) -> Outcome<Prepared> {
        let training =
            (self.table.input(path, console)).learn(roles, self.model.kernel.as_ref())?;
        let builder = self.model.builder(&training, &self.table, console)?;
        Ok(Prepared {
            schema: training.schema,
            rows: training.rows,
            builder,
        })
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
    /// Memory that the model may take, such as 512M or 4G [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    max_memory: Option<u64>,
    /// Rebuild the whole factor, or only those of the tiles near the new rows
    #[arg(long, value_name = "HOW", default_value = "auto")]
    solver: model::SolverName,
}

impl SavedModel {
    /// With its memory limit and solver.
    pub fn builder(&self) -> Builder {
        let builder = Classifier::builder().solver(self.solver.into());
        self.max_memory
            .into_iter()
            .fold(builder, Builder::max_memory)
    }

    pub fn load(&self, console: Console) -> Outcome<Model> {
        let mut model = Model::load(&self.path, self.max_memory, console)?;
        model.classifier.set_solver(self.solver.into());
        Ok(model)
    }
}
