//! Multilevel bisection of a coarse graph (Hendrickson and Leland 1995), with the refinement of
//! Fiduccia and Mattheyses (1982). It only has to say roughly where the separator runs.

use std::collections::BinaryHeap;

use super::coarse::{CoarseGraph, NONE};

/// A graph of this many nodes is bisected without coarsening it further.
const COARSEST: usize = 40;
const STARTING_NODES: usize = 4;
const REFINEMENT_PASSES: usize = 2;

/// The cost of a cut between sides of these sizes: the ratio cut. Lower is better.
#[inline]
pub(super) fn cost(cut: f32, [a, b]: [f32; 2]) -> f32 {
    cut / (a * b).max(0.0)
}

/// Two sides, and what moving each node across would save.
#[derive(Clone)]
pub(super) struct Bisection {
    pub sides: Vec<bool>,
    pub sizes: [f32; 2],
    pub cut: f32,
    gains: Vec<f32>,
}

/// A scrambling of `0..n` that depends on the seed alone.
fn shuffled(n: usize, seed: u32) -> impl Iterator<Item = usize> {
    // The stride is a prime above any n, so no node is repeated.
    const STRIDE: u64 = 2_654_435_761;
    let stride = (STRIDE % n as u64) as usize;
    let mut node = (u64::from(seed) * 40_503 % n as u64) as usize;
    (0..n).map(move |_| {
        node += stride;
        node -= if node >= n { n } else { 0 };
        node
    })
}

/// Each node not yet in a group joins the neighbour it is most tightly bound to, for their size.
/// Returns the group of each node and the number of groups.
fn aggregate(graph: &CoarseGraph, seed: u32) -> (Vec<u32>, usize) {
    let limit = graph.total_size() / 12.0;
    let mut groups = vec![NONE; graph.len()];
    let mut sizes: Vec<f32> = Vec::new();
    for node in shuffled(graph.len(), seed) {
        if groups[node] != NONE {
            continue;
        }
        let (mut partner, mut strongest) = (node, 0.0);
        for edge in graph.edges(node) {
            let to = edge.to as usize;
            let size = *sizes.get(groups[to] as usize).unwrap_or(&graph.sizes[to]);
            if edge.weight > strongest * size && size + graph.sizes[node] <= limit {
                (partner, strongest) = (to, edge.weight / size);
            }
        }
        if groups[partner] == NONE {
            groups[partner] = sizes.len() as u32;
            sizes.push(graph.sizes[partner]);
        }
        if partner != node {
            groups[node] = groups[partner];
            sizes[groups[node] as usize] += graph.sizes[node];
        }
    }
    (groups, sizes.len())
}

/// A gain and its node, as an integer that sorts by gain.
#[inline]
fn heap_key(gain: f32, node: usize) -> u64 {
    let bits = gain.to_bits();
    let ordered = if bits >> 31 == 0 {
        bits | 1 << 31
    } else {
        !bits
    };
    u64::from(ordered) << 32 | node as u64
}

impl Bisection {
    /// Bisects a connected graph of at least two nodes. Each seed gives a different attempt.
    pub fn new(graph: &CoarseGraph, seed: u32) -> Self {
        if graph.len() > COARSEST {
            let (groups, count) = aggregate(graph, seed);
            if count < graph.len() - graph.len() / 8 {
                let coarse = Self::new(&graph.contract(&groups, count), seed);
                let sides = groups.iter().map(|&g| coarse.sides[g as usize]).collect();
                return Self::with_sides(graph, sides).refined(graph);
            }
        }
        let empty = Self::with_sides(graph, vec![false; graph.len()]);
        shuffled(graph.len(), seed)
            .take(STARTING_NODES)
            .map(|node| empty.clone().grown(graph, node).refined(graph))
            .min_by(|a, b| a.cost().total_cmp(&b.cost()))
            .unwrap_or(empty)
    }

    fn with_sides(graph: &CoarseGraph, sides: Vec<bool>) -> Self {
        let (mut sizes, mut cut) = ([0.0; 2], 0.0);
        let mut gains = Vec::with_capacity(graph.len());
        for (node, &side) in sides.iter().enumerate() {
            let (mut across, mut total) = (0.0, 0.0);
            for edge in graph.edges(node) {
                across += edge.weight * f32::from(sides[edge.to as usize] != side);
                total += edge.weight;
            }
            sizes[usize::from(side)] += graph.sizes[node];
            cut += 0.5 * across;
            gains.push(2.0 * across - total);
        }
        Self {
            sides,
            sizes,
            cut,
            gains,
        }
    }

