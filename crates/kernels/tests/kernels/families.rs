use kernels::{Error, Family, Kernel};

use crate::reference::{self, assert_close, assorted_kernels, cholesky, kernel, rows, uniform};

/// D, r and pp0 to pp3, from the paper's equations in exact rational arithmetic.
const EXACT: [(usize, f64, [f64; 4]); 6] = [
    (1, 0.5, [0.5, 0.3125, 0.171875, 0.0927734375]),
    (
        2,
        0.25,
        [0.5625, 0.6328125, 0.5747222900390625, 0.5068216323852539],
    ),
    (3, 0.9, [0.01, 0.00046, 1.585e-05, 5.1778e-07]),
    (5, 0.3, [0.343, 0.420175, 0.373888522, 0.3151374585058]),
    (
        10,
        0.1,
        [0.531441, 0.774840978, 0.812420765433, 0.813961924138242],
    ),
    (
        60,
        0.05,
        [
            0.2039068257457907,
            0.4876686621242767,
            0.62613435763328,
            0.6952472071236755,
        ],
    ),
];

#[test]
fn piecewise_polynomials_match_exact_values() {
    for (dimension, r, values) in EXACT {
        for (family, exact) in [Family::Pp0, Family::Pp1, Family::Pp2, Family::Pp3]
            .into_iter()
            .zip(values)
        {
            let found = family.correlation(r, dimension);
            assert!(
                (found / exact - 1.0).abs() < 1e-14,
                "{family} in {dimension}-D: {found}"
            );
        }
    }
}

#[test]
fn correlations_fall_from_one_to_zero() {
    for &family in Family::ALL {
        assert_eq!(family.correlation(0.0, 3), 1.0);
        assert_eq!(family.correlation(1.0, 3) == 0.0, family.is_compact());
        assert_eq!(family.correlation(f64::INFINITY, 3), 0.0);
    }
}

#[test]
fn values_match_the_formulas() {
    let points = rows(uniform(20, 4, 24).as_ref());
    for kernel in assorted_kernels(4, 1.1) {
        for pair in points.windows(2) {
            let expected = reference::value(&kernel, &pair[0], &pair[1]);
            assert_close(
                &[kernel.value(&pair[0], &pair[1]).unwrap()],
                &[expected],
                1e-14,
                &kernel,
            );
        }
    }
}

#[test]
fn covariances_are_positive_definite() {
    for dimension in [1, 2, 3, 5, 10] {
        let x = uniform(120, dimension, 25);
        for kernel in assorted_kernels(dimension, 0.3 * dimension as f64) {
            let mut k = kernel.covariance(x.as_ref()).unwrap().to_dense().unwrap();
            (0..120).for_each(|i| k[(i, i)] += 1e-11);
            assert!(cholesky(k).is_some(), "{kernel:?} in {dimension}-D");
        }
    }
}

#[test]
fn names_round_trip() {
    let names: Vec<_> = Family::ALL.iter().map(Family::to_string).collect();
    assert_eq!(
        names.join(" "),
        "pp0 pp1 pp2 pp3 se matern12 matern32 matern52"
    );
    for (name, &family) in names.iter().zip(Family::ALL) {
        assert_eq!(name.to_uppercase().parse(), Ok(family));
    }
    assert_eq!(
        "pp4".parse::<Family>(),
        Err(Error::UnknownFamily { name: "pp4".into() })
    );
}

#[test]
fn a_product_distributes_and_tapers() {
    let global = kernel(Family::Matern32, 2.0, &[3.0, 4.0]).plus(Kernel::constant(5.0).unwrap());
    let taper = kernel(Family::Pp1, 7.0, &[6.0]);
    let product = global.clone().times(taper.clone()).unwrap();
    assert!(product.is_compact() && !global.is_compact());
    assert_eq!(product.variance(), 49.0);
    assert_eq!(
        product.log_parameters(),
        [14.0, 3.0, 4.0, 6.0, 35.0, 6.0].map(f64::ln)
    );
    let at = |kernel: &Kernel| kernel.value(&[0.0, 1.0], &[2.0, 3.0]).unwrap();
    assert_close(
        &[at(&product)],
        &[at(&global) * at(&taper)],
        1e-14,
        &product,
    );
}
