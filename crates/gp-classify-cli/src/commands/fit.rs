use std::path::PathBuf;
use std::time::Instant;

use table_model::{Model, dataset};

use super::latent_count;
use crate::console::Console;
use crate::data::{check_model_target, save_model};
use crate::failure::Outcome;
use crate::options::{Prepared, Training};
use crate::output;
use crate::report::Fitted;

/// Train a classifier on a table
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify fit train.csv --model model.gpc
  gp-classify fit survey.csv --label outcome --ignore date --model model.gpc
  gp-classify fit sites.csv --coordinates east,north --model model.gpc
  gp-classify fit sites.csv --lon-lat lon,lat --trials tested --kernel 'pp2(lon,lat)+linear(rain)+constant'
  gp-classify fit train.csv --kernel pp3 --magnitude 50 --length-scale 1.3 --no-optimize --json
  gp-classify fit train.csv --kernel matern32+pp0 --inducing 256")]
pub struct Fit {
    /// The training table; - is standard input
    #[arg(value_name = "TRAIN")]
    data: PathBuf,
    /// Save the model here
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    pub(super) training: Training,
}

impl Fit {
    pub fn run(self, console: Console) -> Outcome {
        if let Some(path) = &self.model {
            let inputs = self
                .training
                .inducing_inputs()
                .into_iter()
                .chain([&self.data]);
            check_model_target(path, inputs)?;
        }
        let Prepared {
            schema,
            rows,
            builder,
        } = self
            .training
            .prepare(&self.data, &self.training.roles()?, console)?;
        let data = dataset(&rows, &schema)?;
        let start = Instant::now();
        let latents = latent_count(data.classes().len());
        let classifier = console.fitting(builder, 1, latents, |builder| builder.fit(&data))?;
        let seconds = start.elapsed().as_secs_f64();
        let fitted = Fitted {
            model: Model::new(classifier, schema),
            skipped_rows: rows.skipped,
            seconds,
        };
        fitted.announce(console);
        match &self.model {
            Some(path) => save_model(&fitted.model, path)?,
            None if self.json => {}
            None => console.notice("the model was not saved; --model FILE saves it"),
        }
        match self.json {
            true => output::print(fitted.json()),
            false => output::print(fitted.summary()),
        }
    }
}
