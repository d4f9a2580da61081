use std::fmt;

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
    /// Left out one at a time, the rows are predicted no better than by the classes' frequencies.
    Uninformative,
    /// The kernel links hardly any input to another, so new points get the prior.
    CollapsedKernel,
    /// The rows of a category's rarer levels could not share an effect at a bearable cost.
    #[non_exhaustive]
    IndependentLevels {
        /// The category.
        feature: usize,
    },
    /// The memory limit kept halos too narrow for the tiles to agree within the tolerance.
    #[non_exhaustive]
    TilesDisagree {
        /// See [`Report::tile_disagreement`](crate::Report::tile_disagreement).
        disagreement: f64,
    },
}

impl Notice {
    /// Whether it is about how the model was chosen, and not about its last run of EP.
    pub(crate) fn is_of_the_search(&self) -> bool {
        matches!(
            self,
            Self::StepLimit
                | Self::MemoryBound
                | Self::NeighbourBound
                | Self::IndependentLevels { .. }
        )
    }

    /// The variant's name in snake case, such as `step_limit`. Unlike the message, it never changes.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::NotConverged { .. } => "not_converged",
            Self::StepLimit => "step_limit",
            Self::MemoryBound => "memory_bound",
            Self::NeighbourBound => "neighbour_bound",
            Self::ClampedSites { .. } => "clamped_sites",
            Self::Uninformative => "uninformative",
            Self::CollapsedKernel => "collapsed_kernel",
            Self::IndependentLevels { .. } => "independent_levels",
            Self::TilesDisagree { .. } => "tiles_disagree",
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
            Self::Uninformative => f.write_str(
                "the model predicts no better than the base rate; the features may say little about the label, \
                 or be too many for the rows: check the label, or use fewer features or more rows",
            ),
            Self::CollapsedKernel => f.write_str(
                "the kernel links almost no row to another, as happens with many features; \
                 use the automatic model, or longer length-scales that move together",
            ),
            Self::IndependentLevels { .. } => f.write_str(
                "a category's rarer levels are taken as noise, since they cross another category's \
                 or exceed the memory limit; merging rare levels may fit better",
            ),
            Self::TilesDisagree { disagreement } => write!(
                f,
                "neighbouring tiles differ by up to {disagreement:.1e}, as the memory limit keeps their halos narrow; \
                 raise the limit, or use fewer threads"
            ),
            Self::ClampedSites { count } => write!(
                f,
                "{count} sites asked for negative precision and were given zero"
            ),
        }
    }
}
