use sparse_chol::faer::Mat;
use sparse_chol::{Cholesky, Error, SparseVector, Symbolic, SymmetricMatrix, csc};

use crate::matrices::{chain, cube, orderings};

fn with_pivot(mut a: SymmetricMatrix, column: usize, value: f64) -> SymmetricMatrix {
    let entry = a.pattern().find(column, column).unwrap();
    a.values_mut()[entry] = value;
    a
}

#[test]
fn a_bad_pivot_names_the_callers_column() {
    for ordering in orderings(729) {
        let symbolic = Symbolic::analyze(&cube(9), &ordering).unwrap();
        for column in [0, 100, 364, 728] {
            let outcome =
                Cholesky::with_symbolic(symbolic.clone(), &with_pivot(cube(9), column, 0.0));
            assert_eq!(outcome.unwrap_err(), Error::NotPositiveDefinite { column });
        }
    }
}

#[test]
fn a_missing_diagonal_entry_is_a_bad_pivot() {
    let a = chain(5);
    let entries = a.lower().triplets().filter(|t| (t.row, t.column) != (3, 3));
    let error = Cholesky::new(&SymmetricMatrix::from_triplets(5, entries).unwrap()).unwrap_err();
    assert_eq!(error, Error::NotPositiveDefinite { column: 3 });
}

#[test]
fn refused_input_leaves_the_factor() {
    let mut factor = Cholesky::new(&chain(9)).unwrap();
    let before = factor.values().unwrap().to_vec();
    assert_eq!(factor.refactor(&chain(8)), Err(Error::PatternChanged));
    assert_eq!(
        factor.refactor(&with_pivot(chain(9), 4, f64::NAN)),
        Err(csc::Error::NotFinite { row: 4, column: 4 }.into())
    );
    assert_eq!(factor.values().unwrap(), before);
}

#[test]
fn an_indefinite_matrix_disables_the_factor_until_the_next_success() {
    let mut factor = Cholesky::new(&cube(5)).unwrap();
    let before = factor.log_det();
    factor.refactor(&with_pivot(cube(5), 60, -1.0)).unwrap_err();
    let unit = SparseVector::from_entries([(0, 1.0)]).unwrap();
    let errors = [
        factor.log_det().err(),
        factor.values().err(),
        factor.to_lower().err(),
        factor.solve_in_place(&mut [1.0; 125]).err(),
        factor.solve_many(Mat::zeros(125, 2).as_ref()).err(),
        factor.solve_sparse(unit.view()).err(),
        factor.solve_lower_sparse(unit.view()).err(),
    ];
    assert_eq!(errors, [const { Some(Error::NoFactor) }; 7]);
    factor.refactor(&cube(5)).unwrap();
    assert_eq!(factor.log_det(), before);
}

#[test]
fn a_failed_solve_says_where_and_leaves_the_vector() {
    let factor = Cholesky::new(&SymmetricMatrix::from_diagonal(&[4.0, 1e-300]).unwrap()).unwrap();
    for (mut b, expected) in [
        ([1.0, 1e300], Error::Overflow { row: 1 }),
        (
            [1.0, f64::INFINITY],
            csc::Error::NotFinite { row: 1, column: 0 }.into(),
        ),
    ] {
        let before = b;
        assert_eq!(factor.solve_in_place(&mut b), Err(expected));
        assert_eq!(b, before);
    }
    assert!(matches!(
        factor.solve_in_place(&mut [0.0; 3]),
        Err(Error::Input(csc::Error::SizeMismatch {
            expected: 2,
            found: 3,
            ..
        }))
    ));
    let b = Mat::from_fn(2, 50, |i, j| if (i, j) == (1, 41) { f64::NAN } else { 0.0 });
    let expected = csc::Error::NotFinite { row: 1, column: 41 };
    assert_eq!(factor.solve_many(b.as_ref()).unwrap_err(), expected.into());
}

#[test]
fn sparse_solves_name_the_callers_index() {
    let a = SymmetricMatrix::from_diagonal(&[1e-300, 1.0, 1.0]).unwrap();
    let reversed =
        sparse_chol::Ordering::Given(sparse_chol::Permutation::new(vec![2, 1, 0]).unwrap());
    let symbolic = sparse_chol::Symbolic::analyze(&a, &reversed).unwrap();
    assert_ne!(symbolic.permutation().order()[0], 0);
    let factor = Cholesky::with_symbolic(symbolic, &a).unwrap();
    for (index, expected) in [
        (0, Error::Overflow { row: 0 }),
        (
            3,
            Error::IndexOutOfRange {
                index: 3,
                dimension: 3,
            },
        ),
    ] {
        let b = SparseVector::from_entries([(index, 1e300)]).unwrap();
        assert_eq!(factor.solve_lower_sparse(b.view()).unwrap_err(), expected);
    }
}
