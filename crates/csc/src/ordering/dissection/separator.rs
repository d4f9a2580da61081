//! Choosing a separator: a coarse bisection says where, and a minimum cut near it says which
//! vertices.

use std::ops::Range;

use super::bisection::{Bisection, cost};
use super::clusters::Subset;
use super::coarse::CoarseGraph;
use super::flow::{Flow, Separation};
use super::packed::{PackedGraph, size};

/// A separator has about this many vertices for each unit of weight in the coarse cut.
const VERTICES_PER_CUT: f32 = 4.0;
/// How far the band reaches on each side, in thicknesses of the separator.
const BAND_REACH: f32 = 6.0;
/// The least share of its side that a core keeps.
const CORE_SHARE: f32 = 0.45;
/// A side with less than this share of the two calls for a second cut, with its core enlarged.
const BALANCED: f32 = 0.4;

impl Separation {
    pub fn cost(&self) -> f32 {
        let sides = self.sides.each_ref().map(|side| size(side) as f32);
        cost(size(&self.separator) as f32 + 1.0, sides)
    }
}

/// One attempt on a connected set of at least two clusters, whose coarse graph is given. It
/// follows the best of the bisections that the seeds give.
pub(super) fn find(
    graph: &PackedGraph,
    set: &[Subset],
    coarse: &CoarseGraph,
    seeds: Range<u32>,
    flow: &mut Flow,
) -> Option<Separation> {
    let bisection = seeds
        .map(|seed| Bisection::new(coarse, seed))
        .min_by(|a, b| a.cost().total_cmp(&b.cost()))?;
    let order = coarse.order_across(&bisection.sides);
    let across: Vec<Subset> = order.iter().map(|&node| set[node as usize]).collect();

    let width = VERTICES_PER_CUT * bisection.cut;
    let mut cores = bisection
        .sizes
        .map(|side| (side - BAND_REACH * width).max(CORE_SHARE * (side - 0.5 * width)));
    let mut best: Option<Separation> = None;
    for _ in 0..2 {
        let first = clusters_holding(across.iter(), cores[0]).min(across.len() - 1);
        let (first, rest) = across.split_at(first);
        let second = clusters_holding(rest.iter().rev(), cores[1]);
        let (band, second) = rest.split_at(rest.len() - second);
        let found = flow.separate(graph, first, band, second);
        let sizes = found.sides.each_ref().map(|side| size(side) as f32);
        let small = usize::from(sizes[1] < sizes[0]);
        if sizes[small] > 0.0 && best.as_ref().is_none_or(|best| found.cost() < best.cost()) {
            best = Some(found);
        }
        let balanced = BALANCED * (sizes[0] + sizes[1]);
        if sizes[small] == 0.0 {
            // The cores touched everywhere.
            cores = cores.map(|core| 0.25 * core);
        } else if sizes[small].max(cores[small]) < balanced {
            cores[small] = (1.05 * balanced).min(bisection.sizes[small]);
        } else {
            break;
        }
    }
    best
}

/// How many subsets from the front it takes to hold this many vertices; at least one.
fn clusters_holding<'a>(subsets: impl Iterator<Item = &'a Subset>, vertices: f32) -> usize {
    let mut held = 0;
    subsets
        .take_while(|subset| {
            let wanted = held == 0 || (held as f32) < vertices;
            held += subset.mask.count_ones();
            wanted
        })
        .count()
}
