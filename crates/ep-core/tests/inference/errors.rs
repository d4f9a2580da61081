use ep_core::faer::{Mat, mat};
use ep_core::likelihood::{Gaussian, Quadrature};
use ep_core::{CscMatrix, Ep, Error, NewPoints, Prior, Sites, SymmetricMatrix, Triplet};

use crate::series::{SCHEDULES, converged, prior, stripes, tent};

fn diagonal(variances: &[f64]) -> Result<Prior, Error> {
    Prior::sparse(SymmetricMatrix::from_diagonal(variances).unwrap())
}

fn new_points(rows: usize, variances: &[f64]) -> NewPoints {
    NewPoints::new(
        CscMatrix::from_triplets(rows, 3, []).unwrap(),
        variances.to_vec(),
    )
}

#[test]
fn mismatched_sizes_are_both_given() {
    let fit = converged(SCHEDULES[0], &prior(3, 1.0), &stripes(3));
    let predict = |points| fit.posterior().predict(points).err();
    let errors = [
        Ep::new().fit(prior(3, 1.0), &stripes(2)).err(),
        prior(3, 1.0).with_mean(vec![0.0; 2]).err(),
        prior(3, 1.0).with_low_rank(Mat::zeros(3, 2)).err(),
        Sites::new(vec![0.0; 3], vec![0.0; 2]).err(),
        fit.gradient().unwrap().along(&tent(2, 1.0, 1)).err(),
        predict(new_points(2, &[1.0; 3])),
        predict(new_points(3, &[1.0; 2])),
        predict(new_points(3, &[1.0; 3]).with_mean(vec![0.0; 2])),
    ];
    for error in errors {
        assert!(
            matches!(
                error,
                Some(Error::SizeMismatch {
                    expected: 3,
                    found: 2,
                    ..
                })
            ),
            "{error:?}"
        );
    }
}

#[test]
fn a_bad_value_is_located() {
    let fit = converged(SCHEDULES[0], &prior(3, 1.0), &stripes(3));
    let errors = [
        diagonal(&[1.0, -1.0, 1.0]).err(),
        Ep::new()
            .fit(diagonal(&[1.0, 0.0, 1.0]).unwrap(), &stripes(3))
            .err(),
        prior(3, 1.0).with_mean(vec![0.0, f64::NAN, 0.0]).err(),
        prior(3, 1.0).with_low_rank(mat![[0.0, 1e300, 0.0]]).err(),
        Sites::new(vec![1.0, -1.0], vec![0.0; 2]).err(),
        Sites::new(vec![1.0; 2], vec![0.0, f64::INFINITY]).err(),
        fit.posterior()
            .predict(new_points(3, &[1.0, -1.0, 1.0]))
            .err(),
    ];
    for error in errors {
        assert!(
            matches!(error, Some(Error::BadValue { index: 1, .. })),
            "{error:?}"
        );
    }
}

#[test]
fn the_tolerance_must_be_positive() {
    for tolerance in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let outcome = Ep::new()
            .tolerance(tolerance)
            .fit(prior(3, 1.0), &stripes(3));
        assert!(matches!(outcome, Err(Error::BadTolerance { .. })));
    }
}

#[test]
fn an_indefinite_covariance_is_reported() {
    let prior = Prior::dense(mat![[1.0, 5.0], [5.0, 1.0]].as_ref()).unwrap();
    let masked = prior.clone().with_low_rank(mat![[10.0, 0.0], [0.0, 10.0]]);
    for prior in [prior, masked.unwrap()] {
        for schedule in SCHEDULES {
            let likelihood = Gaussian::new(&[0.0; 2], 0.1).unwrap();
            let outcome = Ep::new().schedule(schedule).fit(prior.clone(), &likelihood);
            assert!(
                matches!(outcome, Err(Error::NotPositiveDefinite { .. })),
                "{outcome:?}"
            );
        }
    }
}

#[test]
fn new_points_that_contradict_the_prior_are_refused() {
    let prior = diagonal(&[50.0]).unwrap().with_mean(vec![1.5]).unwrap();
    let fit = converged(SCHEDULES[0], &prior, &Gaussian::new(&[0.0], 1.0).unwrap());
    let cross = CscMatrix::from_triplets(1, 1, [Triplet::new(0, 0, 50.0)]).unwrap();
    let at_the_site = |variance| NewPoints::new(cross.clone(), vec![variance]);
    let predict = |points| fit.posterior().predict(points);
    assert!(predict(at_the_site(50.0).with_mean(vec![1.5])).is_ok());
    assert!(
        matches!(predict(at_the_site(50.0)), Err(Error::SizeMismatch { what, .. }) if what.contains("means"))
    );
    assert!(matches!(
        predict(at_the_site(1.0).with_mean(vec![1.5])),
        Err(Error::InconsistentNewPoint { point: 0, .. })
    ));
}

#[test]
fn a_likelihood_that_gives_nan_is_named_with_its_site() {
    let broken = Quadrature::new(9, |site, f| if site == 6 { f64::NAN } else { -f * f });
    for schedule in SCHEDULES {
        let outcome = Ep::new().schedule(schedule).fit(prior(9, 1.0), &broken);
        assert!(
            matches!(outcome, Err(Error::BadMoments { site: 6, .. })),
            "{outcome:?}"
        );
    }
}

#[test]
fn sums_that_overflow_are_errors() {
    let far = |n, value| Gaussian::new(&vec![value; n], 1.0).unwrap();
    let fit = Ep::new()
        .fit(diagonal(&[1.0]).unwrap(), &far(1, 100.0))
        .unwrap();
    let errors = [
        fit.gradient().unwrap().along(&tent(1, 1e308, 1)).err(),
        Ep::new()
            .fit(diagonal(&[1.0; 20]).unwrap(), &far(20, 1e154))
            .err(),
    ];
    for error in errors {
        assert!(matches!(error, Some(Error::Overflow { .. })), "{error:?}");
    }
}

#[test]
fn a_rank_too_large_to_square_is_refused() {
    let prior = Prior::sparse(ep_core::SymmetricMatrix::from_diagonal(&[]).unwrap()).unwrap();
    let error = prior
        .with_low_rank(ep_core::faer::Mat::zeros(1 << 30, 0))
        .unwrap_err();
    assert!(matches!(
        error,
        Error::Factor(ep_core::sparse_chol::Error::OutOfMemory { .. })
    ));
}
