use takahashi::sparse_chol::{self, Ordering};
use takahashi::{Cholesky, CscMatrix, Error, SelectedInverse, SymmetricMatrix, Triplet};

use crate::fields::Field;

const CHAIN: Field = Field(&[500]);

#[test]
fn an_entry_that_was_not_computed_is_named_and_nothing_is_written() {
    let inverse = SelectedInverse::new(&CHAIN.factor(&Ordering::Natural)).unwrap();
    let entries = [Triplet::new(0, 0, 7.0), Triplet::new(499, 2, 8.0)];
    let mut matrix = SymmetricMatrix::from_triplets(500, entries).unwrap();
    let expected = Error::OutsidePattern {
        row: 499,
        column: 2,
    };
    assert_eq!(inverse.trace_product(&matrix), Err(expected.clone()));
    assert_eq!(inverse.copy_into(&mut matrix), Err(expected));
    assert_eq!(matrix.values(), [7.0, 8.0]);
    assert_eq!([inverse.get(499, 2), inverse.get(500, 500)], [None; 2]);
}

#[test]
fn a_factor_of_another_structure_is_refused() {
    let mut inverse = SelectedInverse::new(&Field(&[9, 9]).factor(&Ordering::Natural)).unwrap();
    let before = inverse.diagonal().to_vec();
    let vectors = CscMatrix::from_triplets(81, 1, []).unwrap();
    for other in [
        Field(&[9, 9]).factor(&Ordering::Amd),
        Field(&[81]).factor(&Ordering::Natural),
    ] {
        assert_eq!(
            inverse.quadratic_forms(&other, &vectors),
            Err(Error::DifferentFactor)
        );
        assert_eq!(inverse.recompute(&other), Err(Error::DifferentFactor));
        assert_eq!(inverse.diagonal(), before);
    }
}

#[test]
fn a_failed_factor_is_refused() {
    let (mut factor, mut a) = (CHAIN.factor(&Ordering::Amd), CHAIN.precision());
    a.values_mut()[0] = -1.0;
    factor.refactor(&a).unwrap_err();
    assert_eq!(
        SelectedInverse::new(&factor).unwrap_err(),
        sparse_chol::Error::NoFactor.into()
    );
}

#[test]
fn overflow_is_an_error() {
    let diagonal = |last| SymmetricMatrix::from_diagonal(&[1.0, last]).unwrap();
    let overflow = |row| Error::Overflow { row };
    let tiny = Cholesky::new(&diagonal(1e-320)).unwrap();
    assert_eq!(SelectedInverse::new(&tiny).unwrap_err(), overflow(1));

    let factor = Cholesky::new(&diagonal(1e-300)).unwrap();
    let inverse = SelectedInverse::new(&factor).unwrap();
    let vectors = CscMatrix::from_triplets(2, 4, [Triplet::new(1, 3, 1e10)]).unwrap();
    assert_eq!(inverse.quadratic_forms(&factor, &vectors), Err(overflow(3)));
    assert_eq!(inverse.trace_product(&diagonal(1e10)), Err(overflow(1)));
}

#[test]
fn an_overflow_empties_the_inverse_until_the_next_success() {
    let diagonal = |last| SymmetricMatrix::from_diagonal(&[1.0, last]).unwrap();
    let [sound, tiny] = [4.0, 1e-320].map(|last| Cholesky::new(&diagonal(last)).unwrap());
    let mut inverse = SelectedInverse::new(&sound).unwrap();
    assert_eq!(inverse.recompute(&tiny), Err(Error::Overflow { row: 1 }));
    assert!(inverse.diagonal().is_empty() && inverse.get(0, 0).is_none());
    let errors = [
        inverse.copy_into(&mut diagonal(1.0)).err(),
        inverse.trace_product(&diagonal(1.0)).err(),
        inverse.quadratic_forms(&sound, diagonal(1.0).lower()).err(),
    ];
    assert_eq!(errors, [const { Some(Error::NoInverse) }; 3]);
    inverse.recompute(&sound).unwrap();
    assert_eq!(inverse.diagonal(), [1.0, 0.25]);
}
