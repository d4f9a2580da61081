//! Likelihoods far narrower than the prior, or not log-concave.

use ep_core::faer::mat;
use ep_core::likelihood::{Binomial, Gaussian, Link, NegativeBinomial, Poisson, Quadrature};
use ep_core::{Ep, Likelihood, Normal, Prior, Tilted};

use crate::series::{SCHEDULES, assert_within, converged, is_sound, prior};

const N: usize = 40;

fn wave(i: usize) -> f64 {
    (i as f64 / 5.0).sin()
}

/// The marginals, on which both schedules must agree.
#[track_caller]
fn marginals(likelihood: &dyn Likelihood) -> Vec<Normal> {
    let [a, b] = SCHEDULES.map(|schedule| converged(schedule, &prior(N, 100.0), likelihood));
    assert_within(a.log_evidence(), b.log_evidence(), 1e-6);
    let marginals = a.posterior().marginals();
    for (a, b) in marginals.iter().zip(b.posterior().marginals()) {
        assert_within(a.mean, b.mean, 1e-5 * b.variance.sqrt());
        assert_within(a.variance, b.variance, 1e-5 * b.variance);
    }
    marginals
}

/// Under a weak prior, the posterior is near the estimate with the inverse of its information.
#[track_caller]
fn assert_asymptotic(found: Normal, estimate: f64, information: f64) {
    assert_within(found.mean, estimate, 0.25 / information.sqrt());
    assert_within(found.variance * information, 1.0, 0.05);
}

#[test]
fn five_thousand_trials_in_each_observation() {
    let mut successes: Vec<_> = (0..N).map(|i| (2500.0 + 2000.0 * wave(i)) as u64).collect();
    (successes[0], successes[1]) = (0, 5000);
    let [probit, logit] = [Link::Probit, Link::Logit]
        .map(|link| marginals(&Binomial::new(&successes, &[5000; N], link).unwrap()));
    assert!(probit[0].mean < -3.5 && probit[1].mean > 3.5);
    for (&f, &k) in logit.iter().zip(&successes).skip(2) {
        let p = k as f64 / 5000.0;
        assert_asymptotic(f, (p / (1.0 - p)).ln(), 5000.0 * p * (1.0 - p));
    }
}

#[test]
fn counts_near_thirty_and_near_a_hundred_thousand() {
    for level in [30.0, 1e5] {
        let counts: Vec<_> = (0..N)
            .map(|i| (level * (1.0 + 0.2 * wave(i))) as u64)
            .collect();
        let poisson = marginals(&Poisson::new(&counts));
        let dispersed = marginals(&NegativeBinomial::new(&counts, 200.0).unwrap());
        for (i, count) in counts.iter().map(|&count| count as f64).enumerate() {
            assert_asymptotic(poisson[i], count.ln(), count);
            assert_asymptotic(dispersed[i], count.ln(), count / (1.0 + count / 200.0));
        }
    }
}

#[test]
fn an_outlier_that_asks_for_negative_precision_is_reported() {
    let values: Vec<_> = (0..N).map(|i| if i == 20 { 8.0 } else { 0.0 }).collect();
    // Student's t with four degrees of freedom and scale 0.5.
    let student = Quadrature::new(N, |i, f| -2.5 * (values[i] - f).powi(2).ln_1p());
    for schedule in SCHEDULES {
        let fit = Ep::new()
            .schedule(schedule)
            .fit(prior(N, 1.0), &student)
            .unwrap();
        assert!(fit.status().converged && is_sound(&fit));
        assert_eq!(fit.status().clamped_sites, 1);
        assert_within(fit.posterior().sites().precisions()[20], 0.0, 1e-3);
        assert_within(fit.posterior().marginals()[20].mean, 0.15, 0.15);
    }
}

#[test]
fn a_very_precise_site_keeps_its_cavity() {
    // Site 1 is all but observed, and its cavity is what site 0 says of it: N(0.25, 0.875).
    let prior = Prior::dense(mat![[1.0, 0.5], [0.5, 1.0]].as_ref()).unwrap();
    struct Noisy(f64);
    impl Likelihood for Noisy {
        fn site_count(&self) -> usize {
            2
        }

        fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
            if site == 1 && cavity.mean != 0.0 {
                assert_within(cavity.variance, 0.875, 1e-6);
                assert_within(cavity.mean, 0.25, 1e-4);
            }
            Gaussian::new(&[1.0], [1.0, self.0][site])
                .unwrap()
                .tilted(0, cavity)
        }
    }
    for noise in [1e-8, 1e-10] {
        for schedule in SCHEDULES {
            // No residual meets this tolerance, so later sweeps meet the strong site.
            let ep = Ep::new().schedule(schedule).tolerance(1e-300).max_rounds(3);
            let fit = ep.fit(prior.clone(), &Noisy(noise)).unwrap();
            assert_within(fit.posterior().marginals()[1].variance / noise, 1.0, 1e-6);
        }
    }
}
