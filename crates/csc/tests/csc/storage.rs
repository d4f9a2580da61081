use csc::faer::Mat;
use csc::{CscMatrix, Error, Graph, Pattern, Permutation, SparseVector, SymmetricMatrix, Triplet};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::seeded;

/// Whole values, so that sums are exact in any order.
fn triplets(nrows: usize, ncols: usize) -> impl Strategy<Value = Vec<Triplet>> {
    let entry = (0..nrows, 0..ncols, -4..5_i32).prop_map(|(i, j, v)| Triplet::new(i, j, v.into()));
    vec(entry, 0..50)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn general_matrix_matches_dense(entries in triplets(6, 9)) {
        let mut dense = Mat::<f64>::zeros(6, 9);
        entries.iter().for_each(|t| dense[(t.row, t.column)] += t.value);
        let matrix = CscMatrix::from_triplets(6, 9, entries.clone()).unwrap();
        let (pattern, transpose, faer) = (matrix.pattern(), matrix.transpose(), matrix.to_faer());
        for (i, j) in (0..7).flat_map(|i| (0..10).map(move |j| (i, j))) {
            let stored = entries.iter().any(|t| (t.row, t.column) == (i, j));
            let expected = stored.then(|| dense[(i, j)]);
            prop_assert_eq!(matrix.get(i, j), expected);
            prop_assert_eq!(transpose.get(j, i), expected);
        }
        prop_assert!(faer.triplet_iter().all(|t| *t.val == dense[(t.row, t.col)]));
        prop_assert_eq!(matrix.to_dense().unwrap(), dense);
        prop_assert_eq!(&CscMatrix::from_faer(faer.as_ref()).unwrap(), &matrix);
        let revalidated = Pattern::new(6, 9, pattern.column_starts().into(), pattern.row_indices().into());
        prop_assert_eq!(&revalidated.unwrap(), pattern);
    }

    #[test]
    fn symmetric_matrix_matches_dense(mut entries in triplets(7, 7)) {
        entries.retain(|t| t.row >= t.column);
        let at = |i: usize, j: usize| {
            let here = entries.iter().filter(|t| (t.row, t.column) == (i.max(j), i.min(j)));
            here.map(|t| t.value).sum::<f64>()
        };
        let dense = Mat::from_fn(7, 7, at);
        let matrix = SymmetricMatrix::from_triplets(7, entries.clone()).unwrap();
        prop_assert_eq!(&matrix.to_dense().unwrap(), &dense);
        prop_assert_eq!(&SymmetricMatrix::from_dense(dense.as_ref()).unwrap().to_dense().unwrap(), &dense);
        prop_assert_eq!(&SymmetricMatrix::from_full(&matrix.to_full()).unwrap(), &matrix);
        prop_assert_eq!(matrix.diagonal(), (0..7).map(|i| at(i, i)).collect::<Vec<_>>());
    }
}

#[test]
fn threaded_passes_match_plain_loops() {
    let n = 1200;
    let stored = |i: usize, j: usize| (i * j + i + j) % 3 != 1;
    let value = |i: usize, j: usize| (i.max(j) % 7 + i.min(j)) as f64;
    let lower = (0..n).flat_map(|j| (j..n).map(move |i| Triplet::new(i, j, (i % 7) as f64)));
    let mut matrix =
        SymmetricMatrix::from_triplets(n, lower.filter(|t| stored(t.row, t.column))).unwrap();
    let x: Vec<f64> = (0..n).map(|i| (i % 5) as f64).collect();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build();
    let (product, graph) = pool.unwrap().install(|| {
        matrix.update_columns(|j, values| values.iter_mut().for_each(|v| *v += j as f64));
        (matrix.multiply(&x).unwrap(), Graph::new(&matrix))
    });
    for (i, &found) in product.iter().enumerate() {
        let row = (0..n).filter(|&j| stored(i, j));
        assert_eq!(found, row.clone().map(|j| value(i, j) * x[j]).sum::<f64>());
        let neighbours = graph.neighbours(i).iter().map(|&j| j as usize);
        assert!(neighbours.eq(row.filter(|&j| j != i)));
    }
}

