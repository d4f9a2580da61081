//! Negative site precisions and fractional EP.

use ep_core::faer::linalg::solvers::DenseSolveCore;
use ep_core::faer::{Mat, Side, mat};
use ep_core::likelihood::{Gaussian, NoisyProbit, Observation, Repeated, StudentT};
use ep_core::{
    Ep, Error, Fit, Likelihood, Normal, Posterior, Precisions, Prior, Schedule, Sites, Tilted,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::plane::{Plane, Structure};
use crate::series::{SCHEDULES, assert_within, converged, is_sound, prior, stripes, tent};

const N: usize = 30;

fn signed(power: f64) -> Ep<'static> {
    Ep::new().precisions(Precisions::Signed).power(power)
}

#[track_caller]
fn fit(power: f64, prior: Prior, likelihood: &dyn Likelihood) -> Fit {
    let fit = signed(power)
        .tolerance(1e-8)
        .fit(prior, likelihood)
        .unwrap();
    assert!(
        fit.status().converged && is_sound(&fit),
        "{:?}",
        fit.status()
    );
    fit
}

fn with_outliers(scale: f64) -> StudentT {
    let value = |i: usize| (i as f64 / 5.0).sin() + if i % 9 == 4 { 2.0 } else { 0.0 };
    StudentT::new(&Vec::from_iter((0..N).map(value)), scale, 4.0).unwrap()
}

fn features() -> Mat<f64> {
    Mat::from_fn(2, N, |k, i| (0.1 * (i * k) as f64).cos())
}

#[test]
fn a_lone_outlier_gets_the_exact_moments_and_evidence() {
    let fit = fit(
        1.0,
        prior(1, 1.0),
        &StudentT::new(&[4.0], 0.5, 4.0).unwrap(),
    );
    // The density is ¾ (1 + (4 − f)²)^(−5/2), summed here on a grid.
    let integral = |degree| {
        let term =
            |f: f64| f.powi(degree) * (-0.5 * f * f).exp() * (1.0 + (4.0 - f).powi(2)).powf(-2.5);
        let sum: f64 = (-1000..1000).map(|k| term(0.01 * f64::from(k))).sum();
        0.0075 * sum / std::f64::consts::TAU.sqrt()
    };
    let (f, mean) = (fit.posterior().marginals()[0], integral(1) / integral(0));
    assert_eq!(
        (fit.status().negative_sites, fit.status().clamped_sites),
        (1, 0)
    );
    assert_within(f.mean, mean, 1e-7);
    assert_within(f.variance, integral(2) / integral(0) - mean * mean, 1e-7);
    assert_within(fit.log_evidence(), integral(0).ln(), 1e-8);
    assert_within(fit.loo_log_densities()[0], integral(0).ln(), 1e-8);
}

#[test]
fn given_sites_of_any_sign_and_size_give_the_dense_posterior() {
    let prior = prior(N, 1.0).with_low_rank(features()).unwrap();
    let cycle = [1e6, -1.5, 30.0, -1e-18, 2.0, -1e-9, 0.0, 9.0, -0.1, -1e-300];
    let precisions = Vec::from_iter((0..N).map(|i| cycle[i % 10]));
    let shifts = Mat::from_fn(N, 1, |i, _| (i as f64).cos());
    let covariance = tent(N, 1.0, 10).to_dense().unwrap() + features().transpose() * features();
    let mut precision = covariance.llt(Side::Lower).unwrap().inverse();
    (0..N).for_each(|i| precision[(i, i)] += precisions[i]);
    let sigma = precision.llt(Side::Lower).unwrap().inverse();
    let mean = &sigma * &shifts;

    let sites = Sites::signed(precisions, shifts.col_as_slice(0).to_vec()).unwrap();
    let marginals = Posterior::new(prior, sites).unwrap().marginals();
    for (i, f) in marginals.iter().enumerate() {
        assert_within(f.mean, mean[(i, 0)], 1e-8);
        assert_within(f.variance / sigma[(i, i)], 1.0, 1e-8);
    }
}

