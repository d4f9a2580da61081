use kernels::{Error, Factor, Family, Kernel};

use crate::reference::{assert_close, correlation, finite_differences, uniform};

fn space_time() -> Kernel {
    let space = Factor::new(Family::Pp2, &[0.5, 0.3]).with_features(&[3, 0]);
    let time = Factor::new(Family::Pp1, &[0.4]).with_features(&[1]);
    Kernel::from_terms([(1.5, [space, time])]).unwrap()
}

#[test]
fn a_product_on_chosen_features_is_separable_and_sparse_in_both() {
    let x = uniform(150, 4, 1);
    let (matrix, mut entries) = (space_time().covariance(x.as_ref()).unwrap(), 0);
    let expected = |i: usize, j: usize| {
        let apart = |d: usize| (x[(i, d)] - x[(j, d)]).abs();
        1.5 * correlation(Family::Pp2, (apart(3) / 0.5).hypot(apart(0) / 0.3), 2)
            * correlation(Family::Pp1, apart(1) / 0.4, 1)
    };
    for entry in matrix.to_full().triplets() {
        assert!((entry.value - expected(entry.row, entry.column)).abs() < 1e-12);
        entries += 1;
    }
    assert_eq!(
        entries,
        (0..150 * 150)
            .filter(|k| expected(k / 150, k % 150) > 0.0)
            .count()
    );
}

#[test]
fn its_gradient_is_that_of_finite_differences() {
    let (x, kernel) = (uniform(60, 4, 2), space_time());
    let weights = Kernel::new(Family::Matern12, 1.0, &[1.0])
        .unwrap()
        .covariance(x.as_ref())
        .unwrap();
    let expected = finite_differences(&kernel, 1e-6, |kernel| {
        let matrix = kernel.covariance(x.as_ref()).unwrap().to_full();
        let distance = |i: usize, j: usize| (x.row(i) - x.row(j)).norm_l2();
        matrix
            .triplets()
            .map(|own| own.value * (-distance(own.row, own.column)).exp())
            .sum()
    });
    assert_close(
        &kernel.gradient(x.as_ref(), &weights).unwrap(),
        &expected,
        1e-6,
        &kernel,
    );
}

#[test]
fn features_that_are_absent_repeated_or_none_are_refused() {
    for features in [&[0, 2][..], &[1, 1], &[]] {
        let factor = Factor::new(Family::Pp0, &[1.0]).with_features(features);
        let matrix = Kernel::from_terms([(1.0, [factor])])
            .and_then(|own| own.covariance(uniform(5, 2, 3).as_ref()));
        assert!(
            matches!(matrix, Err(Error::BadFeatures { .. })),
            "{features:?}"
        );
    }
}