#[test]
fn bad_patterns_are_named() {
    let refusal = |starts: &[usize], rows: &[u32]| {
        Pattern::new(3, 2, starts.into(), rows.into()).unwrap_err()
    };
    assert!(matches!(
        refusal(&[0, 0], &[]),
        Error::SizeMismatch {
            expected: 3,
            found: 2,
            ..
        }
    ));
    assert_eq!(
        refusal(&[1, 1, 1], &[0]),
        Error::BadColumnStart { column: 0 }
    );
    assert_eq!(
        refusal(&[0, 2, 1], &[0]),
        Error::BadColumnStart { column: 2 }
    );
    assert_eq!(
        refusal(&[0, 0, 2], &[1, 1]),
        Error::UnsortedRows { row: 1, column: 1 }
    );
    assert_eq!(
        refusal(&[0, 1, 1], &[3]),
        Error::OutOfBounds {
            row: 3,
            column: 0,
            nrows: 3,
            ncols: 2
        }
    );
}

#[test]
fn bad_entries_are_named() {
    let (row, column) = (0, 1);
    let above = |value| [Triplet::new(row, column, value)];
    assert_eq!(
        CscMatrix::from_triplets(2, 1, above(1.0)),
        Err(Error::OutOfBounds {
            row,
            column,
            nrows: 2,
            ncols: 1
        })
    );
    assert_eq!(
        CscMatrix::from_triplets(2, 2, above(f64::NAN)),
        Err(Error::NotFinite { row, column })
    );
    assert_eq!(
        SymmetricMatrix::from_triplets(2, above(1.0)),
        Err(Error::AboveDiagonal { row, column })
    );
    let lopsided = CscMatrix::from_triplets(2, 2, above(1.0)).unwrap();
    assert_eq!(
        SymmetricMatrix::from_full(&lopsided),
        Err(Error::NotSymmetric { row, column })
    );
    let from_dense = SymmetricMatrix::from_dense(lopsided.to_dense().unwrap().as_ref());
    assert_eq!(from_dense, Err(Error::NotSymmetric { row: 1, column: 0 }));
}

#[test]
fn permutation_has_its_documented_direction() {
    assert_eq!(
        Permutation::new(vec![2, 0, 1]).unwrap().position(),
        [1, 2, 0]
    );
    let repeated = Error::NotPermutation {
        position: 1,
        index: 0,
    };
    assert_eq!(Permutation::new(vec![0, 0]), Err(repeated));
}

#[test]
fn sparse_vector_sorts_and_sums() {
    let vector = SparseVector::from_entries([(4, 1.0), (2, 3.0), (4, 0.5)]).unwrap();
    assert!(vector.view().iter().eq([(2, 3.0), (4, 1.5)]));
}

#[test]
fn a_dense_copy_too_large_for_any_memory_is_refused() {
    let vast = CscMatrix::from_triplets(csc::MAX_DIMENSION, 1 << 17, []).unwrap();
    assert!(matches!(vast.to_dense(), Err(Error::TooLarge { .. })));
}

#[test]
fn a_product_that_is_not_finite_is_traced_to_its_cause() {
    let mut matrix = SymmetricMatrix::from_diagonal(&[1.0, 1e300]).unwrap();
    let not_finite = |row, column| Err(Error::NotFinite { row, column });
    assert_eq!(
        matrix.multiply(&[1.0, 1e300]),
        Err(Error::Overflow { row: 1 })
    );
    assert_eq!(matrix.multiply(&[1.0, f64::NAN]), not_finite(1, 0));
    matrix.values_mut()[1] = f64::NAN;
    assert_eq!(matrix.multiply(&[1.0; 2]), not_finite(1, 1));
}
