//! Options about the model and how it is fitted.

use std::path::PathBuf;

use gp_classify::{
    Builder, Classifier, Formula, Hyperprior, Inducing, Link, Scaling, Schedule, Solver,
};
use gp_table::{Purpose, Schema};
use table_model::values::{self, Positives};
use table_model::{Structure, TrainingTable, features};

use super::table::TableOptions;
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::memory::Memory;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Model")]
pub struct ModelOptions {
    /// pp0, pp1, pp2, pp3, se, matern12, matern32, matern52, or a formula such as matern32+pp0 or 'pp2(x,y)*pp1(year)+linear(depth)+smooth(age)+group(site)+constant' [default: chosen from the data]
    #[arg(long, value_name = "FORMULA")]
    kernel: Option<Formula>,
    /// One to three numeric columns on which the automatic model puts its compact field [default: chosen from the data]
    #[arg(
        long,
        value_name = "A,B[,C]",
        value_delimiter = ',',
        conflicts_with = "kernel"
    )]
    coordinates: Vec<String>,
    /// The starting variance σ², one for each term of the kernel
    #[arg(long, value_name = "V[,V…]", value_parser = values::positives, allow_hyphen_values = true, requires = "kernel")]
    magnitude: Option<Positives>,
    /// Starting length-scales in the data's units: one for all of a kernel's columns or one for each. Repeat it for each kernel in a formula
    #[arg(long, value_name = "L[,L…]", value_parser = values::positives, allow_hyphen_values = true, requires = "kernel")]
    length_scale: Vec<Positives>,
    /// Keep the starting hyperparameters
    #[arg(long, requires = "kernel")]
    no_optimize: bool,
    /// Whether length-scales are learnt separately or move together
    #[arg(long, value_name = "HOW")]
    scaling: Option<ScalingName>,
    /// Measure default length-scales and their prior in the data's units, not in standard deviations
    #[arg(long)]
    no_standardize: bool,
    /// half-t[:DEGREES,SCALE], log-normal:MEDIAN,LOG_SD, flat or fixed [default with --kernel: half-t:4,6]
    #[arg(long, value_name = "PRIOR", value_parser = values::prior)]
    magnitude_prior: Option<Hyperprior>,
    /// As --magnitude-prior
    #[arg(long, value_name = "PRIOR", value_parser = values::prior)]
    length_scale_prior: Option<Hyperprior>,
    /// The link from latent value to probability
    #[arg(long, value_name = "LINK", default_value = "probit")]
    likelihood: LinkName,
    /// Approximate the kernel's global terms (all its terms, if none is global) by FIC on M inducing inputs placed by k-means
    #[arg(long, value_name = "M", value_parser = values::count)]
    inducing: Option<usize>,
    /// Move the inducing inputs while learning the hyperparameters
    #[arg(long, requires = "inducing", conflicts_with = "no_optimize")]
    optimize_inducing: bool,
    /// A table of inducing inputs, with the training table's feature columns
    #[arg(long, value_name = "FILE", conflicts_with = "inducing")]
    pub inducing_inputs: Option<PathBuf>,
    /// Beside inducing inputs, keep the exact covariance within blocks of about this many rows (PIC)
    #[arg(long, value_name = "ROWS", value_parser = values::count)]
    blocks: Option<usize>,
    /// The order of EP's updates; both reach the same answer
    #[arg(long, value_name = "ORDER", default_value = "parallel")]
    schedule: ScheduleName,
    /// Solve EP whole, which is exact, or in tiles, which takes linear time and bounded memory
    #[arg(long, value_name = "HOW", default_value = "auto")]
    solver: SolverName,
    #[command(flatten)]
    convergence: Convergence,
    /// The most steps in one search for hyperparameters [default: 50]
    #[arg(long, value_name = "N", value_parser = values::count)]
    max_steps: Option<usize>,
    #[command(flatten)]
    pub memory: Memory,
    /// Seeds k-means and the folds
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
}

// When EP stops.
#[derive(Debug, clap::Args)]
pub struct Convergence {
    /// EP's tolerance, in standard deviations of a marginal; tiles agree within it too
    #[arg(long, value_name = "T", default_value = "1e-4", value_parser = values::positive, allow_hyphen_values = true)]
    tol: f64,
    /// The most rounds in one run of EP [default: 100]
    #[arg(long, value_name = "N", value_parser = values::count)]
    max_rounds: Option<usize>,
}

