//! Test graphs, and symbolic elimination done the slow way.

use csc::{EliminationTree, Graph, Ordering, Permutation, SymmetricMatrix, Triplet};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, RngSeed, TestRng};

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Repeatable numbers, uniform on [0, 1).
pub fn uniform() -> impl FnMut() -> f64 {
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    move || f64::from(rng.next_u32()) / 2_f64.powi(32)
}

pub fn graph(n: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Graph {
    let lower = |(a, b): (usize, usize)| Triplet::new(a.max(b), a.min(b), 1.0);
    Graph::new(&SymmetricMatrix::from_triplets(n, edges.into_iter().map(lower)).unwrap())
}

pub fn graph_where(n: usize, mut joined: impl FnMut(usize, usize) -> bool) -> Graph {
    let pairs = (0..n).flat_map(|j| (j + 1..n).map(move |i| (i, j)));
    graph(n, pairs.filter(|&(i, j)| joined(i, j)))
}

/// Joins the points that are closer than `radius`.
pub fn neighbour_graph<const D: usize>(points: &[[f64; D]], radius: f64) -> Graph {
    graph_where(points.len(), |i, j| {
        let squares = (0..D).map(|d| (points[i][d] - points[j][d]).powi(2));
        squares.sum::<f64>() < radius * radius
    })
}

pub fn uniform_points<const D: usize>(n: usize) -> Vec<[f64; D]> {
    let mut next = uniform();
    (0..n).map(|_| [(); D].map(|()| next())).collect()
}

pub fn flops(graph: &Graph, ordering: Ordering) -> f64 {
    let permutation = ordering.permutation(graph).unwrap();
    EliminationTree::new(graph, &permutation).unwrap().flops()
}

/// The rows below the diagonal in each column of L, by elimination on a dense table.
pub fn factor_columns(graph: &Graph, permutation: &Permutation) -> Vec<Vec<usize>> {
    let (n, order) = (graph.vertex_count(), permutation.order());
    let joined = |k: usize, i: usize| graph.neighbours(order[k] as usize).contains(&order[i]);
    let mut table: Vec<Vec<bool>> = (0..n)
        .map(|k| (0..n).map(|i| joined(k, i)).collect())
        .collect();
    let eliminate = |k: usize| {
        let rows: Vec<usize> = (k + 1..n).filter(|&i| table[k][i]).collect();
        for &i in &rows {
            rows.iter().for_each(|&j| table[i][j] = true);
        }
        rows
    };
    (0..n).map(eliminate).collect()
}
