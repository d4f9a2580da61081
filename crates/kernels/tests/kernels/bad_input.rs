use kernels::faer::{Mat, MatRef};
use kernels::{Error, Family, Fic, Kernel, SymmetricMatrix, k_means, spatial_order};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::reference::{kernel, uniform};

#[test]
fn bad_parameters_are_named() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-320] {
        assert!(matches!(
            Kernel::constant(bad),
            Err(Error::BadParameter {
                what: "magnitude",
                index: 0,
                ..
            })
        ));
        assert!(matches!(
            Kernel::new(Family::Pp1, 1.0, &[1.0, bad]),
            Err(Error::BadParameter {
                what: "length-scale",
                index: 2,
                ..
            })
        ));
    }
    assert!(matches!(
        Kernel::new(Family::Pp1, 1.0, &[]),
        Err(Error::Empty { .. })
    ));
    let large = kernel(Family::Pp1, 1e100, &[1e-100]);
    assert!(large.with_log_parameters(&large.log_parameters()).is_ok());
    assert!(matches!(
        large.with_log_parameters(&[0.0]),
        Err(Error::SizeMismatch {
            expected: 2,
            found: 1,
            ..
        })
    ));
    assert!(matches!(
        large.with_log_parameters(&[0.0, 800.0]),
        Err(Error::BadParameter { index: 1, .. })
    ));
    assert!(matches!(
        large.clone().times(large),
        Err(Error::BadParameter { index: 0, .. })
    ));
}

#[test]
fn bad_points_are_located() {
    let (good, mut bad) = (uniform(5, 3, 21), uniform(5, 3, 22));
    bad[(4, 1)] = f64::NAN;
    let plain = kernel(Family::Pp1, 1.0, &[1.0]);
    assert!(matches!(
        plain.cross_covariance(good.as_ref(), bad.as_ref()),
        Err(Error::BadCoordinate {
            what: "new point",
            row: 4,
            feature: 1,
            ..
        })
    ));
    assert!(matches!(
        kernel(Family::Pp1, 1.0, &[1.0, 2.0]).covariance(good.as_ref()),
        Err(Error::SizeMismatch {
            expected: 3,
            found: 2,
            ..
        })
    ));
    assert_eq!(
        plain.with_dimension(2).count_entries(good.as_ref()),
        Err(Error::DimensionTooLow {
            dimension: 2,
            features: 3
        })
    );
}

#[test]
fn bad_weights_are_refused() {
    let (x, plain) = (uniform(3, 1, 23), kernel(Family::Pp1, 1.0, &[1.0]));
    let mut weights = SymmetricMatrix::from_diagonal(&[1.0; 3]).unwrap();
    weights.values_mut()[2] = f64::NAN;
    assert_eq!(
        plain.gradient(x.as_ref(), &weights),
        Err(Error::Input(kernels::csc::Error::NotFinite {
            row: 2,
            column: 2
        }))
    );
    let fic = Fic::new(plain, x.clone()).unwrap();
    let f = fic.features(x.as_ref()).unwrap();
    let gradient = fic.gradient(x.as_ref(), f.as_ref(), f.clone(), &[0.0, f64::NAN, 0.0]);
    assert_eq!(gradient, Err(Error::GradientNotFinite));
}

#[test]
fn sizes_beyond_any_address_space_are_refused() {
    let global = kernel(Family::Matern12, 1.0, &[1.0]);
    for (nrows, ncols) in [(1 << 31, 1), (1, 1 << 31)] {
        let x = MatRef::from_repeated_ref(&0.0, nrows, ncols);
        assert!(matches!(global.covariance(x), Err(Error::TooLarge { .. })));
    }
    let x = Mat::zeros(7_000_000, 1);
    assert!(matches!(
        global.covariance(x.as_ref()),
        Err(Error::TooLarge { .. })
    ));
    assert!(matches!(Fic::new(global, x), Err(Error::TooLarge { .. })));
}

fn number() -> impl Strategy<Value = f64> {
    prop_oneof![
        300 => -2.0..2.0,
        100 => select(&[0.0, -0.0, 1.0, 1e-320, 1e-160, 1e-100, 1e100, 1e150, -1e150][..]),
        1 => select(&[f64::NAN, f64::INFINITY, f64::MAX][..]),
    ]
}

fn matrix() -> impl Strategy<Value = Mat<f64>> {
    let shape = (0..20_usize, select(&[0, 1, 2, 2, 2, 2, 2, 3][..]));
    (shape, prop::collection::vec(number(), 60))
        .prop_map(|((n, d), values)| Mat::from_fn(n, d, |i, j| values[i * d + j]))
}

fn simple_kernel() -> impl Strategy<Value = Result<Kernel, Error>> {
    let parameter = || number().prop_map(f64::abs);
    (
        select(Family::ALL),
        parameter(),
        prop::collection::vec(parameter(), 1..3),
    )
        .prop_map(|(family, magnitude, scales)| Kernel::new(family, magnitude, &scales))
}

fn all_finite(matrix: &Mat<f64>) -> bool {
    matrix
        .col_iter()
        .all(|column| column.iter().all(|value| value.is_finite()))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn nothing_panics_or_returns_nan(
        (first, second) in (simple_kernel(), simple_kernel()),
        (x, y) in (matrix(), matrix()),
        dimension in select(&[0, 2, 3, 3, 70, usize::MAX][..]),
        combination in 0..3,
        r in number(),
    ) {
        prop_assert!(spatial_order(x.as_ref()).ok().is_none_or(|order| order.len() == x.nrows()));
        prop_assert!(k_means(x.as_ref(), dimension, 0).ok().is_none_or(|centres| all_finite(&centres)));
        for family in Family::ALL {
            prop_assert_eq!(family.correlation(r, dimension).is_finite(), !r.is_nan());
        }
        let kernel = first.and_then(|first| match combination {
            0 => Ok(first.with_dimension(dimension)),
            1 => Ok(first.plus(second?)),
            _ => first.times(second?),
        });
        let Ok(kernel) = kernel else { return Ok(()) };
        prop_assert!(kernel.value(&[r, 0.0], &[0.0, 1.0]).ok().is_none_or(f64::is_finite));
        let covariance = kernel.covariance(x.as_ref());
        let cross = kernel.cross_covariance(x.as_ref(), y.as_ref());
        prop_assert!(!matches!(covariance, Err(Error::Input(_))) && !matches!(cross, Err(Error::Input(_))));
        prop_assert_eq!(kernel.mean_neighbours(x.as_ref()).is_ok(), covariance.is_ok());
        if let Ok(k) = covariance {
            prop_assert_eq!(kernel.count_entries(x.as_ref()), Ok(k.pattern().nnz()));
            prop_assert_eq!(k.diagonal(), vec![kernel.variance(); x.nrows()]);
            for points in [&x, &y] {
                let gradient = kernel.gradient(points.as_ref(), &k).unwrap_or_default();
                prop_assert!(gradient.iter().all(|value| value.is_finite()));
            }
        }
        if let Ok(fic) = Fic::new(kernel, y.clone()) && let Ok(f) = fic.features(x.as_ref()) {
            prop_assert!(all_finite(&f));
            for weights in [f.clone(), y] {
                let gradient = fic.gradient(x.as_ref(), f.as_ref(), weights, &vec![r; x.nrows()]);
                prop_assert!(gradient.ok().is_none_or(|gradient| all_finite(&gradient.inducing)));
            }
        }
    }
}
