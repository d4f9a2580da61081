//! The graph renumbered by clusters, with sets of vertices held as one bit mask for each cluster.
//!
//! Where neighbours are near each other a few masks hold them all, and a search visits a whole mask
//! in one step.

use std::mem::take;
use std::ops::Range;
use std::slice;

use rayon::prelude::*;

use super::clusters::{Clusters, Subset};
use super::coarse::{CoarseGraph, Edge};
use crate::Graph;

/// Number of vertices in a set.
pub(super) fn size(set: &[Subset]) -> usize {
    set.iter().map(|s| s.mask.count_ones() as usize).sum()
}

/// The positions of the bits that are set, from the lowest.
#[inline]
pub(super) fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

pub(super) struct PackedGraph {
    clusters: Clusters,
    /// Each vertex as a subset of its cluster.
    singletons: Vec<Subset>,
    starts: Vec<usize>,
    neighbourhoods: Vec<Subset>,
    /// One node for each cluster.
    pub coarse: CoarseGraph,
}

/// What a run of clusters adds to the graph.
#[derive(Default)]
struct Run {
    /// A vertex, and its neighbours in one of these clusters.
    contacts: Vec<(u32, Subset)>,
    coarse: CoarseGraph,
}

/// Reads one entry in each cache line at the head of some lists of neighbours. The lists may lie
/// anywhere in memory, and in a loop this short the misses overlap.
fn prefetch(graph: &Graph, vertices: &[u32]) {
    let mut read = 0;
    for &vertex in vertices {
        let list = graph.neighbours(vertex as usize);
        for entry in [0, 16, 32, 48] {
            read ^= list.get(entry).unwrap_or(&0);
        }
    }
    std::hint::black_box(read);
}

impl PackedGraph {
    pub fn new(graph: &Graph) -> Self {
        let clusters = Clusters::new(graph);
        let (n, count) = (graph.vertex_count(), clusters.starts.len() - 1);
        let mut singletons = Vec::with_capacity(n);
        for (cluster, bounds) in (0..).zip(clusters.starts.windows(2)) {
            let masks = (0..bounds[1] - bounds[0]).map(|bit| 1 << bit);
            singletons.extend(masks.map(|mask| Subset { cluster, mask }));
        }
        let mut renumbered = vec![0; n];
        for (vertex, &original) in (0..).zip(&clusters.members) {
            renumbered[original as usize] = vertex;
        }
        let mut packed = Self {
            clusters,
            singletons,
            starts: vec![0; n + 1],
            neighbourhoods: Vec::new(),
            coarse: CoarseGraph::default(),
        };
        let step = count.div_ceil(2 * rayon::current_num_threads()).max(16);
        let runs: Vec<Run> = (0..count)
            .into_par_iter()
            .step_by(step)
            .map(|first| packed.scan(graph, &renumbered, first..count.min(first + step)))
            .collect();
        packed.gather(&runs);
        packed
    }

    /// By symmetry, the lists of a cluster's members say which of them each outside vertex meets.
    fn scan(&self, graph: &Graph, renumbered: &[u32], clusters: Range<usize>) -> Run {
        let mut run = Run::default();
        let mut masks = vec![0_u32; self.vertex_count()];
        let mut touched = Vec::new();
        let mut edge_counts = vec![0; self.cluster_count()];
        let mut adjacent = Vec::new();
        for cluster in clusters {
            let members = &self.clusters.members[self.span(cluster)];
            prefetch(graph, members);
            for (bit, member) in members.iter().enumerate() {
                for list in [graph.neighbours(*member as usize), slice::from_ref(member)] {
                    for &original in list {
                        if masks[original as usize] == 0 {
                            touched.push(original);
                        }
                        masks[original as usize] |= 1 << bit;
                    }
                }
            }
            let first = run.contacts.len();
            run.contacts.extend(touched.drain(..).map(|original| {
                let (cluster, mask) = (cluster as u32, take(&mut masks[original as usize]));
                (renumbered[original as usize], Subset { cluster, mask })
            }));
            for &(vertex, subset) in &run.contacts[first..] {
                let to = self.singleton(vertex).cluster;
                if edge_counts[to as usize] == 0 {
                    adjacent.push(to);
                }
                edge_counts[to as usize] += subset.mask.count_ones();
            }
            let edges = adjacent.drain(..).map(|to| Edge {
                to,
                weight: take(&mut edge_counts[to as usize]) as f32,
            });
            run.coarse.push(self.span(cluster).len() as f32, edges);
        }
        run
    }

