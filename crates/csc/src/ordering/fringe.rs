//! Eliminating at once the many vertices that hang from a few busier ones: the users of a design
//! with crossed effects, or the shaft of an arrow.
//!
//! Minimum degree would take them first too, but rereads a busy vertex's whole list for each of its
//! neighbours. Dissection finds no small separator among them.

use crate::{Graph, Pattern};

/// A neighbour is busier if it has this many times the degree.
const BUSIER: usize = 2;
/// A fringe is worth a pass if it holds one vertex in this many.
const LEAST_SHARE: usize = 8;
const SAMPLES: usize = 256;
const IN_FRINGE: u32 = u32::MAX;

/// A graph's vertices, in two parts. No edge joins two of the fringe.
pub(super) struct Split {
    pub fringe: Vec<u32>,
    /// In increasing order.
    pub core: Vec<u32>,
}

/// Whether most of a vertex's neighbours are busier.
fn hangs(graph: &Graph, vertex: u32) -> bool {
    let neighbours = graph.neighbours(vertex as usize);
    let is_busier = |&&other: &&u32| graph.degree(other) >= BUSIER * neighbours.len();
    2 * neighbours.iter().filter(is_busier).count() > neighbours.len()
}

impl Split {
    /// Takes hanging vertices by rising degree. `None` if they are few.
    pub fn find(graph: &Graph) -> Option<Self> {
        let n = graph.vertex_count();
        let hanging = graph.sample(SAMPLES).filter(|&v| hangs(graph, v));
        if hanging.count() < SAMPLES / LEAST_SHARE {
            return None;
        }
        let mut fringe: Vec<u32> = (0..n as u32).filter(|&v| hangs(graph, v)).collect();
        fringe.sort_by_key(|&vertex| graph.degree(vertex));
        let mut taken = vec![false; n];
        fringe.retain(|&vertex| {
            let neighbours = graph.neighbours(vertex as usize);
            taken[vertex as usize] = !neighbours.iter().any(|&other| taken[other as usize]);
            taken[vertex as usize]
        });
        let core = (0..n as u32).filter(|&v| !taken[v as usize]).collect();
        (fringe.len() >= n / LEAST_SHARE).then_some(Self { fringe, core })
    }

    /// What the fringe's columns of the factor cost. They have no fill.
    pub fn fringe_flops(&self, graph: &Graph) -> f64 {
        let counts = self.fringe.iter().map(|&v| graph.degree(v) as f64 + 1.0);
        counts.map(|count| count * count).sum()
    }

    /// The graph on the core once the fringe is eliminated, which joins the neighbours of each of
    /// its vertices. It takes at most as many steps as that elimination has flops.
    pub fn core_graph(&self, graph: &Graph) -> Graph {
        let mut renumbered = vec![IN_FRINGE; graph.vertex_count()];
        (0..)
            .zip(&self.core)
            .for_each(|(k, &v)| renumbered[v as usize] = k);
        let size = self.core.len();
        let (mut starts, mut rows) = (vec![0], Vec::new());
        let (mut seen_by, mut found) = (vec![IN_FRINGE; size], vec![0; size + 1]);
        for (k, &vertex) in (0..).zip(&self.core) {
            seen_by[k as usize] = k;
            let mut count = 0;
            for neighbour in graph.neighbours(vertex as usize) {
                let reached = match renumbered[*neighbour as usize] {
                    IN_FRINGE => graph.neighbours(*neighbour as usize),
                    _ => std::slice::from_ref(neighbour),
                };
                for other in reached.iter().map(|&v| renumbered[v as usize]) {
                    found[count] = other;
                    count += usize::from(std::mem::replace(&mut seen_by[other as usize], k) != k);
                }
                if count == size - 1 {
                    break;
                }
            }
            if count > size / 16 {
                rows.extend((0..size as u32).filter(|&v| v != k && seen_by[v as usize] == k));
            } else {
                found[..count].sort_unstable();
                rows.extend(&found[..count]);
            }
            starts.push(rows.len());
        }
        Graph::from_adjacency(Pattern::from_valid(size, starts, rows))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{EliminationTree, Permutation, SymmetricMatrix, Triplet};

    #[test]
    fn the_fringe_and_the_core_cost_what_the_whole_does() {
        for items in [12, 400] {
            let n = 3000 + items;
            let touches =
                (0..3000).flat_map(|user| [1, 7, 9].map(|k| (3000 + (user * k + k) % items, user)));
            let entries = touches
                .chain([(1, 0), (n - 1, n - 2)])
                .map(|(i, j)| Triplet::new(i, j, 1.0));
            let graph = Graph::new(&SymmetricMatrix::from_triplets(n, entries).unwrap());
            let split = Split::find(&graph).unwrap();
            assert_eq!(split.core.len(), items + 1);
            let flops = |graph: &Graph, order: Vec<u32>| {
                EliminationTree::new(graph, &Permutation::new(order).unwrap())
                    .unwrap()
                    .flops()
            };
            assert_eq!(
                split.fringe_flops(&graph)
                    + flops(&split.core_graph(&graph), (0..=items as u32).collect()),
                flops(&graph, [&split.fringe[..], &split.core].concat())
            );
        }
    }
}
