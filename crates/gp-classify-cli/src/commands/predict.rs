use std::fmt::Write as _;
use std::io::{self, IsTerminal, Write};
use std::iter;
use std::path::{Path, PathBuf};

use gp_classify::Predictions;
use gp_table::Encoded;
use gp_table::wording::shown;

use crate::console::Console;
use crate::data::{Model, features};
use crate::failure::Outcome;
use crate::options::{SavedModel, TableOptions};
use crate::output;
use crate::row_progress::RowProgress;

/// The most rows times classes in a batch. A prediction holds a few numbers for each.
const BATCH_PROBABILITIES: usize = 1 << 22;

/// What [`Predictions::tile_error`] is within unless memory is short.
const TILE_TOLERANCE: f64 = 1e-4;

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

/// A batch of rows, and the predictions of those that are usable.
struct Answered {
    rows: Encoded,
    predictions: Predictions,
}

impl Answered {
    fn row_count(&self) -> usize {
        self.rows.rows.len() + self.rows.skipped
    }
}

impl Predict {
    pub fn run(self, console: Console) -> Outcome {
        output::check(self.output.as_deref(), [&self.model.path, &self.data])?;
        let model = self.model.load(console)?;
        let classes = model.classes();
        let mut input = self.table.input(&self.data, console);
        let most_rows = &mut input.options.batch.rows;
        *most_rows = (BATCH_PROBABILITIES / classes.len()).min(*most_rows);
        // Progress would overwrite rows that are being typed.
        let is_typed = self.data == Path::new("-") && io::stdin().is_terminal();
        let display = if is_typed {
            Console::new(true)
        } else {
            console
        };
        let mut batches = display.waiting("reading", || input.batches(&model.schema))?;
        let mut progress = display.rows(batches.row_count());
        let mut tile_error = 0.0_f64;
        let mut answer_next = |progress: &RowProgress| -> Outcome<Option<Answered>> {
            let Some(rows) = input.next_batch(&mut batches, progress)? else {
                return Ok(None);
            };
            let predictions = model.classifier.predict(features(&rows))?;
            tile_error = tile_error.max(predictions.tile_error());
            Ok(Some(Answered { rows, predictions }))
        };
        // The output is not touched until there is something to write.
        let mut next = answer_next(&progress)?;
        let cells = progress.aside(|| self.class_cells(&model, console));
        let header = header(&classes);
        output::write(self.output.as_deref(), |out| {
            let mut writer = csv::Writer::from_writer(out);
            progress
                .aside(|| writer.write_record(&header))
                .map_err(io_error)?;
            while let Some(batch) = next.take() {
                progress
                    .aside(|| write_rows(&mut writer, &cells, &batch))
                    .map_err(io_error)?;
                progress.advance(batch.row_count());
                drop(batch);
                next = answer_next(&progress).map_err(io::Error::other)?;
            }
            Ok(())
        })?;
        if tile_error > TILE_TOLERANCE {
            progress.aside(|| console.notice(format_args!(
                "the memory limit keeps halos narrow, so latent values may be off by {tile_error:.1e} standard deviations; raise --max-memory"
            )));
        }
        Ok(())
    }

    /// Each class as its column shows it.
    fn class_cells(&self, model: &Model, console: Console) -> Vec<String> {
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
        cells.collect()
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

fn header(classes: &[&str]) -> Vec<String> {
    let mut header = vec!["class".to_owned()];
    header.extend(classes.iter().map(|class| format!("p_{class}")));
    if classes.len() == 2 {
        header.extend(["latent_mean".into(), "latent_variance".into()]);
    }
    header
}

fn write_rows(
    writer: &mut csv::Writer<impl Write>,
    cells: &[String],
    batch: &Answered,
) -> csv::Result<()> {
    let Answered { rows, predictions } = batch;
    let mut numbers: Vec<_> = predictions.probabilities().col_iter().collect();
    if cells.len() == 2 {
        numbers.extend([
            predictions.latent_means().col(0),
            predictions.latent_variances().col(0),
        ]);
    }
    let mut complete = rows.rows.iter().enumerate().peekable();
    let mut digits = String::new();
    for row in 0..batch.row_count() {
        let Some((index, _)) = complete.next_if(|&(_, &next)| next == row) else {
            writer.write_record(iter::repeat_n("", 1 + numbers.len()))?;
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
