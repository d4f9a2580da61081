//! `verify`: seeded property suites that hold the libraries against plain dense references.

mod case;
mod convert;
mod dense;
mod generate;
mod model_file;
mod runner;
mod suites;

use std::error::Error;
use std::num::NonZeroUsize;

use clap::builder::PossibleValuesParser;

use runner::{Suite, Table};
use suites::SUITES;

/// Enough for every pair of a prior and a likelihood, and for every kind of term.
const DEFAULT_CASES: NonZeroUsize = NonZeroUsize::new(40).unwrap();

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Cases for each suite; cheap suites run a multiple of this, and costly ones a share
    #[arg(long, value_name = "N", default_value_t = DEFAULT_CASES)]
    cases: NonZeroUsize,
    /// Seeds every case
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Run this suite alone
    #[arg(long, value_parser = PossibleValuesParser::new(SUITES.iter().map(|suite| suite.name)))]
    suite: Option<String>,
    /// Run this case of the suite alone, counting from zero
    #[arg(long, value_name = "K", requires = "suite", conflicts_with = "cases")]
    case: Option<usize>,
}

pub fn run(args: &Args) -> Result<(), Box<dyn Error>> {
    let is_chosen = |suite: &&Suite| args.suite.as_ref().is_none_or(|name| name == suite.name);
    let mut misses = Vec::new();
    println!("{}", Table::heading());
    for suite in SUITES.iter().filter(is_chosen) {
        let mut table = match args.case {
            Some(case) => suite.run(args.seed, case..=case),
            None => suite.run(args.seed, 0..suite.cases.count(args.cases.get())),
        };
        if args.case.is_none() && args.cases >= DEFAULT_CASES {
            table.require_every_kind();
        }
        print!("{table}");
        misses.extend(table.first_miss);
    }
    if misses.is_empty() {
        println!("\nEvery property holds (seed {}).", args.seed);
        return Ok(());
    }
    misses.iter().for_each(|miss| eprintln!("\n{miss}"));
    Err(format!("{} of the suites missed", misses.len()).into())
}
