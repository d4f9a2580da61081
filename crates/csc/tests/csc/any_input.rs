//! Whatever the input, the answer is an error or a valid object, and never a panic.

use csc::{
    CscMatrix, EliminationTree, Graph, Ordering, Pattern, Permutation, SparseVector,
    SparseVectorRef, SymmetricMatrix, Triplet, matrix_market,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::{graph, seeded};

fn index() -> impl Strategy<Value = usize> {
    prop_oneof![20 => 0..4_usize, 1 => select(&[1 << 31, 1 << 32, usize::MAX][..])]
}

fn value() -> impl Strategy<Value = f64> {
    prop_oneof![10 => -1.0..1.0, 1 => select(&[f64::NAN, f64::INFINITY, f64::MAX][..])]
}

/// Calls everything on a matrix that was accepted.
fn exercise(matrix: &CscMatrix, i: usize, j: usize) {
    assert!(matrix.values().iter().all(|value| value.is_finite()));
    assert_eq!(matrix.get(i, j), matrix.transpose().get(j, i));
    assert_eq!(matrix.column(j).indices(), matrix.pattern().rows(j));
    assert_eq!(
        CscMatrix::from_faer(matrix.to_faer().as_ref()).as_ref(),
        Ok(matrix)
    );
    let (full, lower) = (
        SymmetricMatrix::from_full(matrix),
        SymmetricMatrix::from_lower(matrix.clone()),
    );
    for symmetric in [full, lower].into_iter().flatten() {
        assert_eq!(symmetric.get(i, j), symmetric.to_full().get(i, j));
        assert_eq!(
            symmetric.multiply(&[1.0; 2]).is_ok(),
            symmetric.dimension() == 2
        );
        let graph = Graph::new(&symmetric);
        assert!(graph.neighbours(i).iter().all(|&v| v as usize != i));
        for ordering in [
            Ordering::Automatic,
            Ordering::Amd,
            Ordering::NestedDissection,
        ] {
            let tree =
                EliminationTree::new(&graph, &ordering.permutation(&graph).unwrap()).unwrap();
            assert!(tree.parent(i).is_none_or(|parent| parent > i));
        }
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn triplets(sizes in [index(), index(), index(), index()], entries in vec((index(), index(), value()), 0..4)) {
        let entries = entries.into_iter().map(|(i, j, value)| Triplet::new(i, j, value));
        if let Ok(matrix) = CscMatrix::from_triplets(sizes[0], sizes[1], entries) {
            exercise(&matrix, sizes[2], sizes[3]);
        }
    }

    #[test]
    fn raw_arrays(sizes in [index(), index()], starts in vec(index(), 0..4), rows in vec(0..4_u32, 0..3), values in vec(value(), 0..3)) {
        let pattern = Pattern::new(sizes[0], sizes[1], starts.clone(), rows.clone());
        if let Ok(matrix) = pattern.and_then(|pattern| CscMatrix::new(pattern, values.clone())) {
            exercise(&matrix, 0, 1);
        }
        let owned = SparseVector::from_entries(starts.into_iter().zip(values.clone()));
        let views = owned.iter().map(SparseVector::view).chain(SparseVectorRef::new(&rows, &values));
        for vector in views {
            prop_assert!(vector.indices().is_sorted_by(|a, b| a < b));
        }
        let is_permutation = (0..rows.len() as u32).all(|k| rows.contains(&k));
        prop_assert_eq!(Permutation::new(rows).is_ok(), is_permutation);
    }

    #[test]
    fn damaged_files(edits in vec((any::<Index>(), 0..3, select(&b"0129 \n\r%.-eD\0\xff"[..])), 1..4)) {
        let mut text = b"%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 2.5\n3 1 -1e2\n3 2 4\n".to_vec();
        for (place, kind, byte) in edits {
            let at = place.index(text.len());
            match kind {
                0 => text[at] = byte,
                1 => text.insert(at, byte),
                _ => drop(text.remove(at)),
            }
        }
        match matrix_market::read(&text[..]) {
            Ok(matrix) => exercise(&matrix, 2, 0),
            Err(error) => prop_assert!(error.to_string().starts_with("line ")),
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    /// Unions of bands and stars, large enough to be dissected.
    #[test]
    fn patchwork_graphs(n in 201..1200_usize, patches in vec((0..1200_usize, 1..600_usize, 1..4_usize, 0..25_usize), 0..8)) {
        let mut edges = Vec::new();
        for (first, length, stride, reach) in patches {
            let vertex = |k: usize| (first + k * stride) % n;
            for k in 0..length {
                edges.extend((1..=reach).map(|step| (vertex(k), vertex(k + step))));
                edges.extend((reach % 4 == 0).then(|| (vertex(0), vertex(k))));
            }
        }
        let permutation = Ordering::NestedDissection.permutation(&graph(n, edges));
        prop_assert_eq!(permutation.map(|p| p.len()), Ok(n));
    }
}
