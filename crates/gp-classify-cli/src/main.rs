//! The `gp-classify` command.

mod commands;
mod console;
mod data;
mod failure;
mod hints;
mod memory;
mod options;
mod output;
mod plot;
mod report;
mod row_progress;
mod table_output;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use console::Console;
use failure::{Failure, Outcome};

/// Gaussian-process classification of tables, by sparse expectation propagation.
#[derive(Debug, Parser)]
#[command(name = "gp-classify", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "General")]
    threads: Option<u16>,
    /// Print no progress or notices; errors and a failure to converge are still printed
    #[arg(long, short, global = true, help_heading = "General")]
    quiet: bool,
}

const EXAMPLES: &str = "\
Examples:
  gp-classify demo
  gp-classify simulate --dims 2 --centres 200 --rows 2000 > train.csv
  gp-classify fit train.csv --model model.gpc
  gp-classify predict model.gpc new.csv --output predictions.csv
  gp-classify plot model.gpc --output map.png

Exit status: 0 done, 1 bad data or failed fit, 2 bad usage.";

fn main() -> ExitCode {
    hush_caught_panics();
    let arguments = Arguments::parse();
    let console = Console::new(arguments.quiet);
    match run(arguments, console) {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(failure) => {
            console.error(&failure);
            ExitCode::from(failure.exit_status())
        }
    }
}

/// `calamine` panics on some damaged workbooks, which `gp-table` reports as errors.
fn hush_caught_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic
            .location()
            .is_some_and(|own| own.file().contains("calamine"))
        {
            report(panic);
        }
    }));
}

fn run(arguments: Arguments, console: Console) -> Outcome {
    let memory = arguments.command.memory();
    let (asked, most) = (arguments.threads.map(usize::from), memory.take_effect());
    let usual = || {
        let set = std::env::var("RAYON_NUM_THREADS")
            .ok()
            .and_then(|text| text.parse().ok());
        set.or(std::thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get)
    };
    let threads = most
        .map(|most| most.min(asked.unwrap_or_else(usual)))
        .or(asked);
    if let Some(threads) = threads {
        if asked.is_some_and(|asked| asked > threads) {
            console.notice(format_args!(
                "the memory limit has room for {threads} threads"
            ));
        }
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build_global()?;
    }
    let mut outcome = arguments.command.run(console);
    if let Err(failure) = &mut outcome {
        memory.restate(failure);
    }
    outcome
}
