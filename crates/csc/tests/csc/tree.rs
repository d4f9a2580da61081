use csc::{EliminationTree, Error, Permutation};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{factor_columns, graph, seeded};

fn edges_and_order() -> impl Strategy<Value = (Vec<(usize, usize)>, Vec<u32>)> {
    (1..40_usize).prop_flat_map(|n| {
        let order = Just((0..n as u32).collect::<Vec<_>>()).prop_shuffle();
        (vec((0..n, 0..n), 0..3 * n), order)
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn matches_dense_elimination((edges, order) in edges_and_order()) {
        let graph = graph(order.len(), edges);
        let permutation = Permutation::new(order).unwrap();
        let tree = EliminationTree::new(&graph, &permutation).unwrap();
        let columns = factor_columns(&graph, &permutation);
        for (k, rows) in columns.iter().enumerate() {
            prop_assert_eq!(tree.parent(k), rows.first().copied());
            prop_assert_eq!(tree.column_counts()[k] as usize, rows.len() + 1);
        }
        let counts = columns.iter().map(|rows| rows.len() + 1);
        prop_assert_eq!(tree.factor_nnz(), counts.clone().sum::<usize>());
        prop_assert_eq!(tree.flops(), counts.map(|count| count * count).sum::<usize>() as f64);
    }

    #[test]
    fn postorder_keeps_subtrees_together((edges, order) in edges_and_order()) {
        let n = order.len();
        let tree = EliminationTree::new(&graph(n, edges), &Permutation::new(order).unwrap()).unwrap();
        let post = Permutation::new(tree.postorder().to_vec()).unwrap();
        for root in 0..n {
            let descends = |&node: &usize| {
                std::iter::successors(Some(node), |&k| tree.parent(k)).any(|k| k == root)
            };
            let mut places: Vec<u32> = (0..n).filter(descends).map(|k| post.position()[k]).collect();
            places.sort_unstable();
            let end = post.position()[root] + 1;
            prop_assert!(places.iter().copied().eq(end - places.len() as u32..end));
        }
    }
}

#[test]
fn empty_graph_and_wrong_length() {
    let none = Permutation::identity(0).unwrap();
    let tree = EliminationTree::new(&graph(0, []), &none).unwrap();
    assert_eq!((tree.factor_nnz(), tree.parent(0)), (0, None));
    let error = EliminationTree::new(&graph(2, []), &none).unwrap_err();
    assert!(matches!(
        error,
        Error::SizeMismatch {
            expected: 2,
            found: 0,
            ..
        }
    ));
}
