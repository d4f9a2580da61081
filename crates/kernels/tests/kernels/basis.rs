use kernels::{Basis, Error};

fn covariance(basis: &Basis, x: f64, z: f64) -> f64 {
    assert_eq!(basis.features(x).len(), basis.rank());
    basis
        .features(x)
        .zip(basis.features(z))
        .map(|(a, b)| a * b)
        .sum()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() < 1e-14,
        "{found} is not {expected}"
    );
}

#[test]
fn a_slope_has_the_product_as_its_covariance() {
    assert_eq!(Basis::Linear.rank(), 1);
    assert_eq!(covariance(&Basis::Linear, -1.5, 4.0), -6.0);
}

#[test]
fn at_its_knots_a_smooth_is_a_centred_walk_however_they_are_spaced() {
    let knots = [-3.0, -2.9, 0.0, 10.0];
    let basis = Basis::Smooth(knots.to_vec());
    // min(i, j) / 3 with its row and column means taken out, in 24ths.
    let expected = [
        [7, 1, -3, -5],
        [1, 3, -1, -3],
        [-3, -1, 3, 1],
        [-5, -3, 1, 7],
    ];
    assert_eq!(basis.rank(), 3);
    for (&x, row) in knots.iter().zip(expected) {
        for (&z, entry) in knots.iter().zip(row) {
            assert_close(covariance(&basis, x, z), f64::from(entry) / 24.0);
        }
    }
}

#[test]
fn a_smooth_is_linear_between_knots_and_level_beyond_them() {
    // One step of unit variance: the value is that step times (share of the way − ½).
    let basis = Basis::Smooth(vec![2.0, 6.0]);
    let values = [
        (-1e9, -0.5),
        (2.0, -0.5),
        (3.0, -0.25),
        (4.0, 0.0),
        (6.0, 0.5),
        (f64::INFINITY, 0.5),
    ];
    for (x, a) in values {
        for (z, b) in values {
            assert_close(covariance(&basis, x, z), a * b);
        }
    }
    // A quarter of the way from the third knot to the fourth, against the first: −3 and −5 in 24ths.
    let uneven = Basis::Smooth(vec![-3.0, -2.9, 0.0, 10.0]);
    assert_close(covariance(&uneven, 2.5, -3.0), -3.5 / 24.0);
}

#[test]
fn a_group_links_only_equal_levels_that_it_lists() {
    let basis = Basis::Group(vec![-1.0, 0.0, 7.0]);
    assert_eq!(basis.rank(), 3);
    for (x, z, expected) in [
        (7.0, 7.0, 1.0),
        (0.0, -0.0, 1.0),
        (-1.0, 7.0, 0.0),
        (3.0, 3.0, 0.0),
        (f64::NAN, f64::NAN, 0.0),
    ] {
        assert_eq!(covariance(&basis, x, z), expected, "{x} and {z}");
    }
}

#[test]
fn knots_and_levels_must_be_finite_and_increasing() {
    let is_refused = |basis: Basis| matches!(basis.validate(), Err(Error::BadBasis));
    for points in [
        [1.0, 1.0],
        [2.0, 1.0],
        [0.0, f64::INFINITY],
        [f64::NAN, 0.0],
    ] {
        assert!(is_refused(Basis::Smooth(points.to_vec())), "{points:?}");
        assert!(is_refused(Basis::Group(points.to_vec())), "{points:?}");
    }
    assert!(is_refused(Basis::Smooth(vec![1.0])));
    for basis in [
        Basis::Linear,
        Basis::Smooth(vec![0.0, 1.0]),
        Basis::Group(Vec::new()),
    ] {
        basis.validate().unwrap();
    }
}
