use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::PathBuf;

use gp_classify::Predictions;
use gp_table::wording::shown;
use gp_table::{Encoded, Purpose};

use crate::console::Console;
use crate::data::features;
use crate::failure::Outcome;
use crate::options::{SavedModel, TableOptions};
use crate::output;

/// Write each row's class and probabilities as CSV
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify predict model.gpc new.csv --output predictions.csv
  cat new.csv | gp-classify predict model.gpc -")]
pub struct Predict {
    #[command(flatten)]
    model: SavedModel,
    /// The table to predict; - is standard input
    #[arg(value_name = "NEW")]
    data: PathBuf,
    /// Write here [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Put no apostrophe before a class that a spreadsheet would run as a formula
    #[arg(long)]
    verbatim: bool,
    #[command(flatten)]
    table: TableOptions,
}

impl Predict {
    pub fn run(self, console: Console) -> Outcome {
        output::check(self.output.as_deref(), [&self.model.path, &self.data])?;
        let model = self.model.load(console)?;
        let input = self.table.input(&self.data, console);
        let rows = input.read(&model.schema, Purpose::Predict)?;
        let predictions =
            console.waiting("predicting", || model.classifier.predict(features(&rows)))?;
        let classes = model.classes();
        let cells = classes.iter().zip(model.classifier.classes()).map(|(&written, name)| {
            if self.verbatim || name.parse::<f64>().is_ok_and(f64::is_finite) || !is_formula(written) {
                return written.to_owned();
            }
            console.notice(format_args!(
                "the class {} is written after an apostrophe, so that spreadsheets keep it as text (see --verbatim)",
                shown(written)
            ));
            format!("'{written}")
        });
        let cells: Vec<_> = cells.collect();
        output::write(self.output.as_deref(), |out| {
            write_csv(out, &classes, &cells, &rows, &predictions).map_err(io_error)
        })
    }
}

fn is_formula(text: &str) -> bool {
    text.len() > 1 && text.starts_with(['=', '+', '-', '@'])
}

/// Keeps the kind of the error, by which a closed pipe is known.
fn io_error(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    }
}

fn write_csv(
    out: &mut dyn Write,
    classes: &[&str],
    cells: &[String],
    rows: &Encoded,
    predictions: &Predictions,
) -> csv::Result<()> {
    let mut header = vec!["class".to_owned()];
    header.extend(classes.iter().map(|class| format!("p_{class}")));
    let mut numbers: Vec<_> = predictions.probabilities().col_iter().collect();
    if classes.len() == 2 {
        header.extend(["latent_mean".into(), "latent_variance".into()]);
        numbers.extend([
            predictions.latent_means().col(0),
            predictions.latent_variances().col(0),
        ]);
    }
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(&header)?;
    let mut complete = rows.rows.iter().enumerate().peekable();
    let mut digits = String::new();
    for row in 0..rows.rows.len() + rows.skipped {
        let Some((index, _)) = complete.next_if(|&(_, &next)| next == row) else {
            writer.write_record(header.iter().map(|_| ""))?;
            continue;
        };
        writer.write_field(&cells[predictions.class_indices()[index]])?;
        for column in &numbers {
            digits.clear();
            write!(digits, "{:?}", column[index]).map_err(io::Error::other)?;
            writer.write_field(&digits)?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    Ok(writer.flush()?)
}