    /// Sorts the contacts by vertex.
    fn gather(&mut self, runs: &[Run]) {
        let n = self.vertex_count();
        for run in runs {
            self.coarse.append(&run.coarse);
            for &(vertex, _) in &run.contacts {
                self.starts[vertex as usize] += 1;
            }
        }
        for vertex in 0..n {
            self.starts[vertex + 1] += self.starts[vertex];
        }
        self.neighbourhoods = vec![Subset::default(); self.starts[n]];
        for run in runs {
            for &(vertex, subset) in &run.contacts {
                self.starts[vertex as usize] -= 1;
                self.neighbourhoods[self.starts[vertex as usize]] = subset;
            }
        }
        self.coarse.divide_by_degrees();
    }

    pub fn vertex_count(&self) -> usize {
        self.singletons.len()
    }

    pub fn cluster_count(&self) -> usize {
        self.clusters.starts.len() - 1
    }

    /// The vertices of a cluster.
    #[inline]
    pub fn span(&self, cluster: usize) -> Range<usize> {
        self.clusters.starts[cluster] as usize..self.clusters.starts[cluster + 1] as usize
    }

    /// The number that a vertex has in the caller's graph.
    pub fn original(&self, vertex: u32) -> u32 {
        self.clusters.members[vertex as usize]
    }

    /// All the vertices but the hubs, and then the hubs.
    pub fn ordinary_and_hubs(&self) -> [Vec<Subset>; 2] {
        let whole = |cluster| Subset {
            cluster: cluster as u32,
            mask: u32::MAX >> (32 - self.span(cluster).len()),
        };
        let first = self.clusters.first_of_hubs;
        [0..first, first..self.cluster_count()].map(|range| range.map(whole).collect())
    }

    #[inline]
    pub fn singleton(&self, vertex: u32) -> Subset {
        self.singletons[vertex as usize]
    }

    #[inline]
    pub fn vertices(&self, subset: Subset) -> impl Iterator<Item = u32> + use<> {
        let first = self.clusters.starts[subset.index()];
        bits(subset.mask.into()).map(move |bit| first + bit as u32)
    }

    pub fn list(&self, set: &[Subset]) -> Vec<u32> {
        set.iter().flat_map(|&s| self.vertices(s)).collect()
    }

    /// A vertex and its neighbours.
    #[inline]
    pub fn neighbourhood(&self, vertex: u32) -> &[Subset] {
        &self.neighbourhoods[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }

    /// The members of `subset` with a neighbour in `set`, which has a mask for every cluster.
    pub fn next_to(&self, subset: Subset, set: &[u32]) -> u32 {
        let edges = self.coarse.edges(subset.index());
        if edges.iter().all(|edge| set[edge.to as usize] == 0) {
            return 0;
        }
        let meets = |s: &Subset| s.mask & set[s.index()] != 0;
        self.vertices(subset)
            .filter(|&vertex| self.neighbourhood(vertex).iter().any(meets))
            .fold(0, |mask, vertex| mask | self.singleton(vertex).mask)
    }

    /// The neighbours of `vertices`, with `sources`, less `set`. `masks` is zero for every cluster,
    /// before and after.
    pub fn halo(
        &self,
        set: &[Subset],
        vertices: &[u32],
        sources: &[Subset],
        masks: &mut [u32],
    ) -> Vec<Subset> {
        let mut halo = Vec::new();
        let lists = vertices.iter().map(|&vertex| self.neighbourhood(vertex));
        lists.chain([sources]).flatten().for_each(|&subset| {
            if masks[subset.index()] == 0 {
                halo.push(subset);
            }
            masks[subset.index()] |= subset.mask;
        });
        set.iter().for_each(|s| masks[s.index()] &= !s.mask);
        halo.retain_mut(|subset| {
            subset.mask = take(&mut masks[subset.index()]);
            subset.mask != 0
        });
        halo
    }
}
