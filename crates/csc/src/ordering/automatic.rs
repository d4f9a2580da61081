//! Choosing an ordering, in a time that stays small beside a few factorisations.

use super::fringe::Split;
use super::{Candidate, amd, dissection};
use crate::{Error, Graph, Permutation};

/// The natural order is kept if fill adds at most this factor to the flops.
const TOLERATED_FILL: f64 = 1.25;
/// Up to this many vertices, or below this mean degree, AMD is the quicker and goes first.
const SMALL: usize = 200;
const SPARSE_DEGREE: usize = 20;
/// The other ordering is tried too when a factorisation costs more than this.
const FLOPS_PER_VERTEX_TO_DISSECT: f64 = 2e4;
const FLOPS_PER_EDGE_TO_TRY_AMD: f64 = 5e4;

/// Without geometry AMD falls behind sooner, as on lattices.
const FLOPS_PER_VERTEX_WITHOUT_GEOMETRY: f64 = 4e3;
/// In a graph with geometry, the ends of an edge share at least this part of their neighbours.
const SHARED_NEIGHBOURS: f64 = 0.1;
const SAMPLED_EDGES: usize = 64;
/// A graph has no small separator if AMD costs as much as a full matrix on this share of it.
const INSEPARABLE_SHARE: f64 = 0.45;

pub(super) fn order(graph: &Graph) -> Result<Permutation, Error> {
    Ok(choose(graph)?.permutation)
}

fn choose(graph: &Graph) -> Result<Candidate, Error> {
    let (n, bounds) = (graph.vertex_count(), NaturalFlops::new(graph));
    if bounds.most <= TOLERATED_FILL * bounds.least {
        let (permutation, flops) = (Permutation::identity(n)?, bounds.most);
        return Ok(Candidate { permutation, flops });
    }
    if n <= SMALL {
        return by_amd(graph);
    }
    let best = match Split::find(graph) {
        Some(split) => fringe_first(graph, split)?,
        // A mesh may have fewer flops in its natural order, but as a chain, which threads cannot
        // share and every edit must climb.
        None if has_geometry(graph) => return by_geometry(graph),
        None => amd_first(graph, FLOPS_PER_VERTEX_WITHOUT_GEOMETRY)?,
    };
    let may_win = TOLERATED_FILL * bounds.least < best.flops;
    Ok(best.or_cheaper(may_win.then(|| Candidate::counted(graph, Permutation::identity(n)?))))
}

fn by_amd(graph: &Graph) -> Result<Candidate, Error> {
    Candidate::counted(graph, amd::order(graph)?)
}

fn amd_first(graph: &Graph, flops_per_vertex_to_dissect: f64) -> Result<Candidate, Error> {
    let (n, first) = (graph.vertex_count() as f64, by_amd(graph)?);
    let promising = flops_per_vertex_to_dissect * n..(INSEPARABLE_SHARE * n).powi(3) / 3.0;
    let second = promising
        .contains(&first.flops)
        .then(|| dissection::order(graph));
    Ok(first.or_cheaper(second))
}

fn by_geometry(graph: &Graph) -> Result<Candidate, Error> {
    let edges = graph.edge_count();
    if 2 * edges / graph.vertex_count() < SPARSE_DEGREE {
        return amd_first(graph, FLOPS_PER_VERTEX_TO_DISSECT);
    }
    let first = dissection::order(graph)?;
    let costly = first.flops > FLOPS_PER_EDGE_TO_TRY_AMD * edges as f64;
    Ok(first.or_cheaper(costly.then(|| by_amd(graph))))
}

fn fringe_first(graph: &Graph, split: Split) -> Result<Candidate, Error> {
    let core = choose(&split.core_graph(graph))?;
    let flops = split.fringe_flops(graph) + core.flops;
    let order = [split.fringe, core.permutation.apply(&split.core)?].concat();
    let permutation = Permutation::new(order)?;
    Ok(Candidate { permutation, flops })
}

/// Whether the ends of an edge share many neighbours, and more than they would by chance, as among
/// near points and in meshes of elements.
fn has_geometry(graph: &Graph) -> bool {
    let (mut shared, mut by_chance, mut all) = (0, 0, 0);
    for (k, vertex) in graph.sample(SAMPLED_EDGES).enumerate() {
        let ours = graph.neighbours(vertex as usize);
        if let Some(&other) = ours.get(k * ours.len() / SAMPLED_EDGES) {
            let theirs = graph.neighbours(other as usize);
            shared += ours
                .iter()
                .filter(|v| theirs.binary_search(v).is_ok())
                .count();
            by_chance += ours.len() * theirs.len() / graph.vertex_count();
            all += ours.len();
        }
    }
    shared as f64 > by_chance as f64 + SHARED_NEIGHBOURS * all as f64
}

/// Bounds on the flops of the natural order, found without a pass over the edges.
struct NaturalFlops {
    /// With no fill at all.
    least: f64,
    /// With fill in the whole envelope, where each row runs from its first entry to the diagonal.
    most: f64,
}

impl NaturalFlops {
    fn new(graph: &Graph) -> Self {
        let n = graph.vertex_count();
        let mut rows_starting = vec![0_usize; n];
        for row in 0..n {
            let first = graph.neighbours(row).first();
            rows_starting[first.map_or(row, |&column| row.min(column as usize))] += 1;
        }
        let (mut open_rows, mut most, mut least) = (0, 0.0, 0.0);
        for (column, starting) in rows_starting.into_iter().enumerate() {
            open_rows += starting;
            most += (open_rows as f64).powi(2);
            open_rows -= 1;
            let neighbours = graph.neighbours(column);
            let below =
                neighbours.len() - neighbours.partition_point(|&row| (row as usize) < column);
            least += (below as f64 + 1.0).powi(2);
        }
        Self { least, most }
    }
}