    pub fn cost(&self) -> f32 {
        Self::bounded_cost(self.cut, self.sizes)
    }

    /// A side below a tenth of the whole is a last resort, so the recursion stays shallow.
    fn bounded_cost(cut: f32, [a, b]: [f32; 2]) -> f32 {
        let shortfall = (0.1 * (a + b) / a.min(b).max(0.0)).max(1.0);
        cost(cut.max(0.0) + 0.1, [a, b]) * shortfall * shortfall
    }

    fn sizes_after(&self, graph: &CoarseGraph, node: usize) -> [f32; 2] {
        let moved = graph.sizes[node] * if self.sides[node] { -1.0 } else { 1.0 };
        [self.sizes[0] - moved, self.sizes[1] + moved]
    }

    fn flip(&mut self, graph: &CoarseGraph, node: usize) {
        self.sizes = self.sizes_after(graph, node);
        self.cut -= self.gains[node];
        self.gains[node] = -self.gains[node];
        self.sides[node] ^= true;
        for edge in graph.edges(node) {
            let together = self.sides[edge.to as usize] == self.sides[node];
            self.gains[edge.to as usize] += edge.weight * if together { -2.0 } else { 2.0 };
        }
    }

    /// Moves the best neighbour across, starting from one node, until the sides are level.
    fn grown(mut self, graph: &CoarseGraph, first: usize) -> Self {
        let mut heap = BinaryHeap::from([heap_key(0.0, first)]);
        while let Some(key) = heap.pop() {
            let node = key as u32 as usize;
            if self.sides[node] {
                continue;
            }
            if node != first && self.sizes[1] + graph.sizes[node] > self.sizes[0] {
                break;
            }
            self.flip(graph, node);
            let ends = graph.edges(node).iter().map(|edge| edge.to as usize);
            let free = ends.filter(|&to| !self.sides[to]);
            heap.extend(free.map(|to| heap_key(self.gains[to] / graph.sizes[to], to)));
        }
        self
    }

    fn refined(mut self, graph: &CoarseGraph) -> Self {
        for _ in 0..REFINEMENT_PASSES {
            if !self.improve(graph) {
                break;
            }
        }
        self
    }

    /// Moves each node at most once, best first and uphill if need be, then returns to the best
    /// state seen. False if that is the first.
    fn improve(&mut self, graph: &CoarseGraph) -> bool {
        let mut heaps = [BinaryHeap::new(), BinaryHeap::new()];
        for (node, &side) in self.sides.iter().enumerate() {
            if (graph.edges(node).iter()).any(|edge| self.sides[edge.to as usize] != side) {
                heaps[usize::from(side)].push(heap_key(self.gains[node], node));
            }
        }
        let patience = 2 + (heaps[0].len() + heaps[1].len()) / 3;
        let mut locked = vec![false; graph.len()];
        let mut moves = Vec::new();
        let (mut best, mut kept) = (self.cost(), 0);
        while moves.len() < kept + patience {
            let candidates = heaps.iter_mut().filter_map(|heap| {
                loop {
                    let key = *heap.peek()?;
                    let node = key as u32 as usize;
                    if !locked[node] && key == heap_key(self.gains[node], node) {
                        let cut = self.cut - self.gains[node];
                        return Some((
                            Self::bounded_cost(cut, self.sizes_after(graph, node)),
                            node,
                        ));
                    }
                    heap.pop();
                }
            });
            let Some((cost, node)) = candidates.min_by(|a, b| a.0.total_cmp(&b.0)) else {
                break;
            };
            self.flip(graph, node);
            locked[node] = true;
            moves.push(node);
            if cost < best {
                (best, kept) = (cost, moves.len());
            }
            let ends = graph.edges(node).iter().map(|edge| edge.to as usize);
            for to in ends.filter(|&to| !locked[to]) {
                heaps[usize::from(self.sides[to])].push(heap_key(self.gains[to], to));
            }
        }
        for &node in &moves[kept..] {
            self.flip(graph, node);
        }
        kept > 0
    }
}
