use std::path::PathBuf;
use std::time::Instant;

use gp_classify::{Classifier, Dataset, Family, Scaling};
use gp_table::Schema;
use table_model::Model;

use super::picture::Picture;
use super::slice::Slice;
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::output;
use crate::report::{Summary, announce};

const CENTRES: usize = 200;
const TEST_ROWS: usize = 5000;

/// Simulate the paper's 2-D data, fit it, score it and draw the map
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify demo
  gp-classify demo --rows 10000 --output map.svg")]
pub struct Demo {
    /// The number of training rows
    #[arg(long, value_name = "N", default_value_t = 2000, value_parser = clap::value_parser!(u32).range(20..))]
    rows: u32,
    /// Seeds the data
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The map, as .png or .svg
    #[arg(
        long,
        short,
        value_name = "FILE",
        default_value = "gp-classify-demo.png"
    )]
    output: PathBuf,
}

impl Demo {
    pub fn run(self, console: Console) -> Outcome {
        if output::is_stream(&self.output) {
            return Err(Failure::usage(
                "--output needs an ordinary file, as the report takes standard output",
            ));
        }
        let picture = Picture::new(&self.output, [])?;
        let rows = self.rows as usize;
        let simulation = gp_classify::simulate(2, CENTRES, rows + TEST_ROWS, self.seed)?;
        let (features, labels) = (
            simulation.features().split_at_row(rows),
            simulation.labels().split_at(rows),
        );
        let (train, test) = (
            Dataset::new(features.0, labels.0)?,
            Dataset::new(features.1, labels.1)?,
        );

        let start = Instant::now();
        let builder = Classifier::builder()
            .family(Family::Pp3)
            .scaling(Scaling::Shared);
        let classifier = console.fitting(builder, 1, 1, |builder| builder.fit(&train))?;
        let fitted = start.elapsed().as_secs_f64();
        let score = console.waiting("predicting", || classifier.evaluate(&test))?;
        let predicted = start.elapsed().as_secs_f64() - fitted;

        let schema = Schema::positional(2).with_feature_names(["x1", "x2"]);
        let model = Model { classifier, schema };
        let reports = model.classifier.reports();
        announce(reports, &model.schema, &model.classes(), "", console);
        let mut summary = Summary::default();
        summary.add("data", format_args!("{rows} training and {TEST_ROWS} test points in 2-D, labelled by the nearest of {CENTRES} centres"));
        summary.add_fit(reports);
        summary.add_score(&score);
        summary.add(
            "time",
            format_args!("{fitted:.2} s to fit, {predicted:.2} s to predict"),
        );
        let title = format!(
            "pp3 on {rows} simulated points: test error {:.3}, nlpd {:.3}",
            score.error, score.nlpd
        );
        console.waiting("drawing", || {
            Slice::new(&model, &[], &[], &[], None)?.draw(1, &title, &picture)
        })?;
        summary.add("map", self.output.display());
        output::print(summary)
    }
}
