use ep_core::likelihood::{
    Gaussian, Likelihood, Logit, Normal, Observation, Poisson, Probit, Repeated, Tilted,
};
use proptest::prelude::*;

use crate::bad_input::seeded;
use crate::reference::*;

fn merge<L: Likelihood>(inner: L, counts: &[u64]) -> Repeated<L> {
    let observations: Vec<_> = counts
        .iter()
        .map(|&count| Observation { site: 0, count })
        .collect();
    Repeated::new(inner, 1, &observations).unwrap()
}

/// Sequential EP with a site for every copy. Returns the result and the leave-one-out log density.
fn unmerged(inner: &impl Likelihood, counts: &[u64], prior: Normal) -> (Tilted, f64) {
    let rows: Vec<usize> = (0..counts.len())
        .flat_map(|k| vec![k; counts[k] as usize])
        .collect();
    let log_partition =
        |shift: f64, precision: f64| 0.5 * (shift * shift / precision - precision.ln());
    let start = (prior.mean / prior.variance, 1.0 / prior.variance);
    let (mut shift, mut precision) = start;
    let mut sites = vec![(0.0, 0.0); rows.len()];
    for _ in 0..2000 {
        let (mut change, mut loo, mut evidence) = (0.0, 0.0, 0.0);
        for (&row, site) in rows.iter().zip(&mut sites) {
            let cavity = (shift - site.0, precision - site.1);
            let tilted = inner.tilted(row, normal(cavity.0 / cavity.1, 1.0 / cavity.1));
            change = f64::max(
                change,
                (tilted.variance * precision - 1.0).abs()
                    + (tilted.mean - shift / precision).abs() * precision.sqrt(),
            );
            (shift, precision) = (tilted.mean / tilted.variance, 1.0 / tilted.variance);
            *site = (shift - cavity.0, precision - cavity.1);
            loo += tilted.log_normalizer;
            evidence += log_partition(cavity.0, cavity.1) - log_partition(shift, precision);
        }
        if change < 1e-13 {
            evidence += loo + log_partition(shift, precision) - log_partition(start.0, start.1);
            return (
                Tilted {
                    log_normalizer: evidence,
                    mean: shift / precision,
                    variance: 1.0 / precision,
                },
                loo,
            );
        }
    }
    panic!("the reference did not converge for {counts:?} under {prior:?}");
}

#[track_caller]
fn check(inner: impl Likelihood, counts: &[u64], prior: Normal) {
    let (expected, loo) = unmerged(&inner, counts, prior);
    let merged = merge(inner, counts);
    assert_close(merged.tilted(0, prior), expected, 1e-9);
    assert!((merged.loo_log_density(0, prior) - loo).abs() < 1e-9 * (1.0 + loo.abs()));
}

#[test]
fn labels_match_ep_on_the_unmerged_copies() {
    let priors = [
        (0.0, 1.0),
        (8.0, 10.0),
        (-8.0, 30.0),
        (-60.0, 2.0),
        (30.0, 0.5),
        (200.0, 1e6),
    ];
    for counts in [
        &[2][..],
        &[17],
        &[1000],
        &[1, 1],
        &[3, 2],
        &[1, 40],
        &[999, 1],
    ] {
        let labels = &[true, false][..counts.len()];
        for (mean, variance) in priors {
            check(Probit::new(labels), counts, normal(mean, variance));
        }
        check(Logit::new(labels), counts, normal(-1.0, 2.0));
    }
}

#[test]
fn many_distinct_counts_match_ep_on_the_unmerged_copies() {
    for prior in [normal(0.0, 1.0), normal(-20.0, 100.0)] {
        check(Poisson::new(&[0, 3, 1, 12]), &[4, 1, 2, 3], prior);
    }
}

#[test]
fn gaussian_copies_are_exact() {
    let (prior, noise, count) = (normal(-2.0, 9.0), 0.5, 1000.0);
    let mean_of_copies = Gaussian::new(&[1.5], noise / count).unwrap();
    let mut expected = mean_of_copies.tilted(0, prior);
    expected.log_normalizer +=
        count * log_normal(0.0, 0.0, noise) - log_normal(0.0, 0.0, noise / count);
    assert_close(
        merge(Gaussian::new(&[1.5], noise).unwrap(), &[1000]).tilted(0, prior),
        expected,
        1e-10,
    );
}

