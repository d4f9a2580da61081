//! Development commands, one module each.

mod time_matrix;

use std::process::ExitCode;

use clap::Parser;

/// Verification, timing and reproduction commands.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    /// Time the factorisation, selected inverse and edits of a matrix, and print one JSON object
    TimeMatrix(time_matrix::Args),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::TimeMatrix(args) => time_matrix::run(&args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
