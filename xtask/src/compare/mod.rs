//! `compare`: reruns the benchmarks against CHOLMOD, GPBoost and CatBoost, and prints Markdown tables.

mod classifiers;
mod contestants;
mod inputs;
mod limits;
mod matrices;
mod process;
mod scaling;
mod scoreboard;
mod series;
mod shapes;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::ValueEnum;
use serde_json::Value;

use crate::workspace::Outcome;
use classifiers::{ALL_TABLES, FORMULAS, SPATIAL_TABLES, on_tables};

/// Short measurements are repeated this often, and each side keeps its median.
const TURNS: usize = 3;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A folder with published data sets in data/, and awkward ones in faults/ [default: generated inputs alone]
    folder: Option<PathBuf>,
    /// The program compiled from benches/peers/cholmod_times.c
    #[arg(long, value_name = "PROGRAM")]
    cholmod: Option<PathBuf>,
    /// A Python that can run classifiers.py and tables.py of benches/peers
    #[arg(long, value_name = "PROGRAM")]
    python: Option<PathBuf>,
    /// Measure this gp-classify [default: a release build of the workspace]
    #[arg(long, value_name = "PROGRAM")]
    binary: Option<PathBuf>,
    /// Run only these parts
    #[arg(long, value_enum, value_delimiter = ',')]
    only: Vec<Part>,
    /// Run only these tables in the parts `tables`, `spatial` and `formulas`
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    tables: Vec<String>,
    /// Run the default model and its peer this often, in turn, and print medians
    #[arg(long, default_value = "1", value_name = "N")]
    repeats: NonZeroUsize,
    /// Stop a classifier after this long. In the part `default`, only the peer is stopped
    #[arg(long, default_value_t = 300.0, value_name = "SECONDS")]
    time_limit: f64,
    /// The most uniform points to generate, up to 10⁷
    #[arg(long, default_value_t = 1_000_000, value_name = "N")]
    largest: usize,
    /// Where generated inputs and models are kept
    #[arg(long, default_value = "target/comparison", value_name = "DIR")]
    work: PathBuf,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Ordering, factorisation and selected inverse (needs --cholmod)
    Factor,
    /// Row modification and rank-one updates (needs --cholmod)
    Edits,
    /// The automatic ordering on crossed effects, arrows and networks
    Shapes,
    /// Whole fits at fixed hyperparameters, from 10³ points up (needs --cholmod)
    Scaling,
    /// A hundred rows added to the largest of those fits
    Update,
    /// Peak memory beside --max-memory
    Limits,
    /// The default model on the large data sets (needs --python)
    Default,
    /// Cross-validation of the default model on the small data sets (needs FOLDER)
    Accuracy,
    /// The default model beside CatBoost, on each split in FOLDER/data/tables (needs --python)
    Tables,
    /// The same beside GPBoost, on the tables with coordinates (needs FOLDER and --python)
    Spatial,
    /// A field and linear covariates beside the same in GPBoost (needs FOLDER and --python)
    Formulas,
    /// Scores and notices on the sets in FOLDER/faults
    Faults,
}

pub fn run(args: &Args) -> Outcome {
    use Part::{Accuracy, Faults, Formulas, Spatial, Tables};
    let needs_folder = |part| matches!(part, Accuracy | Tables | Spatial | Formulas | Faults);
    if args.folder.is_none() && args.only.iter().copied().any(needs_folder) {
        return Err(
            "the parts accuracy, tables, spatial, formulas and faults need a FOLDER".into(),
        );
    }
    std::fs::create_dir_all(&args.work)?;
    let wanted = |part: &&Part| args.only.is_empty() || args.only.contains(part);
    let binary = || args.binary.clone().map_or_else(process::build_binary, Ok);
    for part in Part::value_variants().iter().filter(wanted) {
        match (part, &args.folder) {
            (Part::Factor, _) => matrices::factorizations(args)?,
            (Part::Edits, _) => matrices::edits(args)?,
            (Part::Shapes, _) => shapes::orderings()?,
            (Part::Scaling, _) => scaling::fixed_fits(args, &binary()?)?,
            (Part::Update, _) => scaling::updates(args, &binary()?)?,
            (Part::Limits, _) => limits::peaks(args, &binary()?)?,
            (Part::Default, _) => classifiers::against_gpboost(args, &binary()?)?,
            (Accuracy, Some(folder)) => classifiers::cross_validation(folder, &binary()?)?,
            (Tables, Some(folder)) => on_tables(ALL_TABLES, args, folder, &binary()?)?,
            (Spatial, Some(folder)) => on_tables(SPATIAL_TABLES, args, folder, &binary()?)?,
            (Formulas, Some(folder)) => on_tables(FORMULAS, args, folder, &binary()?)?,
            (Faults, Some(folder)) => classifiers::faults(args, folder, &binary()?)?,
            (Accuracy | Tables | Spatial | Formulas | Faults, None) => {}
        }
    }
    Ok(())
}

impl Args {
    /// Where the published data sets are, if they were given.
    fn data(&self) -> Option<PathBuf> {
        self.folder.as_ref().map(|folder| folder.join("data"))
    }

    /// The numbers of uniform points to run, from `least` up.
    fn uniform_sizes(&self, least: usize) -> impl Iterator<Item = usize> {
        let sizes = [1000, 10_000, 100_000, 1_000_000, 10_000_000].into_iter();
        sizes.filter(move |n| (least..=self.largest).contains(n))
    }

    /// CHOLMOD's figures for a matrix. It inherits the environment, and so the choice of BLAS kernel.
    fn run_cholmod(&self, matrix: &Path, ordering: &str, edits: Option<usize>) -> Outcome<Value> {
        let mut command = Command::new(self.cholmod.as_ref().ok_or("this part needs --cholmod")?);
        command
            .arg(matrix)
            .arg(ordering)
            .args(edits.map(|edits| edits.to_string()));
        process::measure(command.env("OMP_THREAD_LIMIT", "1"))?.json()
    }
}

fn number(object: &Value, key: &str) -> Outcome<f64> {
    Ok(object[key]
        .as_f64()
        .ok_or_else(|| format!("no number {key:?} in {object}"))?)
}

fn print_heading(title: &str, columns: &str) {
    let rule = "---|".repeat(columns.split('|').count());
    println!("\n## {title}\n\n| {columns} |\n|{rule}");
}

/// A positive number to three digits.
fn brief(value: f64) -> String {
    format!(
        "{value:.*}",
        (2.0 - value.log10().floor()).clamp(0.0, 9.0) as usize
    )
}
