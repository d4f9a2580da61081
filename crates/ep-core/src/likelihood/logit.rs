//! Binary labels with the logit link, by trapezoid rules.
//!
//! σ is analytic within π of the real line, so the error of a trapezoid rule of step h falls as
//! exp(−2π² / h). On an even grid both e⁻ᶠ and the normal density follow from products alone.

use std::sync::LazyLock;

use super::normal_cdf::{LOG_SQRT_TAU, truncated};
use super::probit::noisy_step;
use super::{Likelihood, Link, Normal, Tilted, UNDEFINED, by_symmetry, datum, is_proper, untilted};

/// Binary labels with p(true | f) = σ(f) = 1 / (1 + e⁻ᶠ).
///
/// The moments are accurate to 10⁻⁹ for any cavity, at a bounded cost several times that of
/// [`Probit`](super::Probit).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Logit {
    labels: Vec<bool>,
}

impl Logit {
    /// One site for each label.
    pub fn new(labels: &[bool]) -> Self {
        Self {
            labels: labels.to_vec(),
        }
    }
}

impl Likelihood for Logit {
    fn site_count(&self) -> usize {
        self.labels.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        match self.labels.get(site) {
            Some(&label) if is_proper(cavity) => by_symmetry(label, cavity, positive),
            _ => UNDEFINED,
        }
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        let label = datum(&self.labels, site, cavity, power);
        Some(label.map_or(UNDEFINED, |label| {
            Link::Logit.tilted_label(label, cavity, power)
        }))
    }
}

/// The moments of σ(f) N(f | cavity).
pub(super) fn positive(cavity: Normal) -> Tilted {
    let Normal { mean, variance } = cavity;
    if mean >= -0.5 * variance {
        return right_of_centre(cavity);
    }
    // σ(f) N(f | m, v) = exp(m + v/2) σ(−f) N(−f | −m − v, v) makes the left tail a right tail.
    let mirror = right_of_centre(Normal {
        mean: -mean - variance,
        variance,
    });
    Tilted {
        log_normalizer: mean + 0.5 * variance + mirror.log_normalizer,
        mean: -mirror.mean,
        variance: mirror.variance,
    }
}

/// The case m ≥ −v/2.
fn right_of_centre(cavity: Normal) -> Tilted {
    if cavity.mean > cavity.variance + 40.0 {
        untilted(cavity, -(0.5 * cavity.variance - cavity.mean).exp())
    } else if cavity.variance < 3.0 {
        narrow(cavity)
    } else {
        wide(cavity)
    }
}

/// Integrates σ, σ′ and σ″ on a grid about the cavity's mean. These give the derivatives of log Ẑ
/// by m, so the change from the cavity keeps its relative accuracy as v → 0.
fn narrow(Normal { mean, variance }: Normal) -> Tilted {
    // In standard deviations; it resolves both the cavity and σ.
    let step = (1.6 + 2.4 * variance).sqrt().recip();
    let growth = (step * variance.sqrt()).exp();
    let decay = (-0.5 * step * step).exp();
    let terms = |odds: f64, weight: f64| {
        let p = (1.0 + odds).recip();
        let slope = weight * p * p * odds;
        [weight * p, slope, slope * (1.0 - 2.0 * p)]
    };
    let odds = (-mean).exp();
    let mut sums = terms(odds, 1.0);
    let (mut left, mut right, shrink) = (odds, odds, growth.recip());
    let (mut weight, mut ratio) = (1.0, decay);
    for _ in 0..((7.2 + 0.3 * variance) / step) as u32 {
        weight *= ratio;
        ratio *= decay * decay;
        left *= growth;
        right *= shrink;
        let (below, above) = (terms(left, weight), terms(right, weight));
        sums = std::array::from_fn(|k| sums[k] + (below[k] + above[k]));
    }
    let (slope, bend) = (sums[1] / sums[0], sums[2] / sums[0]);
    Tilted {
        log_normalizer: (sums[0] * step * (-LOG_SQRT_TAU).exp()).ln().min(0.0),
        mean: mean + variance * slope,
        variance: variance * (1.0 + variance * (bend - slope * slope)),
    }
}

