//! Choosing an ordering, in a time that stays small beside a few factorisations.

use super::{Candidate, amd, dissection};
use crate::{EliminationTree, Error, Graph, Permutation};

/// The natural order is kept if fill adds at most this factor to the flops.
const TOLERATED_FILL: f64 = 1.25;
/// Up to this many vertices, or below this mean degree, AMD is the quicker and goes first.
const SMALL: usize = 200;
const SPARSE_DEGREE: usize = 20;
/// The other ordering is tried too when a factorisation costs more than this.
const FLOPS_PER_VERTEX_TO_DISSECT: f64 = 2e4;
const FLOPS_PER_EDGE_TO_TRY_AMD: f64 = 5e4;

pub(super) fn order(graph: &Graph) -> Result<Permutation, Error> {
    let (n, edges) = (graph.vertex_count(), graph.edge_count());
    if natural_order_suffices(graph) {
        return Permutation::identity(n);
    }
    if n <= SMALL {
        return amd::order(graph);
    }
    let (first, second) = if 2 * edges / n < SPARSE_DEGREE {
        let first = by_amd(graph)?;
        let costly = first.flops > FLOPS_PER_VERTEX_TO_DISSECT * n as f64;
        (first, costly.then(|| dissection::order(graph)))
    } else {
        let first = dissection::order(graph)?;
        let costly = first.flops > FLOPS_PER_EDGE_TO_TRY_AMD * edges as f64;
        (first, costly.then(|| by_amd(graph)))
    };
    Ok(match second {
        Some(Ok(second)) if second.flops < first.flops => second.permutation,
        _ => first.permutation,
    })
}

fn by_amd(graph: &Graph) -> Result<Candidate, Error> {
    let permutation = amd::order(graph)?;
    let flops = EliminationTree::new(graph, &permutation)?.flops();
    Ok(Candidate { permutation, flops })
}

/// Fill stays inside the envelope, in which each row runs from its first entry to the diagonal.
/// Compares the flops of that with those of no fill at all, without a pass over the edges.
fn natural_order_suffices(graph: &Graph) -> bool {
    let n = graph.vertex_count();
    let mut rows_starting = vec![0_usize; n];
    for row in 0..n {
        let first = graph.neighbours(row).first();
        rows_starting[first.map_or(row, |&column| row.min(column as usize))] += 1;
    }
    let (mut open_rows, mut envelope, mut unfilled) = (0, 0.0, 0.0);
    for (column, starting) in rows_starting.into_iter().enumerate() {
        open_rows += starting;
        envelope += (open_rows as f64).powi(2);
        open_rows -= 1;
        let neighbours = graph.neighbours(column);
        let below = neighbours.len() - neighbours.partition_point(|&row| (row as usize) < column);
        unfilled += (below as f64 + 1.0).powi(2);
    }
    envelope <= TOLERATED_FILL * unfilled
}
