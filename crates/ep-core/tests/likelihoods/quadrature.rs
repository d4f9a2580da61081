use ep_core::likelihood::{Gaussian, Likelihood, Normal, Quadrature, Tilted};

use crate::reference::*;

fn tilted(log_density: impl Fn(f64) -> f64 + Sync, cavity: Normal) -> Tilted {
    Quadrature::new(1, |_, f| log_density(f)).tilted(0, cavity)
}

fn indicator(inside: bool) -> f64 {
    if inside { 0.0 } else { f64::NEG_INFINITY }
}

#[test]
fn a_gaussian_of_any_width_and_distance_matches_its_closed_form() {
    for noise in [1e-8, 1.0, 1e6] {
        for variance in [1e-6, 1.0, 1e6] {
            for mean in [3.0, -1.0, 500.0] {
                let cavity = normal(mean, variance);
                let expected = Gaussian::new(&[3.0], noise).unwrap().tilted(0, cavity);
                // The log density's own rounding error bounds what any quadrature can do.
                let tolerance = 1e-9 + f64::EPSILON * expected.log_normalizer.abs();
                assert_close(
                    tilted(|f| log_normal(3.0, f, noise), cavity),
                    expected,
                    tolerance,
                );
            }
        }
    }
}

#[test]
fn a_hard_wall_anywhere_gives_a_truncated_normal() {
    for k in -60..=150 {
        let bound = f64::from(k) / 10.0 + 0.003;
        let ratio = (log_normal(bound, 0.0, 1.0) - log_phi(-bound)).exp();
        let expected = Tilted {
            log_normalizer: log_phi(-bound),
            mean: 1e3 * ratio,
            variance: 1e6 * (1.0 - ratio * (ratio - bound)),
        };
        assert_close(
            tilted(|f| indicator(f > 1e3 * bound), normal(0.0, 1e6)),
            expected,
            1e-8,
        );
    }
}

#[test]
fn censoring_under_a_wide_cavity() {
    for mean in [-2500.0, -3.0, 40.0, 777.0, 4000.0] {
        let cavity = normal(mean, 1e6);
        let expected = on_grid(log_phi, cavity, [-15.0, 14_000.0], 50_000);
        assert_close(tilted(log_phi, cavity), expected, 1e-9);
    }
}

#[test]
fn support_that_falls_between_the_points_of_the_scan() {
    let cavity = normal(130.0, 1e6);
    let expected = on_grid(|_| 0.0, cavity, [1.0, 2.0], 100_000);
    assert_close(
        tilted(|f| indicator(1.0 < f && f < 2.0), cavity),
        expected,
        1e-8,
    );
}

#[test]
fn a_student_t_outlier_gives_two_modes() {
    for (value, scale) in [
        (5.0, 0.01),
        (7.3, 0.003),
        (3.0, 1.0),
        (11.2, 0.002),
        (40.0, 0.1),
    ] {
        let student = |f: f64| -2.5 * (((f - value) / scale).powi(2) / 4.0).ln_1p();
        let cavity = normal(0.0, 1.0);
        let expected = on_grid(student, cavity, [-12.0, 14.0], 100_000);
        assert_close(tilted(student, cavity), expected, 1e-9);
    }
}

#[test]
fn a_likelihood_with_two_narrow_peaks() {
    let square = |f: f64| log_normal(9.0, f * f, 0.01);
    let cavity = normal(0.4, 4.0);
    assert_close(
        tilted(square, cavity),
        on_grid(square, cavity, [-4.0, 4.0], 10_000),
        1e-9,
    );
}

#[test]
fn a_flat_likelihood_returns_the_cavity() {
    for variance in [1e-40, 1e-12, 1.0, 1e12] {
        let expected = Tilted {
            log_normalizer: -2.0,
            mean: 5.0,
            variance,
        };
        assert_close(tilted(|_| -2.0, normal(5.0, variance)), expected, 1e-12);
    }
}

#[test]
fn a_density_without_meaning_gives_nan() {
    let cavity = normal(1.0, 1.0);
    for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert!(tilted(|_| value, cavity).mean.is_nan());
    }
    assert!(tilted(|f| f.ln(), cavity).mean.is_nan());
}
