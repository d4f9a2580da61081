//! Powers of likelihoods, and the weights that rest on them.

use ep_core::likelihood::*;

use crate::reference::{assert_close, log_normal, normal, on_grid};

/// Implements only what the trait requires.
#[derive(Debug)]
pub struct Plain;

impl Likelihood for Plain {
    fn site_count(&self) -> usize {
        2
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        Probit::new(&[true, false]).tilted(site, cavity)
    }
}

pub fn at_one_site<L: Likelihood>(inner: L, counts: [u64; 2]) -> Repeated<L> {
    Repeated::new(
        inner,
        1,
        &counts.map(|count| Observation { site: 0, count }),
    )
    .unwrap()
}

#[test]
fn a_whole_weight_on_a_label_is_that_many_trials() {
    let labels: [(Box<dyn Likelihood>, _); 2] = [
        (Box::new(Probit::new(&[false])), Link::Probit),
        (Box::new(Logit::new(&[false])), Link::Logit),
    ];
    for (label, link) in labels {
        let weighted = Weighted::new(label, &[7.0]).unwrap();
        let trials = Binomial::new(&[0], &[7], link).unwrap();
        for cavity in [normal(0.3, 1e-4), normal(30.0, 2.0), normal(-5.0, 1e4)] {
            assert_close(weighted.tilted(0, cavity), trials.tilted(0, cavity), 1e-9);
        }
    }
}

#[test]
fn powers_near_one_meet_the_closed_forms() {
    let likelihoods: [Box<dyn Likelihood>; 3] = [
        Box::new(Probit::new(&[true])),
        Box::new(Logit::new(&[true])),
        Box::new(NoisyProbit::new(&[true], 0.02).unwrap()),
    ];
    for likelihood in likelihoods {
        for mean in [-300.0, -20.0, -2.0, 0.0, 6.0, 500.0] {
            for cavity in [1e-8, 0.3, 50.0, 1e4, 1e8].map(|variance| normal(mean, variance)) {
                let found = likelihood.tilted_power(0, cavity, 1.0_f64.next_up());
                assert_close(found.unwrap(), likelihood.tilted(0, cavity), 1e-8);
            }
        }
    }
}

#[test]
fn a_power_of_repeated_values_applies_to_each_copy() {
    let values = [1.0, -0.5];
    let merged = at_one_site(Gaussian::new(&values, 0.4).unwrap(), [3, 2]);
    let all = |f| 3.0 * log_normal(1.0, f, 0.4) + 2.0 * log_normal(-0.5, f, 0.4);
    let cavity = normal(2.0, 1.5);
    let expected = on_grid(|f| 0.3 * all(f), cavity, [-10.0, 10.0], 2000);
    assert_close(merged.tilted_power(0, cavity, 0.3).unwrap(), expected, 1e-9);
}

#[test]
fn a_weight_of_zero_is_no_observation() {
    let cavity = normal(0.4, 2.0);
    let weighted = Weighted::new(Plain, &[0.0, 1.0]).unwrap();
    let found = weighted.tilted(0, cavity);
    assert_eq!(
        (found.log_normalizer, found.mean, found.variance),
        (0.0, 0.4, 2.0)
    );
    assert_eq!(weighted.loo_log_density(0, cavity), 0.0);
    let merged = at_one_site(weighted, [5, 1]);
    assert_close(merged.tilted(0, cavity), Plain.tilted(1, cavity), 1e-9);
}

#[test]
fn a_likelihood_without_powers_says_so_through_every_wrapper() {
    let cavity = normal(0.0, 1.0);
    let wrapped: [Box<dyn Likelihood>; 4] = [
        Box::new(&Plain),
        Box::new(Weighted::new(Plain, &[1.0, 0.0]).unwrap()),
        Box::new(at_one_site(Plain, [1, 1])),
        Box::new(at_one_site(Plain, [4, 9])),
    ];
    for likelihood in wrapped {
        assert_eq!(likelihood.tilted_power(0, cavity, 0.5), None);
        assert_eq!(
            likelihood.tilted_power(0, cavity, 1.0),
            Some(likelihood.tilted(0, cavity))
        );
    }
    let (observation, value) = (1, 0.5);
    let error = Weighted::new(Plain, &[1.0, value]).unwrap_err();
    assert_eq!(error, DataError::UnsupportedWeight { observation, value });
}
