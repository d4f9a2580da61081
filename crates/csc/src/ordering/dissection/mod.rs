//! Nested dissection (George 1973): order a small separator last, and the two sides likewise.
//!
//! The vertices are grouped once into [`clusters`], which turns lists of neighbours into a few bit
//! masks ([`packed`]) and gives a small weighted graph ([`coarse`]). A [`bisection`] of that graph
//! places a band, and a maximum [`flow`] across the band finds its smallest [`separator`]. Sets that
//! are small, or not much wider than their separators, are ordered greedily as a [`leaf`].

mod bisection;
mod clusters;
mod coarse;
mod flow;
mod leaf;
mod packed;
mod separator;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use self::clusters::Subset;
use self::coarse::{CoarseGraph, NONE};
use self::flow::{Flow, Separation};
use self::leaf::{Leaf, Rule, clique_flops};
use self::packed::{PackedGraph, size};
use super::{Candidate, amd};
use crate::{Error, Graph, Permutation};

/// A set of this many vertices is not dissected.
const LEAF_SIZE: usize = 200;
/// A greedy order of m vertices takes about as long as 100 m² flops of a factorisation. These are
/// the multiples of m² at which a set costs enough to try each rule against what it has.
const WORTH_FILL_RULE: f64 = 60.0;
const WORTH_GROWTH_RULE: f64 = 500.0;

/// Vertices that are eliminated one after another.
enum Block {
    Ordered(Vec<u32>),
    /// These form a clique in the factor, so their order does not change the fill.
    Separator(Vec<u32>),
}

/// A set of vertices, ordered.
#[derive(Default)]
struct Ordered {
    blocks: Vec<Block>,
    /// The neighbours of the set, which all come later.
    halo: Vec<Subset>,
    /// What its columns of the factor cost, roughly, but for the parts that AMD ordered.
    flops: f64,
    has_uncounted_part: bool,
}

struct Workspace {
    flow: Flow,
    /// `NONE` for each cluster.
    slots: Vec<u32>,
    /// Zero for each cluster.
    masks: Vec<u32>,
}

struct Dissection<'a> {
    original: &'a Graph,
    graph: PackedGraph,
    /// Workspaces not in use. No result depends on which one is taken.
    spare: Mutex<Vec<Workspace>>,
}

pub(super) fn order(original: &Graph) -> Result<Candidate, Error> {
    let dissection = Dissection::new(original);
    let graph = &dissection.graph;
    let [ordinary, hubs] = graph.ordinary_and_hubs();
    let mut ordered = dissection.dissect(&ordinary)?;
    ordered.blocks.push(Block::Separator(graph.list(&hubs)));
    let permutation = Permutation::new(concatenate(graph, ordered.blocks))?;
    if ordered.has_uncounted_part {
        return Candidate::counted(original, permutation);
    }
    Ok(Candidate {
        permutation,
        flops: ordered.flops + clique_flops(size(&hubs), 0),
    })
}

impl<'a> Dissection<'a> {
    fn new(original: &'a Graph) -> Self {
        Self {
            original,
            graph: PackedGraph::new(original),
            spare: Mutex::default(),
        }
    }

    fn with_workspace<T>(&self, work: impl FnOnce(&mut Workspace) -> T) -> T {
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = spare().pop();
        let mut workspace = taken.unwrap_or_else(|| Workspace {
            flow: Flow::new(&self.graph),
            slots: vec![NONE; self.graph.cluster_count()],
            masks: vec![0; self.graph.cluster_count()],
        });
        let result = work(&mut workspace);
        spare().push(workspace);
        result
    }

    fn dissect(&self, set: &[Subset]) -> Result<Ordered, Error> {
        let total = size(set);
        if total <= LEAF_SIZE {
            return self.order_undivided(set);
        }
        let coarse = self.with_workspace(|w| self.graph.coarse.restrict(set, &mut w.slots));
        let components = coarse.components();
        if components.len() > 1 {
            return self.order_pieces(set, &batch(set, components), &[]);
        }
        let found = self.separate(set, &coarse);
        drop(coarse);
        let (mut best, is_greedy) = match found {
            Some(found) if !self.is_hemmed_in(set, &found) => {
                let dissected = self.order_pieces(set, &found.sides, &found.separator)?;
                if size(&found.separator) < total / 32 {
                    return Ok(dissected);
                }
                (dissected, false)
            }
            _ => (self.order_undivided(set)?, true),
        };
        let rules = [
            (Rule::Fill, WORTH_FILL_RULE),
            (Rule::Growth, WORTH_GROWTH_RULE),
        ];
        for (rule, worth) in rules.into_iter().skip(usize::from(is_greedy)) {
            if best.flops > worth * (total as f64).powi(2) {
                best = self.order_greedily(set, rule, best.flops).unwrap_or(best);
            }
        }
        Ok(best)
    }

    /// Whether the separator is thick and the halo larger still. A separator takes no account of
    /// the halo, so the greedy order, which does, then wins.
    fn is_hemmed_in(&self, set: &[Subset], found: &Separation) -> bool {
        let (total, separator) = (size(set), size(&found.separator));
        let halo = || size(&self.halo(set, &self.graph.list(set), &[]));
        separator > total / 5 && Leaf::may_fit(total) && halo() > separator + separator / 2
    }

    fn halo(&self, set: &[Subset], vertices: &[u32], sources: &[Subset]) -> Vec<Subset> {
        self.with_workspace(|w| self.graph.halo(set, vertices, sources, &mut w.masks))
    }

