//! Groups of options that several commands share.

mod kernel;
mod model;
mod table;
mod values;

pub use model::ModelOptions;
pub use table::{ColumnOptions, TableOptions};

use std::path::PathBuf;

use crate::console::Console;
use crate::data::Model;
use crate::failure::Outcome;

// The first argument of the commands that use a saved model.
#[derive(Debug, clap::Args)]
pub struct SavedModel {
    /// A model saved by `fit --model`
    #[arg(value_name = "MODEL")]
    pub path: PathBuf,
    /// Memory that the model may take, such as 512M or 4G [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    max_memory: Option<u64>,
}

impl SavedModel {
    pub fn load(&self, console: Console) -> Outcome<Model> {
        Model::load(&self.path, self.max_memory, console)
    }
}