impl Convergence {
    pub fn apply(&self, builder: Builder) -> Builder {
        apply(
            builder.tolerance(self.tol),
            self.max_rounds,
            Builder::max_rounds,
        )
    }
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum ScalingName {
    PerFeature,
    Shared,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum LinkName {
    Probit,
    Logit,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum ScheduleName {
    Parallel,
    Sequential,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub(super) enum SolverName {
    Auto,
    Whole,
    Tiled,
}

impl From<SolverName> for Solver {
    fn from(name: SolverName) -> Self {
        match name {
            SolverName::Auto => Self::Auto,
            SolverName::Whole => Self::Whole,
            SolverName::Tiled => Self::Tiled,
        }
    }
}

impl ModelOptions {
    pub fn structure(&self) -> Structure {
        Structure {
            kernel: self.kernel.clone(),
            magnitudes: self.magnitude.clone().map(|list| list.0),
            length_scales: self
                .length_scale
                .iter()
                .map(|list| list.0.clone())
                .collect(),
            coordinates: self.coordinates.clone(),
        }
    }

    /// With all but the [`structure`](Self::structure).
    pub fn builder(
        &self,
        training: &TrainingTable,
        table: &TableOptions,
        console: Console,
    ) -> Outcome<Builder> {
        let schema = &training.schema;
        let mut builder = Classifier::builder()
            .optimize(!self.no_optimize)
            .standardize(!self.no_standardize)
            .seed(self.seed)
            .solver(self.solver.into())
            .link(match self.likelihood {
                LinkName::Probit => Link::Probit,
                LinkName::Logit => Link::Logit,
            })
            .schedule(match self.schedule {
                ScheduleName::Parallel => Schedule::Parallel,
                ScheduleName::Sequential => Schedule::Sequential,
            });
        let scaling = self.scaling.map(|name| match name {
            ScalingName::PerFeature => Scaling::PerFeature,
            ScalingName::Shared => Scaling::Shared,
        });
        builder = apply(builder, scaling, Builder::scaling);
        builder = apply(
            builder,
            self.inducing(schema, table, console)?,
            Builder::inducing,
        );
        builder = apply(builder, self.magnitude_prior, Builder::magnitude_prior);
        builder = apply(
            builder,
            self.length_scale_prior,
            Builder::length_scale_prior,
        );
        builder = self.convergence.apply(builder);
        builder = apply(builder, self.max_steps, Builder::max_steps);
        let limit = self
            .memory
            .beside_rows(&training.rows, training.rows.class_names.len())?;
        builder = apply(builder, limit, Builder::max_memory);
        builder = apply(builder, self.blocks, Builder::blocks);
        if self.kernel.is_some()
            && self.blocks.is_some()
            && self.inducing.is_none()
            && self.inducing_inputs.is_none()
        {
            return Err(Failure::usage(
                "--blocks with --kernel needs --inducing or --inducing-inputs",
            ));
        }
        Ok(builder)
    }

    fn inducing(
        &self,
        schema: &Schema,
        table: &TableOptions,
        console: Console,
    ) -> Outcome<Option<Inducing>> {
        let Some(path) = &self.inducing_inputs else {
            let placement = if self.optimize_inducing {
                Inducing::Optimized
            } else {
                Inducing::KMeans
            };
            return Ok(self.inducing.map(placement));
        };
        let mut input = table.input(path, console);
        (input.options.header, input.options.skip) = (None, 0);
        let rows = input.read(schema, Purpose::Predict)?;
        match rows.skipped {
            0 => Ok(Some(Inducing::Given(features(&rows).to_owned()))),
            _ => Err(Failure::in_file(
                path,
                "inducing inputs cannot have missing values",
            )),
        }
    }
}

fn apply<T>(
    builder: Builder,
    value: Option<T>,
    setter: impl FnOnce(Builder, T) -> Builder,
) -> Builder {
    match value {
        Some(value) => setter(builder, value),
        None => builder,
    }
}
