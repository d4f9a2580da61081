//! `compare`: reruns the benchmarks against CHOLMOD and GPBoost, and prints Markdown tables.

mod classifiers;
mod inputs;
mod matrices;
mod process;
mod scaling;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::workspace::Outcome;

/// Short measurements are repeated this often, and each side keeps its best.
const TURNS: usize = 3;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A folder with published data sets in data/ [default: generated inputs alone]
    folder: Option<PathBuf>,
    /// The program compiled from benches/peers/cholmod_times.c
    #[arg(long, value_name = "PROGRAM")]
    cholmod: Option<PathBuf>,
    /// A Python that can run benches/peers/classifiers.py
    #[arg(long, value_name = "PROGRAM")]
    python: Option<PathBuf>,
    /// Run only these parts
    #[arg(long, value_enum, value_delimiter = ',')]
    only: Vec<Part>,
    /// The most uniform points to generate
    #[arg(long, default_value_t = 1_000_000, value_name = "N")]
    largest: usize,
    /// Where generated inputs and models are kept
    #[arg(long, default_value = "target/comparison", value_name = "DIR")]
    work: PathBuf,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    /// Ordering, factorisation and selected inverse (needs --cholmod)
    Factor,
    /// Row modification and rank-one updates (needs --cholmod)
    Edits,
    /// Whole fits at fixed hyperparameters, from 10³ points up (needs --cholmod)
    Scaling,
    /// The default model on the large data sets (needs --python)
    Default,
    /// Cross-validation of the default model on the small data sets (needs FOLDER)
    Accuracy,
}

pub fn run(args: &Args) -> Outcome {
    if args.only.contains(&Part::Accuracy) && args.folder.is_none() {
        return Err("the accuracy part needs a folder that holds data/".into());
    }
    std::fs::create_dir_all(&args.work)?;
    let wanted = |part| args.only.is_empty() || args.only.contains(&part);
    if wanted(Part::Factor) {
        matrices::factorizations(args)?;
    }
    if wanted(Part::Edits) {
        matrices::edits(args)?;
    }
    if wanted(Part::Scaling) {
        scaling::fixed_fits(args, &process::build_binary()?)?;
    }
    if wanted(Part::Default) {
        classifiers::against_gpboost(args, &process::build_binary()?)?;
    }
    if let Some(data) = args.data().filter(|_| wanted(Part::Accuracy)) {
        classifiers::cross_validation(&data, &process::build_binary()?)?;
    }
    Ok(())
}

impl Args {
    /// Where the published data sets are, if they were given.
    fn data(&self) -> Option<PathBuf> {
        self.folder.as_ref().map(|folder| folder.join("data"))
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
