//! The search under a caller's likelihood finds that likelihood's parameters too.

use gp_classify::ep_core::likelihood::{Gaussian, NegativeBinomial, Probit, StudentT};
use gp_classify::ep_core::{self, Likelihood, Normal, Tilted};
use gp_classify::faer::Mat;
use gp_classify::{Classifier, Error, Family, Hyperprior, Kernel, Observations, Solver};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Gamma, Poisson, StandardNormal};

use crate::support::{assert_all_close, fit, fixed, points, probes, wavy};

fn truth(x: &Mat<f64>, i: usize) -> f64 {
    x[(i, 0)].sin() + (0.7 * x[(i, 1)]).cos()
}

fn noisy(x: &Mat<f64>, deviation: f64) -> Vec<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    Vec::from_iter(
        (0..x.nrows()).map(|i| truth(x, i) + deviation * random.sample::<f64, _>(StandardNormal)),
    )
}

#[test]
fn under_the_probit_it_is_the_classifier() {
    let x = points(150);
    let (builder, labels) = (fixed(3.0, 2.5), Probit::new(&wavy(&x)));
    let model = builder
        .fit_latent(&Observations::new(x.as_ref(), &labels).unwrap())
        .unwrap();
    let classifier = fit(&builder, &x, &wavy(&x));
    let expected = classifier.predict(probes().as_ref()).unwrap();
    let means = Vec::from_iter(
        model
            .predict(probes().as_ref())
            .unwrap()
            .iter()
            .map(|f| f.mean),
    );
    assert_all_close(
        &means,
        &crate::support::column(expected.latent_means(), 0),
        1e-6,
    );
    assert_all_close(
        &[model.report().log_evidence],
        &[classifier.reports()[0].log_evidence],
        1e-8,
    );
}

#[test]
fn the_noise_about_a_constant_is_the_sample_variance() {
    // With a flat prior on the level, the evidence peaks at the unbiased estimate.
    let (x, n) = (points(400), 400.0);
    let values = noisy(&x, 0.5);
    let mean = values.iter().sum::<f64>() / n;
    let variance = values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / (n - 1.0);
    let likelihood = Gaussian::new(&values, 0.1).unwrap();
    let builder = Classifier::builder()
        .kernel(Kernel::constant(1e4).unwrap())
        .magnitude_prior(Hyperprior::Fixed);
    for solver in [Solver::Whole, Solver::Tiled] {
        let builder = builder.clone().tolerance(1e-7).solver(solver);
        let model = builder
            .fit_latent(&Observations::new(x.as_ref(), &likelihood).unwrap())
            .unwrap();
        assert_eq!(model.report().tile_count > 0, solver == Solver::Tiled);
        assert_all_close(&[model.likelihood_parameters()[0].value], &[variance], 2e-3);
    }
}

#[test]
fn the_automatic_model_recovers_a_map_of_counts_and_their_dispersion() {
    let (x, mut random) = (points(1200), Xoshiro256PlusPlus::seed_from_u64(2));
    let exposures = Vec::from_iter((0..1200).map(|i| 1.0 + (i % 7) as f64));
    let counts = Vec::from_iter((0..1200).map(|i| {
        let rate = random.sample(Gamma::new(4.0, exposures[i] * truth(&x, i).exp() / 4.0).unwrap());
        random.sample::<f64, _>(Poisson::new(rate).unwrap()) as u64
    }));
    let likelihood = NegativeBinomial::new(&counts, 0.5)
        .unwrap()
        .with_exposure(&exposures)
        .unwrap();
    let model = Classifier::builder()
        .fit_latent(&Observations::new(x.as_ref(), &likelihood).unwrap())
        .unwrap();
    let dispersion = model.likelihood_parameters()[0].value;
    assert!((3.0..5.3).contains(&dispersion), "{dispersion}");
    let new = probes();
    for (i, latent) in model.predict(new.as_ref()).unwrap().iter().enumerate() {
        assert!((latent.mean - truth(&new, i)).abs() < 0.4, "{latent:?}");
    }
}

#[test]
fn student_t_passes_over_outliers_and_keeps_a_fixed_parameter() {
    let x = points(200);
    let mut values = noisy(&x, 0.1);
    values
        .iter_mut()
        .step_by(20)
        .for_each(|value| *value += 6.0);
    let likelihood = StudentT::new(&values, 0.5, 3.0).unwrap();
    let observations = Observations::new(x.as_ref(), &likelihood).unwrap();
    let observations = observations
        .with_negative_sites(0.5)
        .with_fixed_parameter(1)
        .unwrap();
    let builder = Classifier::builder().family(Family::SquaredExponential);
    let model = builder.fit_latent(&observations).unwrap();
    let [scale, degrees] = model.likelihood_parameters() else {
        panic!()
    };
    assert!(
        (0.06..0.14).contains(&scale.value) && (degrees.value - 3.0).abs() < 1e-12,
        "{scale:?}"
    );
    assert!(
        model.report().converged && model.report().notices.is_empty(),
        "{:?}",
        model.report()
    );
    let latents = model.predict(x.as_ref()).unwrap();
    assert!(
        (0..200)
            .step_by(20)
            .all(|i| (latents[i].mean - truth(&x, i)).abs() < 0.25)
    );
}

#[test]
fn bad_input_is_named_by_the_callers_row() {
    struct Broken(Probit);
    impl Likelihood for Broken {
        fn site_count(&self) -> usize {
            self.0.site_count()
        }

        fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
            self.0
                .tilted(if site == 17 { usize::MAX } else { site }, cavity)
        }
    }
    let mut x = points(50);
    let broken = Broken(Probit::new(&wavy(&x)));
    let observations = Observations::new(x.as_ref(), &broken).unwrap();
    for builder in [fixed(1.0, 2.0), Classifier::builder()] {
        let error = builder.fit_latent(&observations).unwrap_err();
        assert!(
            matches!(
                error,
                Error::Ep(ep_core::Error::BadMoments { site: 17, .. })
            ),
            "{error}"
        );
    }
    assert!(matches!(
        observations.with_fixed_parameter(0),
        Err(Error::BadOption { .. })
    ));
    let refusal = Observations::new(x.subrows(0, 3), &broken);
    assert!(matches!(refusal, Err(Error::SizeMismatch { .. })));
    x[(4, 1)] = f64::NAN;
    let refusal = Observations::new(x.as_ref(), &broken);
    assert!(matches!(
        refusal,
        Err(Error::BadFeature {
            row: 4,
            feature: 1,
            ..
        })
    ));
}
