//! Tilted moments of a fraction of a label, by the trapezium rule on an even grid.
//!
//! The rule's error is about exp(−2π d / h) for a step h, where d is the distance from the real line
//! to the nearest singularity: 2.8 for a power of Φ, and π for one of the logistic function. For a
//! normal density of deviation s it is exp(−2π² s² / h²). Both are below 10⁻¹² here.

use super::normal_cdf::LOG_SQRT_TAU;
use super::{Link, Normal, Tilted};

const LONGEST_STEP: f64 = 0.55;
const STEP_IN_DEVIATIONS: f64 = 0.7;
/// The grid ends where the density is this share of its peak.
const NEGLIGIBLE: f64 = 1e-16;
/// Beyond these, the grid would be longer than an adaptive rule's.
const LARGEST_MEAN: f64 = 20.0;
const LARGEST_VARIANCE: f64 = 100.0;

/// Of a positive label. `None` unless the power is at most one and the cavity is moderate.
pub(super) fn positive(
    link: Link,
    Normal { mean, variance }: Normal,
    power: f64,
) -> Option<Tilted> {
    if power > 1.0 || mean.abs() > LARGEST_MEAN || variance > LARGEST_VARIANCE {
        return None;
    }
    // The curvature of either log link is at most one, which bounds the tilted deviation below.
    let deviation = variance.sqrt();
    let step = (STEP_IN_DEVIATIONS / (1.0 + power * variance).sqrt()).min(LONGEST_STEP / deviation);
    let level = link.log_probability(mean);
    let (mut mass, mut first, mut second, mut peak) = (1.0, 0.0, 0.0, 1.0_f64);
    // The density is log-concave, with its mode above the cavity's.
    for signed_step in [step, -step] {
        for z in (1..).map(|k| f64::from(k) * signed_step) {
            let weight =
                (power * (link.log_probability(mean + deviation * z) - level) - 0.5 * z * z).exp();
            (mass, first, second) = (mass + weight, first + weight * z, second + weight * z * z);
            peak = peak.max(weight);
            if weight.is_nan() || weight < NEGLIGIBLE * peak {
                break;
            }
        }
    }
    let shift = first / mass;
    Some(Tilted {
        log_normalizer: power * level + (mass * step).ln() - LOG_SQRT_TAU,
        mean: mean + deviation * shift,
        variance: variance * (second / mass - shift * shift),
    })
}
