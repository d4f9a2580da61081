//! Reading and moving a likelihood's parameters, and the gradients by them.

use ep_core::likelihood::*;
use ep_core::{Ep, Error, Prior, SymmetricMatrix};

use crate::powers::{Plain, at_one_site};
use crate::reference::normal;

fn unconstrained(likelihood: &dyn Likelihood) -> Vec<f64> {
    likelihood
        .parameters()
        .iter()
        .map(|parameter| parameter.unconstrained)
        .collect()
}

fn independent(site_count: usize) -> Prior {
    Prior::sparse(SymmetricMatrix::from_diagonal(&vec![1.0; site_count]).unwrap()).unwrap()
}

#[test]
fn gradients_match_differences_at_extreme_parameters_and_through_wrappers() {
    let student = |scale, nu| StudentT::new(&[0.0, 0.3], scale, nu).unwrap();
    let counts = |dispersion| NegativeBinomial::new(&[4000, 0], dispersion).unwrap();
    let likelihoods: [Box<dyn Likelihood>; 9] = [
        Box::new(student(1e-6, 2.0)),
        Box::new(student(0.5, 1e-3)),
        Box::new(student(0.5, 1e12)),
        Box::new(counts(1e-4)),
        Box::new(counts(1e4)),
        Box::new(NoisyProbit::new(&[false], 1e-200).unwrap()),
        Box::new(NoisyProbit::new(&[false], 0.499).unwrap()),
        Box::new(at_one_site(
            Weighted::new(counts(3.0), &[0.2, 1.7]).unwrap(),
            [2, 3],
        )),
        Box::new(Weighted::new(at_one_site(student(2.0, 9.0), [2, 3]), &[1.3]).unwrap()),
    ];
    let (cavity, step) = (normal(1.0, 2.0), 1e-4);
    for (case, likelihood) in likelihoods.iter().enumerate() {
        for power in [0.4, 1.0] {
            let found = likelihood.log_normalizer_gradient(0, cavity, power);
            assert_eq!(found.len(), likelihood.parameters().len());
            for (k, found) in found.into_iter().enumerate() {
                let at = |step| {
                    let mut values = unconstrained(likelihood);
                    values[k] += step;
                    let moved = likelihood.with_parameters(&values).unwrap();
                    moved.tilted_power(0, cavity, power).unwrap().log_normalizer
                };
                let expected = (at(step) - at(-step)) / (2.0 * step);
                assert!(
                    (found - expected).abs() < 1e-6,
                    "{case}, {k}: {found}, not {expected}"
                );
            }
        }
    }
}

#[test]
fn ascent_finds_the_noise_variance() {
    // Each value is N(0, 1 + noise), so the best noise variance is their mean square less one.
    let start = Gaussian::new(&[3.0, -1.0, 2.0, -2.0], 1.0).unwrap();
    let mut values = unconstrained(&start);
    for _ in 0..40 {
        let likelihood = start.with_parameters(&values).unwrap();
        let fit = Ep::new().fit(independent(4), &likelihood).unwrap();
        values[0] += 0.5 * fit.likelihood_gradient(&likelihood).unwrap()[0];
    }
    let learnt = start.with_parameters(&values).unwrap().parameters()[0];
    assert_eq!(learnt.name, "noise variance");
    assert!((learnt.value - 3.5).abs() < 1e-6, "{learnt:?}");
}

#[test]
fn a_likelihood_has_no_parameters_by_default() {
    let cavity = normal(0.2, 3.0);
    let same = Plain.with_parameters(&[]).unwrap();
    assert_eq!(same.tilted(1, cavity), Plain.tilted(1, cavity));
    let fit = Ep::new().fit(independent(2), &same).unwrap();
    assert_eq!(fit.likelihood_gradient(&same), Ok(Vec::new()));
}

/// Lists one parameter, and gives these derivatives at site 1.
struct Faulty(&'static [f64]);

impl Likelihood for Faulty {
    fn site_count(&self) -> usize {
        Plain.site_count()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        Plain.tilted(site, cavity)
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::positive("width", 1.0)]
    }

    fn log_normalizer_gradient(&self, site: usize, _: Normal, _: f64) -> Vec<f64> {
        [&[f64::MAX], self.0][site].to_vec()
    }
}

#[test]
fn a_faulty_gradient_is_an_error() {
    let fit = Ep::new().fit(independent(2), &Plain).unwrap();
    let error = |likelihood: &dyn Likelihood| fit.likelihood_gradient(likelihood).unwrap_err();
    assert!(matches!(
        error(&Probit::new(&[true])),
        Error::SizeMismatch {
            expected: 2,
            found: 1,
            ..
        }
    ));
    assert!(matches!(
        error(&Faulty(&[])),
        Error::SizeMismatch {
            expected: 1,
            found: 0,
            ..
        }
    ));
    assert!(matches!(
        error(&Faulty(&[f64::NAN])),
        Error::BadValue { index: 1, .. }
    ));
    assert!(matches!(
        error(&Faulty(&[f64::MAX])),
        Error::Overflow { .. }
    ));
}
