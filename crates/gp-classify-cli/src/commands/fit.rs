use std::path::PathBuf;
use std::time::Instant;

use gp_table::Encoded;
use gp_table::wording::{all_shown, shown};
use serde_json::{Value, json};

use super::latent_count;
use crate::console::Console;
use crate::data::{Model, dataset};
use crate::failure::{Failure, Outcome};
use crate::options::{Prepared, Training};
use crate::output;
use crate::report::{Summary, announce, fit_json, merged, one_hot};

/// Train a classifier on a table
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify fit train.csv --model model.gpc
  gp-classify fit survey.csv --label outcome --ignore date --model model.gpc
  gp-classify fit sites.csv --coordinates east,north --model model.gpc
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
    training: Training,
}

impl Fit {
    pub fn run(self, console: Console) -> Outcome {
        output::check(
            self.model.as_deref(),
            self.training
                .inducing_inputs()
                .into_iter()
                .chain([&self.data]),
        )?;
        if self.model.as_deref().is_some_and(output::is_stream) {
            return Err(Failure::usage(
                "--model needs an ordinary file; leave it out to keep no model",
            ));
        }
        let Prepared {
            schema,
            rows,
            builder,
        } = self.training.prepare(&self.data, console)?;
        let data = dataset(&rows, &schema)?;
        let start = Instant::now();
        let latents = latent_count(data.classes().len());
        let mut classifier = console.fitting(builder, 1, latents, |builder| builder.fit(&data))?;
        let seconds = start.elapsed().as_secs_f64();
        classifier.set_metadata(schema.to_metadata());
        let model = Model { classifier, schema };
        announce(
            model.classifier.reports(),
            &model.schema,
            &model.classes(),
            "",
            console,
        );
        match &self.model {
            Some(path) => model
                .classifier
                .save(path)
                .map_err(|error| Failure::in_file(path, error))?,
            None if self.json => {}
            None => console.notice("the model was not saved; --model FILE saves it"),
        }
        if self.json {
            output::print(json(&model, &rows))
        } else {
            output::print(summary(&model, &rows, seconds))
        }
    }
}

/// The usable rows, each as often as its weight says.
fn counted(rows: &Encoded) -> u64 {
    match &rows.weights {
        Some(weights) => weights.iter().sum::<f64>().round() as u64,
        None => rows.rows.len() as u64,
    }
}

fn json(model: &Model, rows: &Encoded) -> Value {
    let (reports, classes) = (model.classifier.reports(), model.classes());
    let mut about = json!({
        "label": model.schema.label_name(),
        "classes": classes,
        "features": one_hot::names(&model.schema),
        "rows": counted(rows),
        "skipped_rows": rows.skipped,
    });
    if reports.len() > 1 {
        let each = reports.chunks(1).zip(&classes);
        about["per_class"] = each
            .map(|(report, class)| {
                merged(fit_json(report, &model.schema), json!({ "class": class }))
            })
            .collect();
    }
    merged(fit_json(reports, &model.schema), about)
}

fn summary(model: &Model, rows: &Encoded, seconds: f64) -> Summary {
    let (reports, classes) = (model.classifier.reports(), model.classes());
    let mut summary = Summary::default();
    summary.add("rows", counted(rows));
    summary.add("features", all_shown(model.schema.feature_names()));
    summary.add("label", shown(&model.schema.label_name()));
    let positive = if reports.len() == 1 {
        " (positive)"
    } else {
        ""
    };
    summary.add("classes", all_shown(&classes) + positive);
    summary.add_columns(reports, &model.schema);
    summary.add_fit(reports);
    summary.add("time", format_args!("{seconds:.2} s"));
    summary
}
