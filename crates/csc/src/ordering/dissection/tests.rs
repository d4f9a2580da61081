use super::*;
use crate::{EliminationTree, SymmetricMatrix, Triplet};

fn graph_where(n: usize, joined: impl Fn(usize, usize) -> bool) -> Graph {
    let lower = (0..n).flat_map(|j| (j..n).map(move |i| Triplet::new(i, j, 1.0)));
    let entries = lower.filter(|t| joined(t.row, t.column));
    Graph::new(&SymmetricMatrix::from_triplets(n, entries).unwrap())
}

/// A lattice of 30 columns in which each point is joined to those within two steps each way.
fn lattice(rows: usize) -> Graph {
    graph_where(30 * rows, |i, j| {
        i / 30 - j / 30 <= 2 && (i % 30).abs_diff(j % 30) <= 2
    })
}

fn tree_flops(graph: &Graph, permutation: &Permutation) -> f64 {
    EliminationTree::new(graph, permutation).unwrap().flops()
}

#[test]
fn a_strip_is_cut_straight_across() {
    let graph = lattice(90);
    let dissection = Dissection::new(&graph);
    let [set, _] = dissection.graph.ordinary_and_hubs();
    let coarse =
        dissection.with_workspace(|w| dissection.graph.coarse.restrict(&set, &mut w.slots));
    let found = dissection.separate(&set, &coarse).unwrap();
    assert_eq!(size(&found.separator), 60);
    assert_eq!(size(&found.sides.concat()), 2700 - 60);
    for side in &found.sides {
        let halo = dissection.halo(side, &dissection.graph.list(side), &[]);
        assert_eq!(size(&halo), 60);
    }
}

#[test]
fn counted_flops_match_the_elimination_tree() {
    for (rows, tolerance) in [(6, 0.0), (40, 0.02)] {
        let graph = lattice(rows);
        let candidate = order(&graph).unwrap();
        let exact = tree_flops(&graph, &candidate.permutation);
        assert!((candidate.flops - exact).abs() <= tolerance * exact);
    }
}

#[test]
fn amd_takes_over_with_the_same_result_as_alone() {
    let graph = lattice(20);
    let dissection = Dissection::new(&graph);
    let [set, _] = dissection.graph.ordinary_and_hubs();
    let blocks = dissection.order_by_amd(&set).unwrap().blocks;
    let order = concatenate(&dissection.graph, blocks);
    assert_eq!(order, amd::order(&graph).unwrap().order());
}