#[test]
fn a_billion_mixed_labels_give_the_exact_posterior() {
    // The posterior is so close to normal that EP's error is below its rounding error.
    let log_density = |f: f64| 7e8 * log_phi(f) + 3e8 * log_phi(-f);
    let prior = normal(-50.0, 1e6);
    let expected = on_grid(log_density, prior, [0.5238, 0.5250], 2000);
    let found = merge(Probit::new(&[true, false]), &[700_000_000, 300_000_000]).tilted(0, prior);
    assert!((found.mean - expected.mean).abs() < 1e-6);
    assert!((found.variance / expected.variance - 1.0).abs() < 1e-5);
    assert!((found.log_normalizer - expected.log_normalizer).abs() < 1e-3);
}

#[test]
fn observations_reach_their_own_sites() {
    let inner = Probit::new(&[true, false, false]);
    let observations = [(2, 3), (0, 1), (2, 5)].map(|(site, count)| Observation { site, count });
    let repeated = Repeated::new(inner.clone(), 4, &observations).unwrap();
    let cavity = normal(0.3, 2.0);
    assert_eq!(repeated.site_count(), 4);
    assert_eq!(repeated.tilted(0, cavity), inner.tilted(1, cavity));
    assert_close(
        repeated.tilted(2, cavity),
        unmerged(&inner, &[3, 0, 5], cavity).0,
        1e-9,
    );
    for empty in [1, 3] {
        assert_eq!(
            repeated.tilted(empty, cavity),
            split([0.3, 2.0, 0.0, 0.3, 2.0]).1
        );
        assert_eq!(repeated.loo_log_density(empty, cavity), 0.0);
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    /// With one distinct observation the result determines the site, so the fixed point can be checked.
    #[test]
    fn one_label_reaches_its_fixed_point(digits in 0.4..9.0, scale in -2.0..6.0, z in -40.0..10.0) {
        let (count, variance) = (10_f64.powf(digits).floor(), 10_f64.powf(scale));
        let prior = normal(z * (1.0 + variance).sqrt(), variance);
        let found = merge(Probit::new(&[true]), &[count as u64]).tilted(0, prior);
        let precision = (1.0 - 1.0 / count) / found.variance + 1.0 / (count * variance);
        let cavity = normal(found.mean + (prior.mean - found.mean) / (count * variance * precision), 1.0 / precision);
        let tilted = Probit::new(&[true]).tilted(0, cavity);
        // One copy's share of the change from the prior is 1 / count.
        let expected = Tilted { log_normalizer: tilted.log_normalizer, ..found };
        assert_close(tilted, expected, 1e-8 / count + 1e-13);
    }

    #[test]
    fn any_mixture_under_any_cavity_is_solved(
        digits in [0.0..9.0, 0.0..9.0], scale in -12.0..12.0, z in -100.0..100.0,
    ) {
        let counts = digits.map(|digits| 10_f64.powf(digits) as u64);
        let variance = 10_f64.powf(scale);
        let prior = normal(z * (1.0 + variance).sqrt(), variance);
        let labels = [true, false];
        for found in [merge(Probit::new(&labels), &counts).tilted(0, prior), merge(Logit::new(&labels), &counts).tilted(0, prior)] {
            prop_assert!(found.log_normalizer < 0.0 && found.mean.is_finite(), "{found:?}");
            prop_assert!(found.variance > 0.0 && found.variance < 1.0001 * variance, "{found:?}");
        }
    }
}

#[test]
fn a_lent_or_boxed_likelihood_answers_as_itself() {
    fn answers(likelihood: impl Likelihood) -> (usize, f64, f64) {
        let cavity = Normal {
            mean: 0.3,
            variance: 2.0,
        };
        (
            likelihood.site_count(),
            likelihood.tilted(0, cavity).mean,
            likelihood.loo_log_density(0, cavity),
        )
    }
    let thrice = [Observation { site: 0, count: 3 }];
    let owned = Repeated::new(Probit::new(&[true]), 1, &thrice).unwrap();
    let boxed: Box<dyn Likelihood> = Box::new(owned.clone());
    assert_eq!([answers(&owned), answers(boxed)], [answers(owned); 2]);
}