    /// Orders the pieces of a set, in parallel, and then the separator between them.
    fn order_pieces(
        &self,
        set: &[Subset],
        pieces: &[Vec<Subset>],
        separator: &[Subset],
    ) -> Result<Ordered, Error> {
        let ordered = pieces.par_iter().map(|piece| self.dissect(piece));
        let mut whole = Ordered::default();
        for piece in ordered.collect::<Result<Vec<_>, _>>()? {
            whole.blocks.extend(piece.blocks);
            whole.halo.extend(piece.halo);
            whole.flops += piece.flops;
            whole.has_uncounted_part |= piece.has_uncounted_part;
        }
        let separator = self.graph.list(separator);
        whole.halo = self.halo(set, &separator, &whole.halo);
        whole.flops += clique_flops(separator.len(), size(&whole.halo));
        whole.blocks.push(Block::Separator(separator));
        Ok(whole)
    }

    /// The best separator found, unless it leaves the set almost whole. The first few cuts decide
    /// most of the flops, so they get more attempts.
    fn separate(&self, set: &[Subset], coarse: &CoarseGraph) -> Option<Separation> {
        let total = size(set);
        let (attempts, bisections) = match self.graph.vertex_count() / total {
            0..3 => (2, 3),
            3..100 => (1, 4),
            _ => (1, 1),
        };
        let attempt = |k: u32| {
            let seeds = k * bisections..(k + 1) * bisections;
            self.with_workspace(|w| separator::find(&self.graph, set, coarse, seeds, &mut w.flow))
        };
        let found: Vec<_> = (0..attempts).into_par_iter().filter_map(attempt).collect();
        found
            .into_iter()
            .filter(|found| {
                found
                    .sides
                    .iter()
                    .all(|side| size(side) < total - total / 16)
            })
            .min_by(|a, b| a.cost().total_cmp(&b.cost()))
    }

    fn order_greedily(&self, set: &[Subset], rule: Rule, max_flops: f64) -> Option<Ordered> {
        let leaf = self.with_workspace(|w| Leaf::new(&self.graph, set, &mut w.slots))?;
        let greedy = leaf.order(rule, max_flops)?;
        Some(self.finished(set, greedy.order, greedy.flops))
    }

    /// Orders greedily or, if the set is too large for that, by AMD.
    fn order_undivided(&self, set: &[Subset]) -> Result<Ordered, Error> {
        let greedy = self.order_greedily(set, Rule::Fill, f64::INFINITY);
        greedy.map_or_else(|| self.order_by_amd(set), Ok)
    }

    fn order_by_amd(&self, set: &[Subset]) -> Result<Ordered, Error> {
        let mut vertices = self.graph.list(set);
        vertices.sort_unstable_by_key(|&vertex| self.graph.original(vertex));
        let originals: Vec<u32> = vertices.iter().map(|&v| self.graph.original(v)).collect();
        let within = amd::order(&self.original.induced(&originals))?;
        let order = within.order().iter().map(|&k| vertices[k as usize]);
        Ok(Ordered {
            has_uncounted_part: true,
            ..self.finished(set, order.collect(), 0.0)
        })
    }

    fn finished(&self, set: &[Subset], order: Vec<u32>, flops: f64) -> Ordered {
        Ordered {
            halo: self.halo(set, &order, &[]),
            blocks: vec![Block::Ordered(order)],
            flops,
            has_uncounted_part: false,
        }
    }
}

/// The components of a set, with small ones sharing a leaf.
fn batch(set: &[Subset], components: Vec<Vec<u32>>) -> Vec<Vec<Subset>> {
    let (mut pieces, mut shared, mut held) = (Vec::new(), Vec::new(), 0);
    for nodes in components {
        let piece: Vec<Subset> = nodes.iter().map(|&node| set[node as usize]).collect();
        if size(&piece) > LEAF_SIZE / 2 {
            pieces.push(piece);
            continue;
        }
        held += size(&piece);
        shared.extend(piece);
        if held > LEAF_SIZE / 2 {
            pieces.push(std::mem::take(&mut shared));
            held = 0;
        }
    }
    pieces.extend((held > 0).then_some(shared));
    pieces
}

/// Joins the blocks, in the caller's numbering. Each separator is sorted by when the elimination
/// first touches its vertices, so that the rows of one descendant fall in a few runs.
fn concatenate(graph: &PackedGraph, blocks: Vec<Block>) -> Vec<u32> {
    let mut untouched = vec![u32::MAX; graph.cluster_count()];
    let mut first_touch = vec![0; graph.vertex_count()];
    let mut touches = 0_u32;
    let mut order = Vec::with_capacity(graph.vertex_count());
    for block in blocks {
        let vertices = match block {
            Block::Ordered(vertices) => vertices,
            Block::Separator(mut vertices) => {
                vertices.sort_by_key(|&vertex| first_touch[vertex as usize]);
                vertices
            }
        };
        for vertex in vertices {
            order.push(graph.original(vertex));
            for &subset in graph.neighbourhood(vertex) {
                let fresh = subset.mask & untouched[subset.index()];
                untouched[subset.index()] &= !fresh;
                for neighbour in graph.vertices(subset.with_mask(fresh)) {
                    touches += 1;
                    first_touch[neighbour as usize] = touches;
                }
            }
        }
    }
    order
}
