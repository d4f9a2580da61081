//! Plainly written references, and the comparison with them.

use std::f64::consts::{SQRT_2, TAU};

use ep_core::likelihood::{Normal, Tilted};

/// A cavity's mean and variance, then log Ẑ and the tilted mean and variance.
pub type Row = [f64; 5];

pub fn normal(mean: f64, variance: f64) -> Normal {
    Normal { mean, variance }
}

pub fn split([m, v, log_normalizer, mean, variance]: Row) -> (Normal, Tilted) {
    (
        normal(m, v),
        Tilted {
            log_normalizer,
            mean,
            variance,
        },
    )
}

pub fn log_normal(x: f64, mean: f64, variance: f64) -> f64 {
    -0.5 * ((x - mean).powi(2) / variance + (TAU * variance).ln())
}

pub fn log_phi(x: f64) -> f64 {
    (0.5 * libm::erfc(-x / SQRT_2)).ln()
}

pub fn log_sigmoid(x: f64) -> f64 {
    if x < 0.0 {
        x - x.exp().ln_1p()
    } else {
        -(-x).exp().ln_1p()
    }
}

/// The midpoint rule on a fine grid over an interval that holds all the mass.
pub fn on_grid(
    log_density: impl Fn(f64) -> f64,
    cavity: Normal,
    [from, to]: [f64; 2],
    points: u32,
) -> Tilted {
    let step = (to - from) / f64::from(points);
    let grid: Vec<_> = (0..points)
        .map(|k| from + (f64::from(k) + 0.5) * step)
        .map(|f| {
            (
                f,
                log_density(f) + log_normal(f, cavity.mean, cavity.variance),
            )
        })
        .collect();
    let top = grid.iter().map(|point| point.1).fold(f64::MIN, f64::max);
    let sum = |g: &dyn Fn(f64) -> f64| {
        grid.iter()
            .map(|&(f, h)| g(f) * (h - top).exp())
            .sum::<f64>()
    };
    let mass = sum(&|_| 1.0);
    let mean = from + sum(&|f| f - from) / mass;
    Tilted {
        log_normalizer: top + (mass * step).ln(),
        mean,
        variance: sum(&|f| (f - mean).powi(2)) / mass,
    }
}

/// The mean is judged in standard deviations, beyond its own rounding error.
#[track_caller]
pub fn assert_close(found: Tilted, expected: Tilted, tolerance: f64) {
    let errors = [
        (found.log_normalizer - expected.log_normalizer) / expected.log_normalizer.abs().max(1.0),
        (found.mean - expected.mean)
            / (expected.variance.sqrt() + 1e-15 / tolerance * expected.mean.abs()),
        found.variance / expected.variance - 1.0,
    ];
    assert!(
        errors.iter().all(|error| error.abs() <= tolerance),
        "found {found:?}, expected {expected:?}, errors {errors:?}"
    );
}
