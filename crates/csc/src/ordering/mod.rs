//! Fill-reducing orderings.

mod amd;
mod automatic;
mod dissection;
mod fringe;

use crate::error::{Error, require_size};
use crate::{EliminationTree, Graph, Permutation};

/// How to order a symmetric matrix before factorising it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ordering {
    /// Chosen from the graph: the natural order if it causes almost no fill, as for a band or a
    /// nearly full matrix; AMD if the graph is small or very sparse; otherwise nested dissection.
    /// Where factorising would take far longer than ordering, the better of those two.
    ///
    /// Many vertices that hang from a few busy ones, as with crossed random effects, are eliminated
    /// before that choice, and AMD also takes graphs that have no geometry.
    #[default]
    Automatic,
    /// The order in which the matrix is given.
    Natural,
    /// Approximate minimum degree (Amestoy, Davis and Duff 1996).
    Amd,
    /// Nested dissection by minimum vertex cuts, in parallel. It suits meshes and the neighbour
    /// graphs of points, and needs no coordinates. The result does not depend on the thread count.
    NestedDissection,
    /// The caller's own.
    Given(Permutation),
}

/// A permutation, and about how many flops a factorisation takes under it.
struct Candidate {
    permutation: Permutation,
    flops: f64,
}

impl Candidate {
    fn counted(graph: &Graph, permutation: Permutation) -> Result<Self, Error> {
        let flops = EliminationTree::new(graph, &permutation)?.flops();
        Ok(Self { permutation, flops })
    }

    /// A rival that could not be computed does not count.
    fn or_cheaper(self, rival: Option<Result<Self, Error>>) -> Self {
        match rival {
            Some(Ok(rival)) if rival.flops < self.flops => rival,
            _ => self,
        }
    }
}

impl Ordering {
    /// Orders the vertices of a graph.
    ///
    /// # Errors
    /// If a given permutation has the wrong length, or the workspace does not fit in memory.
    pub fn permutation(&self, graph: &Graph) -> Result<Permutation, Error> {
        let n = graph.vertex_count();
        match self {
            Self::Automatic => automatic::order(graph),
            Self::Natural => Permutation::identity(n),
            Self::Amd => amd::order(graph),
            Self::NestedDissection => Ok(dissection::order(graph)?.permutation),
            Self::Given(permutation) => {
                require_size("length of the permutation", n, permutation.len())?;
                Ok(permutation.clone())
            }
        }
    }
}
