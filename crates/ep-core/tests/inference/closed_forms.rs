use std::f64::consts::{PI, TAU};

use ep_core::faer::{Mat, mat};
use ep_core::likelihood::{Gaussian, Probit};
use ep_core::{CscMatrix, NewPoints, Posterior, Prior, Triplet};

use crate::series::{SCHEDULES, assert_within, converged, prior, stripes, tent};

#[test]
fn independent_probit_sites_are_skew_normal() {
    let prior = Prior::sparse(tent(2, 3.0, 1)).unwrap();
    for schedule in SCHEDULES {
        let fit = converged(schedule, &prior, &Probit::new(&[false, true]));
        assert_within(fit.log_evidence(), 0.25_f64.ln(), 1e-12);
        let mean = 1.5 * (2.0 / PI).sqrt();
        for (f, sign) in fit.posterior().marginals().iter().zip([-1.0, 1.0]) {
            assert_within(f.mean, sign * mean, 1e-12);
            assert_within(f.variance, 3.0 - mean * mean, 1e-12);
        }
    }
}

#[test]
fn gaussian_noise_gives_exact_regression_however_the_prior_is_split() {
    // K + I = [3 1; 1 3], whose inverse is [3 −1; −1 3] / 8. With y − mean = (4, 0), α = (1.5, −0.5).
    let likelihood = Gaussian::new(&[5.0, 1.0], 1.0).unwrap();
    let cross = |entries: &[Triplet]| CscMatrix::from_triplets(2, 1, entries.to_vec()).unwrap();
    // The new point has variance 2 and covariances (1, 1).
    let whole = (
        Prior::dense(mat![[2.0, 1.0], [1.0, 2.0]].as_ref()),
        NewPoints::new(
            cross(&[Triplet::new(0, 0, 1.0), Triplet::new(1, 0, 1.0)]),
            vec![2.0],
        ),
    );
    let split = (
        Prior::sparse(tent(2, 1.0, 1))
            .unwrap()
            .with_low_rank(mat![[1.0, 1.0]]),
        NewPoints::new(cross(&[]), vec![1.0]).with_low_rank(mat![[1.0]]),
    );
    for (prior, new) in [whole, split] {
        let prior = prior.unwrap().with_mean(vec![1.0; 2]).unwrap();
        for schedule in SCHEDULES {
            let fit = converged(schedule, &prior, &likelihood);
            assert_within(
                fit.log_evidence(),
                -3.0 - 0.5 * 8_f64.ln() - TAU.ln(),
                1e-12,
            );
            assert_within(
                fit.loo_log_densities()[0],
                -3.0 - 0.5 * (TAU * 8.0 / 3.0).ln(),
                1e-12,
            );
            let mut latents = fit.posterior().marginals();
            latents.extend(
                fit.posterior()
                    .predict(new.clone().with_mean(vec![1.0]))
                    .unwrap(),
            );
            for (f, (mean, variance)) in
                latents.iter().zip([(3.5, 0.625), (1.5, 0.625), (2.0, 1.5)])
            {
                assert_within(f.mean, mean, 1e-12);
                assert_within(f.variance, variance, 1e-12);
            }
        }
    }
}

#[test]
fn the_gradient_by_each_part_matches_finite_differences() {
    let n = 40;
    let fit_at = |[magnitude, feature, mean]: [f64; 3]| {
        let mut features = Mat::from_fn(2, n, |k, i| (0.1 * (i + k * i) as f64).cos());
        features[(1, 7)] = feature;
        let mut means = vec![0.2; n];
        means[11] = mean;
        let prior = prior(n, magnitude).with_low_rank(features).unwrap();
        converged(SCHEDULES[0], &prior.with_mean(means).unwrap(), &stripes(n))
    };
    let point = [2.0, 0.5, -1.0];
    let gradient = fit_at(point).gradient().unwrap();
    let slopes = [
        gradient.along(&tent(n, 1.0, 10)).unwrap(),
        gradient.low_rank[(1, 7)],
        gradient.mean[11],
    ];
    for (k, slope) in slopes.into_iter().enumerate() {
        let [below, above] = [-1e-4, 1e-4].map(|step| {
            let mut point = point;
            point[k] += step;
            fit_at(point).log_evidence()
        });
        assert_within(slope, (above - below) / 2e-4, 1e-6);
    }
}

#[test]
fn the_prior_and_the_sites_rebuild_the_posterior() {
    let fitted = converged(SCHEDULES[0], &prior(60, 5.0), &stripes(60)).into_posterior();
    let rebuilt = Posterior::new(prior(60, 5.0), fitted.sites().clone()).unwrap();
    assert_eq!(rebuilt.marginals(), fitted.marginals());
}
