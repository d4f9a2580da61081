//! The elimination tree (Liu 1990) and the column counts of the Cholesky factor (Gilbert, Ng and
//! Peyton 1994), both in time almost linear in the entries of the matrix.

use crate::error::{Error, require_size};
use crate::{Graph, Permutation};

const NONE: u32 = u32::MAX;

/// The elimination tree of P A Pᵀ = L Lᵀ, and the size of each column of L.
///
/// Nodes are positions in the permuted order. The parent of `k` is the first row below the
/// diagonal in column `k` of L.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EliminationTree {
    parents: Vec<u32>,
    postorder: Vec<u32>,
    column_counts: Vec<u32>,
}

impl EliminationTree {
    /// Analyses a graph under an ordering, without forming L.
    ///
    /// # Errors
    /// If the permutation's length is not the number of vertices.
    pub fn new(graph: &Graph, permutation: &Permutation) -> Result<Self, Error> {
        require_size(
            "length of the permutation",
            graph.vertex_count(),
            permutation.len(),
        )?;
        let parents = parents(graph, permutation);
        let postorder = postorder(&parents);
        let column_counts = column_counts(graph, permutation, &parents, &postorder);
        Ok(Self {
            parents,
            postorder,
            column_counts,
        })
    }

    /// The parent of a node; `None` for a root or a node that does not exist.
    #[inline]
    pub fn parent(&self, node: usize) -> Option<usize> {
        self.parents
            .get(node)
            .filter(|&&parent| parent != NONE)
            .map(|&parent| parent as usize)
    }

    /// The nodes, with each subtree contiguous and ending in its root.
    pub fn postorder(&self) -> &[u32] {
        &self.postorder
    }

    /// Entries in each column of L, the diagonal included.
    pub fn column_counts(&self) -> &[u32] {
        &self.column_counts
    }

    /// Entries in L.
    pub fn factor_nnz(&self) -> usize {
        self.column_counts.iter().map(|&count| count as usize).sum()
    }

    /// Floating-point operations to compute L: the sum of the squared column counts.
    pub fn flops(&self) -> f64 {
        self.column_counts
            .iter()
            .map(|&count| f64::from(count).powi(2))
            .sum()
    }
}

/// The representative of a node's set, halving the path to it.
#[inline]
fn representative(links: &mut [u32], mut node: u32) -> u32 {
    while links[node as usize] != node {
        links[node as usize] = links[links[node as usize] as usize];
        node = links[node as usize];
    }
    node
}

/// Node k adopts the roots of the subtrees that hold its earlier neighbours.
fn parents(graph: &Graph, permutation: &Permutation) -> Vec<u32> {
    let n = graph.vertex_count() as u32;
    let mut parents = vec![NONE; n as usize];
    let mut links: Vec<u32> = (0..n).collect();
    for (k, &vertex) in (0..n).zip(permutation.order()) {
        for &neighbour in graph.neighbours(vertex as usize) {
            let earlier = permutation.position()[neighbour as usize];
            if earlier < k {
                let root = representative(&mut links, earlier);
                if root != k {
                    parents[root as usize] = k;
                    links[root as usize] = k;
                }
            }
        }
    }
    parents
}

/// Parents follow their children, so a reverse pass can hand each subtree its own span.
fn postorder(parents: &[u32]) -> Vec<u32> {
    let n = parents.len();
    let slot = |node: usize| (parents[node] as usize).min(n);
    let mut sizes = vec![1; n + 1];
    for node in 0..n {
        sizes[slot(node)] += sizes[node];
    }
    let mut span_end = vec![n; n + 1];
    let mut postorder = vec![0; n];
    for node in (0..n).rev() {
        span_end[node] = span_end[slot(node)] - 1;
        postorder[span_end[node]] = node as u32;
        span_end[slot(node)] -= sizes[node];
    }
    postorder
}

/// Row i of L is a union of tree paths that end at i. Weighting each path's start +1, the common
/// ancestor of consecutive starts −1 and the parent of i −1 makes the weights of a subtree sum to
/// the number of rows that hold its root.
fn column_counts(
    graph: &Graph,
    permutation: &Permutation,
    parents: &[u32],
    postorder: &[u32],
) -> Vec<u32> {
    let n = parents.len();
    let mut weights = vec![0_i64; n];
    let mut last_start = vec![NONE; n];
    let mut links: Vec<u32> = (0..n as u32).collect();
    let mut counts = vec![0; n];
    for &node in postorder {
        let k = node as usize;
        let neighbours = graph.neighbours(permutation.order()[k] as usize).iter();
        let rows = neighbours
            .map(|&v| permutation.position()[v as usize])
            .filter(|&i| i > node);
        let mut starts = 0;
        for row in rows.chain([node]) {
            starts += 1;
            let previous = std::mem::replace(&mut last_start[row as usize], node);
            if previous != NONE {
                weights[representative(&mut links, previous) as usize] -= 1;
            }
        }
        weights[k] += starts;
        counts[k] = weights[k] as u32;
        if parents[k] != NONE {
            weights[parents[k] as usize] += weights[k] - 1;
            links[k] = parents[k];
        }
    }
    counts
}
