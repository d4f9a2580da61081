use std::path::PathBuf;

use crate::failure::Outcome;
use crate::output;

/// Write the paper's simulated data as CSV
///
/// Points are uniform on a cube of side 10, and each takes the label of its nearest centre.
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify simulate --dims 2 --centres 200 --rows 10000 > train.csv
  gp-classify simulate --dims 5 --centres 1000 --rows 15000 --seed 7 --output data.csv")]
pub struct Simulate {
    /// The number of features
    #[arg(long, value_name = "D")]
    dims: usize,
    /// The number of centres, each given a label at random
    #[arg(long, alias = "centers", value_name = "C")]
    centres: usize,
    /// The number of rows; more rows under one seed extend the same data
    #[arg(long, value_name = "N")]
    rows: usize,
    /// Seeds the centres and the rows
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Write here [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Simulate {
    pub fn run(self) -> Outcome {
        let simulation = gp_classify::simulate(self.dims, self.centres, self.rows, self.seed)?;
        output::write(self.output.as_deref(), |out| {
            (1..=self.dims).try_for_each(|feature| write!(out, "x{feature},"))?;
            writeln!(out, "y")?;
            for (row, label) in simulation.features().row_iter().zip(simulation.labels()) {
                row.iter().try_for_each(|value| write!(out, "{value},"))?;
                writeln!(out, "{label}")?;
            }
            Ok(())
        })
    }
}
