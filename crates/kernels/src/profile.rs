//! Each family's correlation k(r) and slope −k′(r)/r, for many distances at once.
//!
//! With r² = Σ r_d², the slope is all that gradients need: ∂k/∂(log ℓ_d) = slope · r_d².
#![allow(
    clippy::needless_range_loop,
    reason = "lanes of several arrays move together"
)]

use crate::Family;
use crate::simd::{decay, flush, max, min, polynomial};

/// Every correlation is negligible at this squared distance.
const FAR: f64 = 1e6;
/// Below this distance a cusp's slope, which grows as 1/r, is taken as zero.
const COINCIDENT: f64 = 1e-100;

/// Both k and its slope are an envelope times a polynomial in r.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Profile {
    envelope: Envelope,
    value: [f64; 4],
    slope: [f64; 3],
    /// Whether k′(0) ≠ 0, so that the slope has a further factor 1/r.
    has_cusp: bool,
}

#[derive(Debug, Clone, Copy)]
enum Envelope {
    /// (1 − r)₊^power for the slope and one power more for k; zero once 1 − r is below the floor.
    Power { power: u64, floor: f64 },
    /// exp(−rate · r).
    Exponential { rate: f64 },
    /// exp(−r²).
    Gaussian,
}

/// A profile at `N` distances.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Samples<const N: usize> {
    pub(crate) values: [f64; N],
    pub(crate) slopes: [f64; N],
}

impl Profile {
    pub(crate) fn new(family: Family, dimension: usize) -> Self {
        let matern = |rate_squared: f64, value, slope| Self {
            envelope: Envelope::Exponential {
                rate: rate_squared.sqrt(),
            },
            value,
            slope,
            has_cusp: family == Family::Matern12,
        };
        let (root3, root5, third5) = (3_f64.sqrt(), 5_f64.sqrt(), 5.0 / 3.0);
        match family {
            Family::Pp0 => Self::wendland(0, dimension),
            Family::Pp1 => Self::wendland(1, dimension),
            Family::Pp2 => Self::wendland(2, dimension),
            Family::Pp3 => Self::wendland(3, dimension),
            Family::Matern12 => matern(1.0, [1.0, 0.0, 0.0, 0.0], [1.0, 0.0, 0.0]),
            Family::Matern32 => matern(3.0, [1.0, root3, 0.0, 0.0], [3.0, 0.0, 0.0]),
            Family::Matern52 => matern(
                5.0,
                [1.0, root5, third5, 0.0],
                [third5, third5 * root5, 0.0],
            ),
            Family::SquaredExponential => Self {
                envelope: Envelope::Gaussian,
                value: [1.0, 0.0, 0.0, 0.0],
                slope: [2.0, 0.0, 0.0],
                has_cusp: false,
            },
        }
    }

    /// For a fixed j, the slope of smoothness q is a multiple of the function of smoothness q − 1.
    fn wendland(smoothness: usize, dimension: usize) -> Self {
        let (j, q) = ((dimension / 2 + smoothness + 1) as f64, smoothness as f64);
        let polynomials = [
            [1.0, 0.0, 0.0, 0.0],
            [1.0, j + 1.0, 0.0, 0.0],
            [1.0, j + 2.0, (j + 1.0) * (j + 3.0) / 3.0, 0.0],
            [
                1.0,
                j + 3.0,
                ((6.0 * j + 36.0) * j + 45.0) / 15.0,
                (j + 1.0) * (j + 3.0) * (j + 5.0) / 15.0,
            ],
        ];
        let multiple = match smoothness {
            0 => j,
            _ => (j + 2.0 * q - 1.0) * (j + 2.0 * q) / (2.0 * q - 1.0),
        };
        let [c0, c1, c2, _] = polynomials[smoothness.saturating_sub(1)];
        let power = (dimension / 2 + 2 * smoothness) as u64;
        let floor = max(1e-130_f64.powf(1.0 / (power + 1) as f64), f64::MIN_POSITIVE);
        Self {
            envelope: Envelope::Power { power, floor },
            value: polynomials[smoothness],
            slope: [multiple * c0, multiple * c1, multiple * c2],
            has_cusp: smoothness == 0,
        }
    }

    /// Takes squared distances, which may be infinite. Once inlined, unused slopes cost nothing.
    #[inline(always)]
    pub(crate) fn evaluate<const N: usize>(&self, squared: &[f64; N]) -> Samples<N> {
        let (mut r, mut values, mut slopes) = ([0.0; N], [0.0; N], [0.0; N]);
        if !matches!(self.envelope, Envelope::Gaussian) {
            for i in 0..N {
                r[i] = min(squared[i], FAR).sqrt();
            }
        }
        match self.envelope {
            Envelope::Power { power, floor } => {
                let mut base = [0.0; N];
                for i in 0..N {
                    let inside = 1.0 - r[i] >= floor;
                    base[i] = if inside { 1.0 - r[i] } else { 0.0 };
                    slopes[i] = if inside { 1.0 } else { 0.0 };
                }
                multiply_by_power(&mut slopes, &base, power);
                for i in 0..N {
                    values[i] = slopes[i] * base[i];
                }
            }
            Envelope::Exponential { rate } => {
                for i in 0..N {
                    values[i] = decay(rate * r[i]);
                }
                slopes = values;
            }
            Envelope::Gaussian => {
                for i in 0..N {
                    values[i] = decay(squared[i]);
                }
                slopes = values;
            }
        }
        for i in 0..N {
            values[i] = flush(values[i] * polynomial(&self.value, r[i]));
            slopes[i] = flush(slopes[i] * polynomial(&self.slope, r[i]));
        }
        if self.has_cusp {
            for i in 0..N {
                let slope = slopes[i] / max(r[i], COINCIDENT);
                slopes[i] = if r[i] > COINCIDENT { slope } else { 0.0 };
            }
        }
        Samples { values, slopes }
    }
}

/// Multiplies zeros and ones by base^power, squaring from the leading bit of the power down.
#[inline(always)]
fn multiply_by_power<const N: usize>(indicators: &mut [f64; N], base: &[f64; N], power: u64) {
    for bit in (0..u64::BITS - power.leading_zeros()).rev() {
        if power >> bit & 1 == 1 {
            for i in 0..N {
                indicators[i] = indicators[i].powi(2) * base[i];
            }
        } else {
            for i in 0..N {
                indicators[i] *= indicators[i];
            }
        }
    }
}
