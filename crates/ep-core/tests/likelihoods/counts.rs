//! The rows of numbers come from 25-digit quadrature (mpmath) of the textbook densities.

use ep_core::likelihood::{Binomial, Likelihood, Link, NegativeBinomial, Poisson};

use crate::reference::*;

#[track_caller]
fn check(likelihood: impl Likelihood, row: Row) {
    let (cavity, expected) = split(row);
    assert_close(likelihood.tilted(0, cavity), expected, 1e-10);
}

#[test]
fn poisson_far_narrower_than_the_cavity() {
    check(
        Poisson::new(&[30]),
        [
            0.0,
            100.0,
            -6.680143342072174,
            3.383296459295013,
            0.03392206970050196,
        ],
    );
    check(
        Poisson::new(&[100_000]).with_exposure(&[2.5]).unwrap(),
        [
            -3.0,
            4.0,
            -36.23349716896242,
            10.5965957408632,
            1.0000364927876926e-05,
        ],
    );
}

#[test]
fn zero_counts_are_a_wall_under_a_wide_cavity() {
    check(
        Poisson::new(&[0]),
        [
            -300.0,
            1000000.0,
            -0.48176667730763123,
            -917.5473045446814,
            433727.8967483714,
        ],
    );
    check(
        Binomial::new(&[0], &[5000], Link::Logit).unwrap(),
        [
            100.0,
            1000000.0,
            -0.784026654109539,
            -768.6078895548984,
            340280.35465390806,
        ],
    );
}

#[test]
fn thousands_of_trials_in_one_observation() {
    check(
        Binomial::new(&[1500], &[5000], Link::Probit).unwrap(),
        [
            2.0,
            10000.0,
            -12.985235494431315,
            -0.5244436215714966,
            0.000347439749901213,
        ],
    );
    check(
        Binomial::new(&[4999], &[5000], Link::Logit).unwrap(),
        [
            -1.0,
            25.0,
            -4.4780411958362,
            8.576930675872413,
            0.9702813151453441,
        ],
    );
}

#[test]
fn negative_binomial_with_small_and_large_counts() {
    check(
        NegativeBinomial::new(&[30], 2.5)
            .unwrap()
            .with_exposure(&[0.5])
            .unwrap(),
        [
            1.0,
            9.0,
            -6.013175699787363,
            4.113130628434454,
            0.4262400959010613,
        ],
    );
    check(
        NegativeBinomial::new(&[100_000], 1e4).unwrap(),
        [
            0.0,
            100.0,
            -15.397191356872723,
            11.512957800976338,
            0.00011000378926377997,
        ],
    );
}

#[test]
fn negative_binomial_tends_to_poisson() {
    let counts = [0, 1, 30];
    let limit = NegativeBinomial::new(&counts, 1e13).unwrap();
    for site in 0..counts.len() {
        let cavity = normal(0.5, 2.0);
        assert_close(
            limit.tilted(site, cavity),
            Poisson::new(&counts).tilted(site, cavity),
            1e-10,
        );
    }
}

#[test]
fn the_outcomes_of_a_binomial_mix_back_to_the_cavity() {
    for link in [Link::Probit, Link::Logit] {
        for trials in [0, 1, 2, 60] {
            let outcomes: Vec<u64> = (0..=trials).collect();
            let binomial = Binomial::new(&outcomes, &vec![trials; outcomes.len()], link).unwrap();
            let (mut mass, mut mean, mut square) = (0.0, 0.0, 0.0);
            for site in 0..outcomes.len() {
                let tilted = binomial.tilted(site, normal(0.5, 4.0));
                let probability = tilted.log_normalizer.exp();
                mass += probability;
                mean += probability * tilted.mean;
                square += probability * (tilted.variance + tilted.mean * tilted.mean);
            }
            let errors = [mass - 1.0, mean - 0.5, square - 4.25];
            assert!(
                errors.iter().all(|error| error.abs() < 1e-9),
                "{link:?} {trials} {errors:?}"
            );
        }
    }
}

#[test]
fn a_cavity_whose_mean_overflows_the_rate() {
    let cavity = normal(2000.0, 1e4);
    let expected = on_grid(
        |f| 2.0 * f - f.exp() - 2.0_f64.ln(),
        cavity,
        [-30.0, 6.0],
        4000,
    );
    assert_close(Poisson::new(&[2]).tilted(0, cavity), expected, 1e-10);
}
