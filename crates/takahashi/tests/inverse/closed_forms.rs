use takahashi::sparse_chol::Ordering;
use takahashi::{Cholesky, CscMatrix, SelectedInverse, SymmetricMatrix, Triplet};

use crate::fields::Field;

const ORDERINGS: [Ordering; 3] = [Ordering::Natural, Ordering::Amd, Ordering::NestedDissection];
/// The last has fronts of several tiles.
const FIELDS: [Field; 4] = [
    Field(&[]),
    Field(&[200]),
    Field(&[30, 17]),
    Field(&[17, 17, 12]),
];

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
}

#[test]
fn entries_are_the_covariances_of_the_field() {
    for (field, ordering) in FIELDS
        .iter()
        .flat_map(|field| ORDERINGS.map(|o| (field, o)))
    {
        let inverse = SelectedInverse::new(&field.factor(&ordering)).unwrap();
        let (mut a, n) = (field.precision(), inverse.dimension());
        inverse
            .diagonal()
            .iter()
            .for_each(|&variance| assert_near(variance, 1.0));
        assert_near(inverse.trace_product(&a).unwrap() / n as f64, 1.0);
        let identity = SymmetricMatrix::from_diagonal(&vec![1.0; n]).unwrap();
        assert_near(inverse.trace_product(&identity).unwrap() / n as f64, 1.0);

        inverse.copy_into(&mut a).unwrap();
        for t in a.lower().triplets() {
            assert_near(t.value, field.covariance(t.row, t.column));
            assert_eq!(inverse.get(t.column, t.row), Some(t.value));
        }
        for (i, j) in (0..n).step_by(37).flat_map(|i| (0..n).map(move |j| (i, j))) {
            inverse
                .get(i, j)
                .inspect(|&fill| assert_near(fill, field.covariance(i, j)));
        }
    }
}

/// Column j has 1 and −2 at two rows, near or far apart. The last column is empty.
fn contrasts(n: usize) -> (Vec<[usize; 2]>, CscMatrix) {
    let pairs: Vec<_> = (0..300)
        .map(|j| [j * 11 % n, (j * 11 + [1, j * j][j % 2]) % n])
        .collect();
    let columns = pairs.iter().enumerate();
    let entries =
        columns.flat_map(|(j, &[a, b])| [Triplet::new(a, j, 1.0), Triplet::new(b, j, -2.0)]);
    let vectors = CscMatrix::from_triplets(n, pairs.len() + 1, entries).unwrap();
    (pairs, vectors)
}

#[test]
fn quadratic_forms_are_the_variances_of_contrasts() {
    for (field, ordering) in FIELDS
        .iter()
        .flat_map(|field| ORDERINGS.map(|o| (field, o)))
    {
        let factor = field.factor(&ordering);
        let (pairs, vectors) = contrasts(factor.dimension());
        let forms = SelectedInverse::new(&factor)
            .unwrap()
            .quadratic_forms(&factor, &vectors)
            .unwrap();
        for ([a, b], &form) in pairs.into_iter().zip(&forms) {
            assert_near(form, 5.0 - 4.0 * field.covariance(a, b));
        }
        assert_eq!(forms[300..], [0.0]);
    }
}

#[test]
fn a_vector_may_span_separate_components() {
    let factor = Cholesky::new(&SymmetricMatrix::from_diagonal(&[4.0; 100]).unwrap()).unwrap();
    let ones = CscMatrix::from_triplets(100, 1, (0..100).map(|i| Triplet::new(i, 0, 1.0))).unwrap();
    let forms = SelectedInverse::new(&factor)
        .unwrap()
        .quadratic_forms(&factor, &ones);
    assert_near(forms.unwrap()[0], 25.0);
}

#[test]
fn recomputing_follows_a_refactorisation() {
    let mut a = Field(&[20, 20]).precision();
    let mut factor = Cholesky::new(&a).unwrap();
    let mut inverse = SelectedInverse::new(&factor).unwrap();
    a.values_mut().iter_mut().for_each(|value| *value *= 5.0);
    factor.refactor(&a).unwrap();
    inverse.recompute(&factor).unwrap();
    inverse
        .diagonal()
        .iter()
        .for_each(|&variance| assert_near(variance, 0.2));
}

#[test]
fn one_thread_and_two_give_the_same_bits() {
    let factor = FIELDS[3].factor(&Ordering::NestedDissection);
    let (_, vectors) = contrasts(factor.dimension());
    let [one, two] = [1, 2].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let inverse = pool.install(|| SelectedInverse::new(&factor)).unwrap();
        (
            inverse.diagonal().to_vec(),
            pool.install(|| inverse.quadratic_forms(&factor, &vectors))
                .unwrap(),
        )
    });
    assert!(one == two);
}