#[test]
fn gradients_match_finite_differences_under_any_power() {
    let twice = Vec::from_iter((0..N).map(|site| Observation { site, count: 2 }));
    for (power, is_repeated) in [(1.0, false), (0.5, false), (0.5, true)] {
        let run = |[magnitude, feature, log_scale]: [f64; 3]| {
            let mut features = features();
            features[(1, 4)] = feature;
            let prior = prior(N, magnitude).with_low_rank(features).unwrap();
            let mut likelihood: Box<dyn Likelihood> = Box::new(with_outliers(log_scale.exp()));
            if is_repeated {
                likelihood = Box::new(Repeated::new(likelihood, N, &twice).unwrap());
            }
            (fit(power, prior, &likelihood), likelihood)
        };
        let point = [0.4, 0.8, -1.2];
        let (fit, likelihood) = run(point);
        assert!(fit.status().negative_sites >= 3);
        let gradient = fit.gradient().unwrap();
        let slopes = [
            gradient.along(&tent(N, 1.0, 10)).unwrap(),
            gradient.low_rank[(1, 4)],
            fit.likelihood_gradient(&likelihood).unwrap()[0],
        ];
        for (k, slope) in slopes.into_iter().enumerate() {
            let [below, above] = [-1e-4, 1e-4].map(|step| {
                let mut point = point;
                point[k] += step;
                run(point).0.log_evidence()
            });
            assert_within(slope, (above - below) / 2e-4, 1e-5);
        }
    }
}

#[test]
fn any_power_is_exact_for_gaussian_noise() {
    let likelihood = Gaussian::new(&Vec::from_iter((0..N).map(|i| (i as f64).sin())), 0.2).unwrap();
    let exact = converged(SCHEDULES[0], &prior(N, 2.0), &likelihood);
    for schedule in SCHEDULES {
        let ep = Ep::new().power(0.3).schedule(schedule);
        let fit = ep.fit(prior(N, 2.0), &likelihood).unwrap();
        assert_within(fit.log_evidence(), exact.log_evidence(), 1e-9);
        assert_within(
            fit.loo_log_densities()[7],
            exact.loo_log_densities()[7],
            1e-9,
        );
    }
}

#[test]
fn saved_sites_rebuild_the_posterior_and_start_any_other_fit() {
    let likelihood = with_outliers(0.2);
    let fitted = fit(0.5, prior(N, 0.3), &likelihood).into_posterior();
    let (precisions, shifts) = (fitted.sites().precisions(), fitted.sites().shifts());
    assert!(Sites::new(precisions.to_vec(), shifts.to_vec()).is_err());
    let sites = Sites::signed(precisions.to_vec(), shifts.to_vec()).unwrap();
    let rebuilt = Posterior::new(prior(N, 0.3), sites.clone()).unwrap();
    assert_eq!(rebuilt.marginals(), fitted.marginals());

    for schedule in SCHEDULES {
        let ep = Ep::new().schedule(schedule).warm_start(sites.clone());
        let status = ep.fit(prior(N, 0.3), &likelihood).unwrap().status();
        assert!(status.converged && status.negative_sites == 0 && status.clamped_sites > 0);
    }
}

#[test]
fn an_improper_start_is_weakened_but_an_improper_posterior_is_an_error() {
    let mut precisions = vec![1.0; N];
    precisions[6] = -1e3;
    let sites = Sites::signed(precisions, vec![0.0; N]).unwrap();
    let error = Posterior::new(prior(N, 1.0), sites.clone()).unwrap_err();
    assert_eq!(error, Error::ImproperPosterior { site: 6 });
    let likelihood = with_outliers(0.3);
    let warm = signed(1.0)
        .warm_start(sites)
        .fit(prior(N, 1.0), &likelihood);
    let cold = fit(1.0, prior(N, 1.0), &likelihood);
    assert_within(warm.unwrap().log_evidence(), cold.log_evidence(), 1e-6);
}

/// The likelihoods exp(−½ τ f²), which are their own sites.
struct Quadratic([f64; 2]);

