use std::fmt;

use kernels::{Kernel, Term};

/// The fit of one latent function: the only one for two classes, or one class against the rest.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The kernel, with its length-scales in the data's own units.
    pub kernel: Kernel,
    /// Number of inducing inputs; zero if the kernel is exact.
    pub inducing_count: usize,
    /// EP's approximation to the log marginal likelihood.
    pub log_evidence: f64,
    /// Its gradient by [`Kernel::log_parameters`], without any hyperprior.
    pub gradient: Vec<f64>,
    /// The leave-one-out log density, summed over the rows.
    pub loo_log_density: f64,
    /// The share of entries that the sparse part of K stores, over the distinct inputs.
    pub fill_k: f64,
    /// The share of a triangle that its Cholesky factor fills.
    pub fill_l: f64,
    /// Whether the final run of EP reached its tolerance.
    pub converged: bool,
    /// Factorisations in all, those of the search for hyperparameters included.
    pub factorizations: usize,
    /// Steps that the optimiser took, over all the models tried.
    pub optimizer_steps: usize,
    /// Things that the user should know.
    pub notices: Vec<Notice>,
}

/// Something about a fit that the user should know.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// EP ran out of rounds.
    #[non_exhaustive]
    NotConverged {
        /// Its largest mismatch of moments.
        residual: f64,
    },
    /// The optimiser ran out of steps.
    StepLimit,
    /// The memory limit kept the length-scale shorter, or the model smaller, than the data asked for.
    MemoryBound,
    /// The automatic model's bound on work kept the compact length-scale shorter than the data
    /// asked for.
    NeighbourBound,
    /// Sites asked for negative precision and were given zero.
    #[non_exhaustive]
    ClampedSites {
        /// How many.
        count: usize,
    },
}

impl Notice {
    /// The variant's name in snake case, such as `step_limit`. Unlike the message, it never changes.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::NotConverged { .. } => "not_converged",
            Self::StepLimit => "step_limit",
            Self::MemoryBound => "memory_bound",
            Self::NeighbourBound => "neighbour_bound",
            Self::ClampedSites { .. } => "clamped_sites",
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotConverged { residual } => {
                write!(
                    f,
                    "EP did not converge (residual {residual:.1e}); allow more rounds or a looser tolerance"
                )
            }
            Self::StepLimit => {
                f.write_str("the search for hyperparameters stopped at its step limit")
            }
            Self::MemoryBound => {
                f.write_str("the memory limit holds the model back; raising it may fit better")
            }
            Self::NeighbourBound => f.write_str(
                "the compact length-scale is at the automatic model's bound on neighbours",
            ),
            Self::ClampedSites { count } => write!(
                f,
                "{count} sites asked for negative precision and were given zero"
            ),
        }
    }
}

impl Report {
    /// The model in one line, for people to read.
    pub fn summary(&self) -> String {
        let terms: Vec<_> = self.kernel.terms().iter().map(describe).collect();
        let is_dense = self.kernel.terms().iter().any(crate::model::is_global);
        let storage = match self.inducing_count {
            0 if is_dense => "dense".to_owned(),
            0 => format!("sparse, fill {:.2} %", 100.0 * self.fill_k),
            count => format!("{count} inducing inputs, fill {:.2} %", 100.0 * self.fill_k),
        };
        format!("{}; {storage}", terms.join(" + "))
    }
}

fn describe(term: &Term) -> String {
    let factors = term.factors().iter().map(|factor| {
        let lengths = factor.length_scales();
        let listed: Vec<_> = lengths
            .iter()
            .take(5)
            .map(|&length| brief(length))
            .collect();
        let rest = if lengths.len() > listed.len() {
            ", …"
        } else {
            ""
        };
        format!(" × {}({}{rest})", factor.family(), listed.join(", "))
    });
    brief(term.magnitude()) + &factors.collect::<String>()
}

/// A positive number to about three digits.
fn brief(value: f64) -> String {
    match value.log10().floor() as i32 {
        exponent @ -3..=5 => format!("{value:.*}", (2 - exponent).max(0) as usize),
        _ => format!("{value:.2e}"),
    }
}
