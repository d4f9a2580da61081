//! L̄ D̄ L̄ᵀ = L D Lᵀ + u uᵀ − v vᵀ on one column.
//!
//! A column l with pivot d absorbs the leading entry p of a term α w wᵀ, and passes the rest on:
//!
//! ```text
//!                 d̄           l̄                  w̄                   ᾱ
//!     update      d + p²      (d l + p w) / d̄    √(d/d̄) (w − p l)    1
//!     downdate    d + α p²    l + (α p / d̄) w̄    w − p l             α d / d̄
//! ```
//!
//! The update is a plane rotation, so nothing in it outgrows the diagonal of the new matrix. The
//! downdate is the mixed form, which takes l̄ from the new w̄ and is the stable one.
//!
//! Either gives L̄ = L L̃, where the strict lower triangle of L̃ has rank one. So y = L⁻¹ b follows
//! as L̃⁻¹ y from a single running sum, without reading L.

use pulp::Simd;

use super::lanes::Registers;

/// Whether `pivot`, found by subtracting from `minuend`, is positive beyond rounding.
#[inline(always)]
pub fn is_pivot(pivot: f64, minuend: f64) -> bool {
    pivot > 4.0 * f64::EPSILON * minuend && pivot >= f64::MIN_POSITIVE
}

/// What remains of a rank-one term on its way up the tree.
#[derive(Debug)]
pub struct Term<'a> {
    /// w, dense. Sweeping a panel zeroes it on that panel's columns.
    pub(super) vector: &'a mut [f64],
    /// −α of a downdate.
    weight: f64,
    /// The running sum for y.
    carry: f64,
}

impl<'a> Term<'a> {
    /// The term ±w wᵀ. It also takes `carry` times w from the right-hand side of y.
    pub fn new(vector: &'a mut [f64], carry: f64) -> Self {
        Self {
            vector,
            weight: 1.0,
            carry,
        }
    }
}

/// l̄ = keep · l + gain · w, and w̄ = cosine · w + take · l.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rotation {
    keep: f64,
    gain: f64,
    cosine: f64,
    take: f64,
}

impl Rotation {
    #[inline(always)]
    pub fn absorb(term: &mut Term<'_>, p: f64, pivot: &mut f64, y: &mut f64) -> Self {
        let (old, new) = (*pivot, *pivot + p * p);
        let keep = old / new;
        let cosine = if keep >= f64::MIN_POSITIVE {
            keep.sqrt()
        } else {
            root_of_tiny_ratio(old, new)
        };
        let take = -cosine * p;
        (*y, term.carry) = (*y - p * term.carry, cosine * term.carry - take / old * *y);
        *pivot = new;
        Self {
            keep,
            gain: p / new,
            cosine,
            take,
        }
    }

    #[inline(always)]
    pub fn apply<S: Simd>(self, l: &mut Registers<S>, w: &mut Registers<S>) {
        let new = l.times(self.keep).plus(self.gain, *w);
        *w = l.times(self.take).plus(self.cosine, *w);
        *l = new;
    }
}

#[cold]
#[inline(never)]
fn root_of_tiny_ratio(numerator: f64, denominator: f64) -> f64 {
    numerator.sqrt() / denominator.sqrt()
}

/// w̄ = w + take · l, and l̄ = l + gain · w̄.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shear {
    take: f64,
    gain: f64,
}

impl Shear {
    #[inline(always)]
    pub fn absorb(term: &mut Term<'_>, p: f64, pivot: &mut f64, y: &mut f64) -> Option<Self> {
        let (old, new) = (*pivot, *pivot - term.weight * p * p);
        let gain = -term.weight * p / new;
        term.weight *= old / new;
        *y -= p * term.carry;
        term.carry += gain * *y;
        *pivot = new;
        (is_pivot(new, old) && term.weight.is_finite()).then_some(Self { take: -p, gain })
    }

    #[inline(always)]
    pub fn apply<S: Simd>(self, l: &mut Registers<S>, w: &mut Registers<S>) {
        *w = w.plus(self.take, *l);
        *l = l.plus(self.gain, *w);
    }
}

/// What an edit does to one column.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub(super) rotation: Rotation,
    pub(super) shear: Shear,
}

impl Step {
    pub const NONE: Self = Self {
        rotation: Rotation {
            keep: 1.0,
            gain: 0.0,
            cosine: 1.0,
            take: 0.0,
        },
        shear: Shear {
            take: 0.0,
            gain: 0.0,
        },
    };
}
