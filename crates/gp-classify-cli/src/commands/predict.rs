use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use gp_classify::Predictions;
use gp_classify::faer::Mat;
use gp_table::Encoded;
use table_model::features;

use crate::console::Console;
use crate::failure::Outcome;
use crate::options::{SavedModel, TableOptions};
use crate::output;
use crate::report::{Answer, Guard, PredictionTable};
use crate::row_progress::RowProgress;
use crate::table_output::{Format, TableWriter, Values};

/// The most rows times classes in a batch. A prediction holds a few numbers for each.
const BATCH_PROBABILITIES: usize = 1 << 22;

/// What [`Predictions::tile_error`] is within unless memory is short.
const TILE_TOLERANCE: f64 = 1e-4;

/// Write each row's class and probabilities as CSV, or as Parquet to a .parquet file
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify predict model.gpc new.csv --output predictions.csv
  gp-classify predict model.gpc grid.csv --keep x,y --draws 200 --seed 1
  cat new.csv | gp-classify predict model.gpc -")]
pub struct Predict {
    #[command(flatten)]
    pub(super) model: SavedModel,
    /// The table to predict; - is standard input
    #[arg(value_name = "NEW")]
    data: PathBuf,
    /// Write here [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Columns to copy from the table, such as an identifier or the coordinates
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    keep: Vec<String>,
    /// Add this many draws of the latent value, each joint over all the rows
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    draws: Option<u32>,
    /// Seeds the draws
    #[arg(long, value_name = "S", default_value_t = 0, requires = "draws")]
    seed: u64,
    #[command(flatten)]
    guard: Guard,
    #[command(flatten)]
    table: TableOptions,
}

/// A batch of rows, and the predictions of those that are usable.
struct Answered {
    rows: Encoded,
    predictions: Predictions,
    /// For each latent function, if they are asked for.
    draws: Vec<Mat<f64>>,
}

impl Answered {
    fn row_count(&self) -> usize {
        self.rows.rows.len() + self.rows.skipped
    }

    fn write(&self, table: &PredictionTable, writer: &mut TableWriter) -> io::Result<()> {
        let (mut answers, predictions) = (vec![None; self.row_count()], &self.predictions);
        for (row, &place) in self.rows.rows.iter().enumerate() {
            answers[place] = Some(Answer { predictions, row });
        }
        table.write(writer, &self.rows.kept, &answers, |rows| {
            let draws = self.draws.iter().flat_map(Mat::col_iter).map(|draw| {
                let answers = answers[rows.clone()].iter();
                Values::Numbers(answers.map(|own| own.map(|own| draw[own.row])).collect())
            });
            draws.collect()
        })
    }
}

impl Predict {
    pub fn run(self, console: Console) -> Outcome {
        output::check(self.output.as_deref(), [&self.model.path, &self.data])?;
        let (mut model, mut input) = (
            self.model.load(console)?,
            self.table.input(&self.data, console),
        );
        let (options, class_count) = (&mut input.options, model.classifier.classes().len());
        options.batch.rows = options.batch.rows.min(BATCH_PROBABILITIES / class_count);
        model.limit(self.model.memory.limit_batches(
            options,
            model.classifier.feature_count(),
            class_count,
        ));
        let (classes, draw_count) = (model.classes(), self.draws.unwrap_or(0) as usize);
        let drawn = 0..model.classifier.reports().len() * usize::from(draw_count > 0);
        if draw_count > 0 {
            (options.batch.rows, options.batch.bytes) = (usize::MAX, usize::MAX);
        }
        // Progress would overwrite rows that are being typed.
        let is_typed = self.data == Path::new("-") && io::stdin().is_terminal();
        let display = if is_typed {
            Console::new(true)
        } else {
            console
        };
        let mut batches = display
            .waiting("reading", || input.batches(&model.schema))?
            .keeping(&self.keep);
        let mut progress = display.rows(batches.row_count());
        let mut tile_error = 0.0_f64;
        let mut answer_next = |progress: &RowProgress| -> Outcome<Option<Answered>> {
            let Some(rows) = input.next_batch(&mut batches, progress)? else {
                return Ok(None);
            };
            let predictions = model.classifier.predict(features(&rows))?;
            tile_error = tile_error.max(predictions.tile_error());
            let draw = |latent| {
                model
                    .classifier
                    .draw(latent, features(&rows), draw_count, self.seed)
            };
            let draws = drawn.clone().map(draw).collect::<Result<_, _>>()?;
            Ok(Some(Answered {
                rows,
                predictions,
                draws,
            }))
        };
        // The output is not touched until there is something to write.
        let mut next = answer_next(&progress)?;
        let format = Format::of(self.output.as_deref());
        let kept = next.as_ref().map_or(&[][..], |first| &first.rows.kept);
        let draws = drawn.clone().flat_map(|latent| {
            let class = if classes.len() > 2 {
                format!("_{}", classes[latent])
            } else {
                String::new()
            };
            (1..=draw_count).map(move |draw| format!("draw_{draw}{class}"))
        });
        let table = progress
            .aside(|| PredictionTable::new(&classes, kept, draws, format, self.guard, console))?;
        output::write(self.output.as_deref(), |out| {
            let mut writer = progress.aside(|| TableWriter::new(out, format, &table.names))?;
            while let Some(batch) = next.take() {
                let row_count = batch.row_count();
                progress.aside(|| batch.write(&table, &mut writer))?;
                progress.advance(row_count);
                drop(batch);
                next = answer_next(&progress).map_err(io::Error::other)?;
            }
            writer.finish()
        })?;
        if tile_error > TILE_TOLERANCE {
            progress.aside(|| console.notice(format_args!(
                "the memory limit keeps halos narrow, so latent values may be off by {tile_error:.1e} standard deviations; raise --max-memory"
            )));
        }
        Ok(())
    }
}
