//! One module for each command.

mod completions;
mod cv;
mod demo;
mod effects;
mod evaluate;
mod fit;
mod frame;
mod held;
mod observed;
mod picture;
mod plot;
mod predict;
mod simulate;
mod slice;
mod update;

use crate::console::Console;
use crate::failure::Outcome;
use crate::memory::Memory;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Demo(demo::Demo),
    Fit(fit::Fit),
    Update(update::Update),
    Predict(predict::Predict),
    Evaluate(evaluate::Evaluate),
    Cv(cv::Cv),
    Simulate(simulate::Simulate),
    Plot(plot::Plot),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:
  source <(gp-classify completions bash)
  gp-classify completions fish > ~/.config/fish/completions/gp-classify.fish")]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub fn memory(&self) -> Memory {
        match self {
            Self::Fit(fit::Fit { training, .. }) | Self::Cv(cv::Cv { training, .. }) => {
                training.memory()
            }
            Self::Update(update::Update { saved: model, .. })
            | Self::Predict(predict::Predict { model, .. })
            | Self::Evaluate(evaluate::Evaluate { model, .. })
            | Self::Plot(plot::Plot { model, .. }) => model.memory,
            Self::Demo(_) | Self::Simulate(_) | Self::Completions { .. } => Memory::default(),
        }
    }

    pub fn run(self, console: Console) -> Outcome {
        match self {
            Self::Demo(command) => command.run(console),
            Self::Fit(command) => command.run(console),
            Self::Update(command) => command.run(console),
            Self::Predict(command) => command.run(console),
            Self::Evaluate(command) => command.run(console),
            Self::Cv(command) => command.run(console),
            Self::Simulate(command) => command.run(),
            Self::Plot(command) => command.run(console),
            Self::Completions { shell } => completions::print(shell),
        }
    }
}

/// Two classes share one latent function; more have one each.
fn latent_count(classes: usize) -> usize {
    if classes > 2 { classes } else { 1 }
}
