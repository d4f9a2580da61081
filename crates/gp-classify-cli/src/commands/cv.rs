use std::path::PathBuf;

use gp_classify::Fold;
use serde_json::json;

use super::latent_count;
use crate::console::Console;
use crate::data::dataset;
use crate::failure::Outcome;
use crate::options::{Prepared, Training};
use crate::output;
use crate::report::{Summary, announce, fit_json, merged, score_json};

/// Score a kind of model by stratified cross-validation
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify cv data.csv
  gp-classify cv data.csv --folds 5 --kernel pp3 --seed 1 --json")]
pub struct Cv {
    /// The table; - is standard input
    #[arg(value_name = "DATA")]
    data: PathBuf,
    /// The number of folds; the model is learnt afresh in each
    #[arg(long, value_name = "K", default_value_t = 10, value_parser = clap::value_parser!(u32).range(2..))]
    folds: u32,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    training: Training,
}

impl Cv {
    pub fn run(self, console: Console) -> Outcome {
        let Prepared {
            schema,
            rows,
            builder,
        } = self.training.prepare(&self.data, console)?;
        let (data, folds) = (dataset(&rows, &schema)?, self.folds as usize);
        let classes: Vec<_> = data
            .classes()
            .iter()
            .map(|class| schema.spelling(class))
            .collect();
        let latents = latent_count(classes.len());
        let result = console.fitting(builder, folds, latents, |builder| {
            builder.cross_validate(&data, folds)
        })?;
        for (fold, number) in result.folds.iter().zip(1..) {
            announce(
                &fold.reports,
                &schema,
                &classes,
                &format!("fold {number}: "),
                console,
            );
        }
        if self.json {
            let folds: Vec<_> = result
                .folds
                .iter()
                .map(|fold| merged(fit_json(&fold.reports, &schema), score_json(&fold.score)))
                .collect();
            let more = json!({ "converged": result.converged, "folds": folds, "skipped_rows": rows.skipped });
            return output::print(merged(score_json(&result.score), more));
        }
        let mut summary = Summary::default();
        for (Fold { score, reports, .. }, number) in result.folds.iter().zip(1..) {
            let model = match &reports[..] {
                [report] => report.summary(),
                _ => "each class against the rest".into(),
            };
            summary.add(
                &format!("fold {number}"),
                format_args!("error {:.4}, nlpd {:.4}; {model}", score.error, score.nlpd),
            );
        }
        summary.gap();
        summary.add("rows", result.score.rows);
        summary.add_score(&result.score);
        output::print(summary)
    }
}
