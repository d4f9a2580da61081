//! log Φ(z) with its first two derivatives, free of cancellation on the whole line.
//!
//! Up to about |z| = 8 all three come from one Taylor polynomial, with no call to `exp` or `ln`. Beyond,
//! they come from Laplace's continued fraction for the Mills ratio.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

/// log √(2π).
pub(super) const LOG_SQRT_TAU: f64 = 0.918_938_533_204_672_8;

/// The table has a piece about each multiple of 1/16 that a signed byte can count.
const TABLE_LIMIT: f64 = 127.4 / 16.0;
/// Its last bit is worth 1/16, so adding it rounds z to a piece and leaves the count in the low byte.
const ROUNDER: f64 = (3_u64 << 47) as f64;
const TERMS: usize = 12;
/// Enough of the continued fraction for full precision beyond the table.
const TAIL_DEPTH: u32 = 18;

/// A standard normal variable x, given that x > −z.
#[derive(Debug, Clone, Copy)]
pub(super) struct Truncated {
    /// log Φ(z).
    pub log_mass: f64,
    /// The mean of x, which is r = φ(z) / Φ(z).
    pub mean: f64,
    /// The distance z + r from the bound to the mean.
    pub gap: f64,
    /// The variance of x, which is 1 − r (z + r).
    pub variance: f64,
}

/// Taylor coefficients of log Φ about the middle of each piece.
static TAYLOR: LazyLock<[[f64; TERMS]; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| taylor_coefficients(f64::from(byte as i8) / 16.0)));

/// The coefficients follow from r′ = −r g and g′ = 1 + r′, where g = z + r.
fn taylor_coefficients(z: f64) -> [f64; TERMS] {
    let (mut log_mass, mut r, mut g) = ([0.0; TERMS], [0.0; TERMS], [0.0; TERMS]);
    if z < -2.0 {
        let tail = left_tail(-z, 160);
        (log_mass[0], r[0], g[0]) = (tail.log_mass, tail.mean, tail.gap);
    } else {
        let above = 0.5 * libm::erfc(z * FRAC_1_SQRT_2);
        let below = 0.5 * libm::erfc(-z * FRAC_1_SQRT_2);
        log_mass[0] = if z > 0.0 {
            (-above).ln_1p()
        } else {
            below.ln()
        };
        r[0] = density(z) / below;
        g[0] = z + r[0];
    }
    for k in 1..TERMS {
        log_mass[k] = r[k - 1] / k as f64;
        r[k] = -(0..k).map(|j| r[j] * g[k - 1 - j]).sum::<f64>() / k as f64;
        g[k] = if k == 1 { 1.0 + r[k] } else { r[k] };
    }
    log_mass
}

fn density(z: f64) -> f64 {
    (-0.5 * z * z - LOG_SQRT_TAU).exp()
}

/// The first two remainders cₖ = k / (x + cₖ₊₁) of Φ(−x) / φ(x) = 1 / (x + c₁).
#[inline]
fn mills_remainders(x: f64, depth: u32) -> [f64; 2] {
    // cₖ = k dₖ₊₁ / (x dₖ) with dₖ = dₖ₊₁ + (k + 1) dₖ₊₂ / x², which neither divides nor overflows.
    let inverse = x.recip();
    let (mut d, mut next) = (1.0, 1.0);
    for k in (3..=depth).rev() {
        (d, next) = (d + f64::from(k) * inverse * inverse * next, d);
    }
    let second = 2.0 * inverse * next / d;
    [(x + second).recip(), second]
}

/// The case z = −x, for x well above zero.
#[inline(never)]
fn left_tail(x: f64, depth: u32) -> Truncated {
    let [gap, second] = mills_remainders(x, depth);
    Truncated {
        log_mass: -0.5 * x * x - LOG_SQRT_TAU - (x + gap).ln(),
        mean: x + gap,
        gap,
        variance: gap * (second - gap),
    }
}

/// The case where Φ(z) rounds to one.
#[inline(never)]
fn right_tail(z: f64) -> Truncated {
    // φ(z) is about to become subnormal.
    if z > 37.0 {
        return Truncated {
            log_mass: 0.0,
            mean: 0.0,
            gap: z,
            variance: 1.0,
        };
    }
    let mean = density(z);
    Truncated {
        log_mass: -mean / (z + mills_remainders(z, TAIL_DEPTH)[0]),
        mean,
        gap: z + mean,
        variance: 1.0 - mean * z,
    }
}

/// Σₖ coefficient(k) tᵏ for k < 12 by Estrin's scheme, whose chain of dependencies is short.
#[inline(always)]
fn polynomial(t: f64, coefficient: impl Fn(usize) -> f64) -> f64 {
    let t2 = t * t;
    let t4 = t2 * t2;
    let pair = |k| coefficient(k) + t * coefficient(k + 1);
    let four = |k| pair(k) + t2 * pair(k + 2);
    four(0) + t4 * (four(4) + t4 * four(8))
}

#[inline(always)]
pub(super) fn truncated(z: f64) -> Truncated {
    if z.abs() < TABLE_LIMIT {
        let rounded = z + ROUNDER;
        let row = &TAYLOR[usize::from(rounded.to_bits() as u8)];
        let t = z - (rounded - ROUNDER);
        let term = |k: usize, factor: usize| row.get(k).map_or(0.0, |c| c * factor as f64);
        let mean = polynomial(t, |k| term(k + 1, k + 1));
        Truncated {
            log_mass: polynomial(t, |k| row[k]),
            mean,
            gap: z + mean,
            variance: 1.0 + polynomial(t, |k| term(k + 2, (k + 1) * (k + 2))),
        }
    } else if z > 0.0 {
        right_tail(z)
    } else {
        left_tail(-z, TAIL_DEPTH)
    }
}
