//! Student-t noise and flipped labels, whose tilted distributions may have two modes.

use std::f64::consts::PI;

use ep_core::likelihood::*;
use proptest::prelude::*;

use crate::bad_input::seeded;
use crate::reference::{assert_close, log_normal, log_phi, normal, on_grid};

fn log_student(residual: f64, scale: f64, nu: f64) -> f64 {
    libm::lgamma(0.5 * (nu + 1.0))
        - libm::lgamma(0.5 * nu)
        - (scale * (nu * PI).sqrt()).ln()
        - 0.5 * (nu + 1.0) * ((residual / scale).powi(2) / nu).ln_1p()
}

/// Student's noise is Gaussian with a gamma-distributed precision λ. Summing over log λ needs no
/// grid in f, however narrow the noise.
fn as_scale_mixture(value: f64, scale: f64, nu: f64, cavity: Normal) -> Tilted {
    const STEP: f64 = 0.02;
    let half = 0.5 * nu;
    let component = |k: i32| {
        let log_precision = STEP * f64::from(k);
        let noise = scale * scale / log_precision.exp();
        let total = noise + cavity.variance;
        let log_gamma =
            half * (half.ln() + log_precision - log_precision.exp()) - libm::lgamma(half);
        Tilted {
            log_normalizer: log_gamma + log_normal(value, cavity.mean, total),
            mean: value + noise / total * (cavity.mean - value),
            variance: noise / total * cavity.variance,
        }
    };
    let parts: Vec<_> = (-7500..400).map(component).collect();
    let top = parts
        .iter()
        .map(|part| part.log_normalizer)
        .fold(f64::MIN, f64::max);
    let sum = |g: &dyn Fn(&Tilted) -> f64| -> f64 {
        parts
            .iter()
            .map(|part| g(part) * (part.log_normalizer - top).exp())
            .sum()
    };
    let mass = sum(&|_| 1.0);
    let mean = value + sum(&|part| part.mean - value) / mass;
    Tilted {
        log_normalizer: top + (mass * STEP).ln(),
        mean,
        variance: sum(&|part| part.variance + (part.mean - mean).powi(2)) / mass,
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn student_t_is_a_mixture_of_gaussians(
        log_distance in -3.0..4.0, log_scale in -8.0..3.0, log_nu in -0.5..3.0,
    ) {
        let [distance, scale, nu] = [log_distance, log_scale, log_nu].map(|x| 10_f64.powf(x));
        let cavity = normal(-distance, 1.0);
        let found = StudentT::new(&[0.0], scale, nu).unwrap().tilted(0, cavity);
        assert_close(found, as_scale_mixture(0.0, scale, nu, cavity), 1e-8);
    }

    #[test]
    fn flipped_labels_match_a_grid_under_any_power(
        deviations in -40.0..3.0, log_deviation in -1.0..1.5, log_rate in -12.0..-0.31, log_power in -2.0..2.0,
    ) {
        let [deviation, rate, power] = [log_deviation, log_rate, log_power].map(|x| 10_f64.powf(x));
        let cavity = normal(deviations * deviation, deviation * deviation);
        let log_density = |f| power * (rate + (1.0 - 2.0 * rate) * log_phi(f).exp()).ln();
        let range = [cavity.mean - 10.0 * deviation, cavity.mean.max(3.0) + 10.0 * deviation];
        let found = NoisyProbit::new(&[true], rate).unwrap().tilted_power(0, cavity, power);
        assert_close(found.unwrap(), on_grid(log_density, cavity, range, 40_000), 1e-8);
    }
}

#[test]
fn both_modes_count_across_a_deep_valley() {
    // The tilted mass moves from the value to the cavity as they part.
    let (scale, nu, power) = (1e-2, 40.0, 7.0);
    let likelihood = StudentT::new(&[0.0], scale, nu).unwrap();
    let mut widest = 0.0_f64;
    for k in 0..40 {
        let cavity = normal(58.0 + 0.25 * f64::from(k), 1.0);
        let log_density = |f| power * log_student(f, scale, nu);
        let expected = on_grid(log_density, cavity, [-1.0, 80.0], 50_000);
        assert_close(
            likelihood.tilted_power(0, cavity, power).unwrap(),
            expected,
            1e-8,
        );
        widest = widest.max(expected.variance);
    }
    assert!(widest > 2.0, "no cavity gave two modes: {widest}");
}

#[test]
fn they_tend_to_the_gaussian_and_the_probit() {
    let cavity = normal(-1.5, 2.0);
    let student = StudentT::new(&[0.7], 0.5, 1e14).unwrap();
    let gaussian = Gaussian::new(&[0.7], 0.25).unwrap();
    assert_close(student.tilted(0, cavity), gaussian.tilted(0, cavity), 1e-10);
    let noisy = NoisyProbit::new(&[true], 1e-300).unwrap();
    assert_close(
        noisy.tilted(0, cavity),
        Probit::new(&[true]).tilted(0, cavity),
        1e-12,
    );
}

#[test]
fn a_hopeless_label_is_put_down_to_a_flip() {
    let cavity = normal(1e200, 3.0);
    let found = NoisyProbit::new(&[false], 0.1).unwrap().tilted(0, cavity);
    assert_eq!((found.mean, found.variance), (cavity.mean, cavity.variance));
    assert!((found.log_normalizer - 0.1_f64.ln()).abs() < 1e-15);
}
