//! Development commands, one module each.

mod compare;
mod released;
mod reproduce;
mod time_matrix;
mod verify;
mod workspace;

use std::process::ExitCode;

use clap::Parser;

/// Verification, timing and reproduction commands.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    /// Repeat the experiments of Vanhatalo and Vehtari (2010), and write their figures and tables
    Reproduce(reproduce::Args),
    /// Rerun the benchmarks beside CHOLMOD, GPBoost and CatBoost, and print Markdown tables
    Compare(compare::Args),
    /// Hold today's public API against that of every release
    Released,
    /// Time the factorisation, selected inverse and edits of a matrix, and print one JSON object
    TimeMatrix(time_matrix::Args),
    /// Hold the sparse results against dense references, and print the worst error of each property
    Verify(verify::Args),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Reproduce(args) => reproduce::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Released => released::run(),
        Command::TimeMatrix(args) => time_matrix::run(&args),
        Command::Verify(args) => verify::run(&args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
