//! The experiments of Vanhatalo and Vehtari (2010), as pictures and Markdown tables.

mod cells;
mod chart;
mod dimension;
mod figures;
mod model;
mod real;
mod regression;
mod scaling;
mod tables;

use std::path::PathBuf;

use crate::workspace::Outcome;
use cells::{Cells, write_atomically};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Finished cells are saved, and a later run resumes from them. Delete the output folder to measure afresh."
)]
pub struct Args {
    /// A folder with australian.csv, breast.csv, crabs.csv, ionosphere.csv, pima.csv and sonar.csv,
    /// for Tables 2 and 3. Each has a header, numeric features and the label last
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Run small versions of the experiments, as a check of the machinery
    #[arg(long)]
    quick: bool,
    /// Leave out simulated training sets larger than this. The largest takes most of the time
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1000..))]
    largest: u32,
    /// Write to the subfolder `full` or `quick` of this folder
    #[arg(long, value_name = "DIR", default_value = "target/reproduction")]
    output: PathBuf,
}

/// The sizes of the experiments.
#[derive(Debug)]
struct Plan {
    name: &'static str,
    regression_points: usize,
    regression_sets: u64,
    sizes: &'static [usize],
    /// Above this size a search starts from the mode at the size before.
    largest_default_start: usize,
    test_rows: usize,
    simulated_inducing: usize,
    real_inducing: usize,
    folds: usize,
    max_steps: usize,
}

const FULL: Plan = Plan {
    name: "full",
    regression_points: 200,
    regression_sets: 10,
    sizes: &[500, 1000, 2000, 5000, 10_000],
    largest_default_start: 2000,
    test_rows: 5000,
    simulated_inducing: 400,
    real_inducing: 10,
    folds: 10,
    max_steps: 50,
};

const QUICK: Plan = Plan {
    name: "quick",
    regression_points: 100,
    regression_sets: 3,
    sizes: &[250, 500, 1000],
    largest_default_start: 500,
    test_rows: 1000,
    simulated_inducing: 40,
    folds: 2,
    max_steps: 10,
    ..FULL
};

pub fn run(args: &Args) -> Outcome {
    let mut plan = if args.quick { QUICK } else { FULL };
    plan.sizes = &plan.sizes[..plan
        .sizes
        .partition_point(|&size| size <= args.largest as usize)];
    let plan = &plan;
    // Read first, so that a bad file is reported before the long experiments.
    let data = args.data.as_deref().map(real::read_all).transpose()?;
    let data = data.unwrap_or_default();
    let folder = args.output.join(plan.name);
    let count = dimension::FAMILIES.len()
        + (scaling::PROBLEMS.len() * plan.sizes.len() + data.len()) * model::Model::ALL.len();
    let cells = Cells::open(&folder.join("cells"), count)?;
    let write = |name: &str, contents: &[u8]| -> Outcome {
        let path = folder.join(name);
        write_atomically(&path, contents)?;
        cells.suspend_progress(|| println!("{}", path.display()));
        Ok(())
    };

    write("figure-1.png", &figures::kernels()?)?;
    let sweeps = dimension::run(plan, &cells)?;
    write("figure-2.png", &figures::dimension(&sweeps)?)?;
    let studies = scaling::run(plan, &cells)?;
    write("figure-3.png", &figures::scaling(plan, &studies)?)?;
    let comparisons = real::run(plan, &data, &cells)?;
    let markdown = tables::markdown(plan, &sweeps, &studies, &comparisons);
    write("tables.md", markdown.as_bytes())
}
