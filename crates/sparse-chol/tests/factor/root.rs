//! Solves and products with L, in the caller's numbering.

use sparse_chol::{Cholesky, Error, Ordering, Permutation, Symbolic, SymmetricMatrix, Triplet};

use crate::matrices::{assert_close, chain, cube, orderings};

fn factor(a: &SymmetricMatrix, ordering: &Ordering) -> Cholesky {
    Cholesky::with_symbolic(Symbolic::analyze(a, ordering).unwrap(), a).unwrap()
}

#[test]
fn the_root_of_the_second_difference_is_bidiagonal() {
    let factor = factor(&chain(200), &Ordering::Natural);
    let mut x = [1.0; 200];
    factor.multiply_root(&mut x).unwrap();
    for (i, x) in (1..).map(f64::from).zip(x) {
        assert_close(x, ((i + 1.0) / i).sqrt() - ((i - 1.0) / i).sqrt());
    }
}

#[test]
fn the_root_times_its_transpose_is_the_matrix_and_the_solves_undo_it() {
    let a = cube(14);
    let start: Vec<f64> = (0..a.dimension()).map(|i| (i as f64).cos()).collect();
    let all_close = |x: &[f64], y: &[f64]| x.iter().zip(y).for_each(|(x, y)| assert_close(*x, *y));
    for ordering in orderings(a.dimension()) {
        let (factor, mut x) = (factor(&a, &ordering), start.clone());
        factor.multiply_root_transposed(&mut x).unwrap();
        let halfway = x.clone();
        factor.multiply_root(&mut x).unwrap();
        all_close(&x, &a.multiply(&start).unwrap());
        factor.solve_root(&mut x).unwrap();
        all_close(&x, &halfway);
        factor.solve_root_transposed(&mut x).unwrap();
        all_close(&x, &start);
    }
}

#[test]
fn a_product_that_overflows_leaves_the_vector() {
    let factor = Cholesky::new(&SymmetricMatrix::from_diagonal(&[4.0, 1e300]).unwrap()).unwrap();
    let mut x = [1.0, 1e300];
    assert_eq!(
        factor.multiply_root(&mut x),
        Err(Error::Overflow { row: 1 })
    );
    assert_eq!(x, [1.0, 1e300]);
}

#[test]
fn l_comes_in_exactly_the_order_asked_for() {
    let diagonal = (0..4).map(|i| (i, i, 4.0 + i as f64));
    let entries = diagonal.chain([(2, 0, 1.0), (3, 1, 1.0), (3, 2, 1.0)]);
    let a = SymmetricMatrix::from_triplets(4, entries.map(|(i, j, x)| Triplet::new(i, j, x)));
    let (factor, natural) = (
        factor(&a.unwrap(), &Ordering::Natural),
        Permutation::identity(4).unwrap(),
    );
    assert_ne!(factor.symbolic().permutation(), &natural);
    let lower = factor.to_lower_in(&natural).unwrap();
    assert_eq!(lower.pattern().row_indices(), [0, 2, 1, 3, 2, 3, 3]);
    let squares = [4.0, 0.25, 5.0, 0.2, 5.75, 1.0 / 5.75, 6.8 - 1.0 / 5.75];
    for (&found, square) in lower.values().iter().zip(squares) {
        assert_close(found, f64::sqrt(square));
    }
    let other = Permutation::new(vec![2, 1, 0, 3]).unwrap();
    assert_eq!(
        factor.to_lower_in(&other),
        Err(Error::OtherOrder { row: 2, column: 0 })
    );
}