impl Likelihood for Quadratic {
    fn site_count(&self) -> usize {
        2
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.tilted_power(site, cavity, 1.0).unwrap()
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        let tau = power * self.0[site];
        let shrinkage = (1.0 + tau * cavity.variance).recip();
        Some(Tilted {
            log_normalizer: 0.5 * (shrinkage.ln() - shrinkage * tau * cavity.mean.powi(2)),
            mean: shrinkage * cavity.mean,
            variance: shrinkage * cavity.variance,
        })
    }
}

#[test]
fn a_lower_power_reaches_a_fixed_point_whose_whole_cavity_is_improper() {
    // Site 1 alone outweighs the prior, so site 0 has no whole cavity.
    let prior = Prior::dense(mat![[1.0, 0.9], [0.9, 1.0]].as_ref()).unwrap();
    let likelihood = Quadratic([10.0, -1.5]);
    let start = Sites::signed(vec![5.0, 0.0], vec![0.0; 2]).unwrap();
    let [whole, half] = [1.0, 0.5].map(|power| {
        let ep = signed(power).warm_start(start.clone()).tolerance(1e-9);
        ep.fit(prior.clone(), &likelihood).unwrap()
    });
    assert!(!whole.status().converged && is_sound(&whole));
    assert!(half.status().converged && half.status().improper_cavities == 1);
    // |I + K T| = 11 · (−0.5) + 0.81 · 15.
    assert_within(half.log_evidence(), -0.5 * 6.65_f64.ln(), 1e-9);
    assert_within(half.loo_log_densities()[0], -0.5 * 11_f64.ln(), 1e-12);
}

#[test]
fn narrow_noise_with_outliers_and_wrong_labels_converge_at_half_power() {
    const POINTS: usize = 100;
    // These seeds include rounds that stick, from which only plain steps lead on.
    for (seed, structure, magnitude, reach) in [
        (115, Structure::Sparse, 100.0, 0.8),
        (123, Structure::Fic, 10.0, 0.3),
    ] {
        let plane = Plane::new(seed, POINTS, 5.0, 0.0);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed + 7777);
        let wave = |&[x, y]: &[f64; 2]| (4.0 * x).sin() + (3.0 * y).cos();
        let mut values = Vec::from_iter(plane.points.iter().map(wave));
        let mut labels = Vec::from_iter(values.iter().map(|&value| value > 0.5));
        for (value, label) in values.iter_mut().zip(&mut labels) {
            *value += random.random_range(-0.17..0.17);
            if random.random_bool(0.1) {
                *value += random.random_range(-3.0..3.0);
                *label = !*label;
            }
        }
        let likelihoods: [&dyn Likelihood; 2] = [
            &StudentT::new(&values, 0.1, 2.0).unwrap(),
            &NoisyProbit::new(&labels, 0.05).unwrap(),
        ];
        for likelihood in likelihoods {
            let fit = signed(0.5).fit(plane.prior(structure, magnitude, reach, 4), likelihood);
            let status = fit.unwrap().status();
            assert!(status.converged, "seed {seed}: {status:?}");
        }
    }
}

#[test]
fn bad_options_are_refused() {
    let error = |ep: Ep<'_>| ep.fit(prior(2, 1.0), &stripes(2)).unwrap_err();
    for power in [0.0, -1.0, 1.5, f64::NAN] {
        assert!(matches!(error(signed(power)), Error::BadPower { .. }));
    }
    let sequential = signed(1.0).schedule(Schedule::Sequential);
    assert_eq!(error(sequential), Error::SignedNeedsParallel);
    assert!(Sites::signed(vec![f64::NEG_INFINITY], vec![0.0]).is_err());

    struct WithoutPowers;
    impl Likelihood for WithoutPowers {
        fn site_count(&self) -> usize {
            2
        }

        fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
            stripes(2).tilted(site, cavity)
        }
    }
    let (site, power) = (0, 0.5);
    let outcome = signed(power).fit(prior(2, 1.0), &WithoutPowers);
    assert_eq!(
        outcome.unwrap_err(),
        Error::UnsupportedPower { site, power }
    );
}
