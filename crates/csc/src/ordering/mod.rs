//! Fill-reducing orderings.

mod amd;

use crate::error::{Error, require_size};
use crate::{Graph, Permutation};

/// How to order a symmetric matrix before factorising it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ordering {
    /// Chosen from the graph.
    #[default]
    Automatic,
    /// The order in which the matrix is given.
    Natural,
    /// Approximate minimum degree (Amestoy, Davis and Duff 1996).
    Amd,
    /// The caller's own.
    Given(Permutation),
}

impl Ordering {
    /// Orders the vertices of a graph.
    ///
    /// # Errors
    /// If a given permutation has the wrong length, or the workspace does not fit in memory.
    pub fn permutation(&self, graph: &Graph) -> Result<Permutation, Error> {
        let n = graph.vertex_count();
        match self {
            Self::Automatic if 2 * graph.edge_count() + n == n * n => Permutation::identity(n),
            Self::Natural => Permutation::identity(n),
            Self::Automatic | Self::Amd => amd::order(graph),
            Self::Given(permutation) => {
                require_size("length of the permutation", n, permutation.len())?;
                Ok(permutation.clone())
            }
        }
    }
}
