use std::path::PathBuf;
use std::time::Instant;

use gp_table::Purpose;
use table_model::dataset;

use crate::console::Console;
use crate::data::{check_model_target, save_model};
use crate::failure::Outcome;
use crate::options::{Convergence, SavedModel, TableOptions};
use crate::report::Fitted;

/// Add labelled rows to a model, under the hyperparameters that it has
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify update model.gpc more.csv --model updated.gpc
  gp-classify update model.gpc more.csv --model model.gpc --json")]
pub struct Update {
    #[command(flatten)]
    pub(super) saved: SavedModel,
    /// The table of new rows, with their labels; - is standard input
    #[arg(value_name = "NEW")]
    data: PathBuf,
    /// Save the updated model here, which may be over the old one
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    convergence: Convergence,
    #[command(flatten)]
    table: TableOptions,
}

impl Update {
    pub fn run(self, console: Console) -> Outcome {
        check_model_target(&self.model, [&self.data])?;
        let old = self.saved.load(console)?;
        let (classes, mut input) = (
            old.classifier.classes(),
            self.table.input(&self.data, console),
        );
        self.saved.memory.limit_table(&mut input.options);
        let table = input.open_later(&old.schema)?;
        let schema = input.blame(old.schema.extended(&table, classes))?;
        let rows = input.apply(&schema, &table, Purpose::Evaluate { classes })?;
        drop(table);
        let (data, start) = (dataset(&rows, &schema)?, Instant::now());
        let builder = self
            .convergence
            .apply(self.saved.builder(&rows, classes.len())?);
        let latents = old.classifier.reports().len();
        let classifier = console.fitting(builder, 1, latents, |builder| {
            builder.update(&old.classifier, &data)
        })?;
        let model = old.succeeded_by(classifier, schema);
        drop(old);
        let fitted = Fitted {
            model,
            skipped_rows: rows.skipped,
            seconds: start.elapsed().as_secs_f64(),
        };
        fitted.announce(console);
        save_model(&fitted.model, &self.model)?;
        match self.json {
            true => crate::output::print(fitted.json()),
            false => crate::output::print(fitted.summary()),
        }
    }
}