/// The variance of the probit that is taken from σ to leave a remainder that decays both ways.
const PROBIT_NOISE: f64 = 2.9;
const STEP: f64 = 0.7;
/// Nodes are visited in rows, so that the products of a row do not wait for one another.
const LANES: usize = 4;
const ROWS: usize = 32;
/// The grid reaches further to the left, where the cavity may grow as fast as exp(−f/2).
const ROWS_BELOW_ZERO: usize = 21;

/// fᵏ (σ(f) − Φ(f / √noise)) for k = 0, 1, 2 at each node.
static REMAINDER: LazyLock<[[[f64; LANES]; 3]; ROWS]> = LazyLock::new(|| {
    let moment = |row: usize, power: usize, lane: usize| {
        let f = STEP * ((row * LANES + lane) as f64 - (ROWS_BELOW_ZERO * LANES) as f64);
        let probit = truncated(-f.abs() / PROBIT_NOISE.sqrt()).log_mass.exp();
        f.signum() * (probit - (1.0 + f.abs().exp()).recip()) * f.powi(power as i32)
    };
    use std::array::from_fn;
    from_fn(|row| from_fn(|power| from_fn(|lane| moment(row, power, lane))))
});

/// Σ over rows of the remainder times a weight, which each row multiplies by a decaying ratio.
#[inline(always)]
fn add_rows<'a>(
    sums: &mut [[f64; LANES]; 3],
    rows: impl Iterator<Item = &'a [[f64; LANES]; 3]>,
    mut weight: [f64; LANES],
    mut ratio: [f64; LANES],
    decay: f64,
) {
    for row in rows {
        for lane in 0..LANES {
            for (sum, remainder) in sums.iter_mut().zip(row) {
                sum[lane] += weight[lane] * remainder[lane];
            }
            weight[lane] *= ratio[lane];
            ratio[lane] *= decay;
        }
        // Only a falling weight gets this small, and the remainder falls with it.
        if weight[0] < 1e-13 {
            break;
        }
    }
}

/// A probit in closed form, plus the remainder on a fixed grid.
fn wide(cavity: Normal) -> Tilted {
    let (probit, cut) = noisy_step(cavity, PROBIT_NOISE);
    if cut.mean < 1e-30 {
        // The cavity's mass is all beyond the step, and with it the remainder's is negligible.
        return probit;
    }
    let precision = cavity.variance.recip();
    let slope = cavity.mean * precision;

    // Node j has weight aʲ b^(j²) relative to the node at zero, and a row is four nodes on.
    let (a, b) = ((STEP * slope).exp(), (-0.5 * STEP * STEP * precision).exp());
    let (a4, b8) = (a.powi(4), b.powi(8));
    let (b16, b24) = (b8 * b8, b8 * b8 * b8);
    let decay = b16 * b16;
    let first = [1.0, a * b, a * a * b.powi(4), a * a * a * b8 * b];
    let up = [1.0, b8, b16, b24].map(|x| a4 * b16 * x);
    let down = up.map(|x| decay / x);
    let (below, above) = REMAINDER.split_at(ROWS_BELOW_ZERO);
    let mut sums = [[0.0; LANES]; 3];
    add_rows(&mut sums, above.iter(), first, up, decay);
    let first = std::array::from_fn(|lane| first[lane] * down[lane]);
    add_rows(
        &mut sums,
        below.iter().rev(),
        first,
        down.map(|x| x * decay),
        decay,
    );

    // h N(0 | cavity) / Φ(z), by way of φ(z) / Φ(z) so that no large exponents cancel.
    let exponent = -0.5 * slope * PROBIT_NOISE * cavity.mean / (cavity.variance + PROBIT_NOISE);
    let scale = STEP * cut.mean * precision.sqrt() * exponent.exp();
    let [mass, first, second] = sums.map(|lanes| scale * lanes.iter().sum::<f64>());
    let (centre, inverse) = (probit.mean, (1.0 + mass).recip());
    let shift = (first - centre * mass) * inverse;
    let spread = probit.variance + second - centre * (2.0 * first - centre * mass);
    Tilted {
        log_normalizer: probit.log_normalizer + mass.ln_1p(),
        mean: centre + shift,
        variance: spread * inverse - shift * shift,
    }
}
