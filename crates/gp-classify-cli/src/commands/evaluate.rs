use std::path::PathBuf;

use serde_json::json;
use table_model::dataset;
use table_model::json::{merged, score_json};

use crate::console::Console;
use crate::failure::Outcome;
use crate::options::{SavedModel, TableOptions};
use crate::output;
use crate::report::Summary;

/// Score a model on a labelled table
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify evaluate model.gpc test.csv
  gp-classify evaluate model.gpc test.csv --json")]
pub struct Evaluate {
    #[command(flatten)]
    pub(super) model: SavedModel,
    /// The test table; - is standard input
    #[arg(value_name = "TEST")]
    data: PathBuf,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    table: TableOptions,
}

impl Evaluate {
    pub fn run(self, console: Console) -> Outcome {
        let mut model = self.model.load(console)?;
        let rows = self
            .table
            .input(&self.data, console)
            .labelled(&mut model, self.model.memory)?;
        let score = console.waiting("predicting", || {
            model.classifier.evaluate(&dataset(&rows, &model.schema)?)
        })?;
        if self.json {
            return output::print(merged(
                score_json(&score),
                json!({ "skipped_rows": rows.skipped }),
            ));
        }
        let mut summary = Summary::default();
        summary.add("rows", score.rows);
        summary.add_score(&score);
        output::print(summary)
    }
}
