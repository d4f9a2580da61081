use std::path::PathBuf;

use gp_classify::{CrossValidation, Fold, Folding};
use gp_table::Encoded;
use gp_table::wording::shown;
use serde_json::json;
use table_model::json::{fit_json, merged, score_json};
use table_model::{dataset, values};

use super::latent_count;
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::options::{Prepared, Training};
use crate::output;
use crate::report::{Answer, Guard, PredictionTable, Summary, announce};
use crate::table_output::{Format, TableWriter, Values};

/// Score a kind of model by stratified cross-validation
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify cv data.csv
  gp-classify cv data.csv --folds 5 --kernel pp3 --seed 1 --json
  gp-classify cv sites.csv --coordinates x,y --block-size 50 --output held-out.csv --keep x,y")]
pub struct Cv {
    /// The table; - is standard input
    #[arg(value_name = "DATA")]
    data: PathBuf,
    /// The number of folds; the model is learnt afresh in each
    #[arg(long, value_name = "K", default_value_t = 10, value_parser = clap::value_parser!(u32).range(2..))]
    folds: u32,
    /// Keep the rows that share a value of this column in one fold. It is no feature unless named as one
    #[arg(long, value_name = "COLUMN")]
    groups: Option<String>,
    /// Keep squares of this side in one fold: in the coordinates' units, or in kilometres with --lon-lat
    #[arg(long, value_name = "L", value_parser = values::positive, allow_hyphen_values = true, conflicts_with = "groups")]
    block_size: Option<f64>,
    /// Write each row's prediction by the model that did not see it, and its fold
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Columns to copy to that file, such as the label or the coordinates
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "output")]
    keep: Vec<String>,
    #[command(flatten)]
    guard: Guard,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    pub(super) training: Training,
}

impl Cv {
    pub fn run(self, console: Console) -> Outcome {
        if let Some(path) = &self.output {
            output::check(
                Some(path),
                self.training
                    .inducing_inputs()
                    .into_iter()
                    .chain([&self.data]),
            )?;
            if path.as_os_str() == "-" {
                return Err(Failure::usage(
                    "--output needs a file, as the scores take standard output",
                ));
            }
        }
        let mut roles = self.training.roles()?;
        (roles.groups, roles.keep) = (self.groups.clone(), self.keep.clone());
        let Prepared {
            schema,
            rows,
            builder,
        } = self.training.prepare(&self.data, &roles, console)?;
        let (data, folds) = (dataset(&rows, &schema)?, self.folds as usize);
        let classes: Vec<_> = data
            .classes()
            .iter()
            .map(|class| schema.spelling(class))
            .collect();
        let latents = latent_count(classes.len());
        let folding = match (self.block_size, &rows.groups) {
            (Some(side), _) => Folding::Blocks(side),
            (_, Some(groups)) => Folding::Groups(groups),
            // The successes and failures of one row stay together.
            _ if roles.trials.is_some() => Folding::Groups(&rows.rows),
            _ => Folding::Rows,
        };
        let format = Format::of(self.output.as_deref());
        let table = |_| {
            PredictionTable::new(
                &classes,
                &rows.kept,
                ["fold".into()],
                format,
                self.guard,
                console,
            )
        };
        let table = self.output.as_ref().map(table).transpose()?;
        let result = console.fitting(builder, folds, latents, |builder| {
            builder.cross_validate_by(&data, folds, folding)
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
        if let Some(table) = table {
            output::write(self.output.as_deref(), |out| {
                write_held_out(
                    &table,
                    TableWriter::new(out, format, &table.names)?,
                    &rows,
                    &result,
                )
            })?;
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
        summary.add("label", shown(&schema.label_name()));
        summary.add("rows", result.score.rows);
        summary.add_score(&result.score);
        output::print(summary)
    }
}

fn write_held_out(
    table: &PredictionTable,
    mut writer: TableWriter,
    rows: &Encoded,
    result: &CrossValidation,
) -> std::io::Result<()> {
    let row_count = rows.rows.chunk_by(|a, b| a == b).count() + rows.skipped;
    let (mut answers, mut folds) = (vec![None; row_count], vec![None; row_count]);
    let numbers = Vec::from_iter((1..=result.folds.len()).map(|number| number.to_string()));
    for (
        Fold {
            rows: held_out,
            predictions,
            ..
        },
        number,
    ) in result.folds.iter().zip(&numbers)
    {
        for (row, &own) in held_out.iter().enumerate() {
            answers[rows.rows[own]] = Some(Answer { predictions, row });
            folds[rows.rows[own]] = Some(number.as_str());
        }
    }
    table.write(&mut writer, &rows.kept, &answers, |chunk| {
        vec![Values::Text(folds[chunk].to_vec())]
    })?;
    writer.finish()
}
