//! L̄ D̄ L̄ᵀ = L D Lᵀ + u uᵀ − v vᵀ on one panel, reading each entry once.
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

use pulp::{Arch, Simd, WithSimd};

use super::{LANES, Lanes};
use crate::factor::Factor;

/// The column of L whose pivot a downdate would destroy.
#[derive(Debug, Clone, Copy)]
pub struct BadPivot(pub usize);

/// Whether `pivot`, found by subtracting from `minuend`, is positive beyond rounding.
#[inline(always)]
pub fn is_pivot(pivot: f64, minuend: f64) -> bool {
    pivot > 4.0 * f64::EPSILON * minuend && pivot >= f64::MIN_POSITIVE
}

/// What remains of a rank-one term on its way up the tree.
#[derive(Debug)]
pub struct Term<'a> {
    /// w, dense. Sweeping a panel zeroes it on that panel's columns.
    vector: &'a mut [f64],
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
#[derive(Clone, Copy, Default)]
struct Rotation {
    keep: f64,
    gain: f64,
    cosine: f64,
    take: f64,
}

impl Rotation {
    #[inline(always)]
    fn absorb(term: &mut Term<'_>, p: f64, pivot: &mut f64, y: &mut f64) -> Self {
        let (old, new) = (*pivot, *pivot + p * p);
        let keep = old / new;
        let cosine = if keep >= f64::MIN_POSITIVE {
            keep.sqrt()
        } else {
            old.sqrt() / new.sqrt()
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
    fn apply<S: Simd>(self, simd: S, l: &mut Lanes, w: &mut Lanes) {
        let new = l.times(simd, self.keep).plus(simd, self.gain, *w);
        *w = l.times(simd, self.take).plus(simd, self.cosine, *w);
        *l = new;
    }
}

/// w̄ = w + take · l, and l̄ = l + gain · w̄.
#[derive(Clone, Copy, Default)]
struct Shear {
    take: f64,
    gain: f64,
}

impl Shear {
    #[inline(always)]
    fn absorb(term: &mut Term<'_>, p: f64, pivot: &mut f64, y: &mut f64) -> Option<Self> {
        let (old, new) = (*pivot, *pivot - term.weight * p * p);
        let gain = -term.weight * p / new;
        term.weight *= old / new;
        *y -= p * term.carry;
        term.carry += gain * *y;
        *pivot = new;
        (is_pivot(new, old) && term.weight.is_finite()).then_some(Self { take: -p, gain })
    }

    #[inline(always)]
    fn apply<S: Simd>(self, simd: S, l: &mut Lanes, w: &mut Lanes) {
        *w = w.plus(simd, self.take, *l);
        *l = l.plus(simd, self.gain, *w);
    }
}

/// A sweep of the columns from `start` to the end of their panel. `UP` and `DOWN` say which terms
/// take part. Without `WRITE` it does the same arithmetic, but changes only the terms.
struct Sweep<'a, 'b, const UP: bool, const DOWN: bool, const WRITE: bool> {
    factor: &'a mut Factor,
    panel: usize,
    start: usize,
    up: &'a mut Term<'b>,
    down: &'a mut Term<'b>,
}

impl<const UP: bool, const DOWN: bool, const WRITE: bool> WithSimd
    for Sweep<'_, '_, UP, DOWN, WRITE>
{
    type Output = Result<(), BadPivot>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self {
            factor, up, down, ..
        } = self;
        let panel = &mut factor.panels[self.panel];
        let columns = panel.columns();
        let skipped = self.start.saturating_sub(columns.start);

        let (mut u, mut v) = (Lanes::ZERO, Lanes::ZERO);
        if UP {
            u = Lanes::padded(&up.vector[columns.clone()]);
            up.vector[columns.clone()].fill(0.0);
        }
        if DOWN {
            v = Lanes::padded(&down.vector[columns.clone()]);
            down.vector[columns.clone()].fill(0.0);
        }
        let mut steps = [(Rotation::default(), Shear::default()); LANES];
        for (lane, j) in columns.clone().enumerate().skip(skipped) {
            let (mut l, mut pivot, mut y) = (factor.triangle[j], factor.pivots[j], factor.y[j]);
            let (rotation, shear) = &mut steps[lane];
            if UP {
                *rotation = Rotation::absorb(up, u.0[lane], &mut pivot, &mut y);
                u = u.after(simd, lane);
                rotation.apply(simd, &mut l, &mut u);
            }
            if DOWN {
                *shear = Shear::absorb(down, v.0[lane], &mut pivot, &mut y).ok_or(BadPivot(j))?;
                v = v.after(simd, lane);
                shear.apply(simd, &mut l, &mut v);
            }
            if WRITE {
                (factor.triangle[j], factor.pivots[j], factor.y[j]) = (l, pivot, y);
            }
        }

        let steps = &steps[skipped..columns.len()];
        let (up, down) = (&mut *up.vector, &mut *down.vector);
        for (rows, tile) in panel.tiles_mut() {
            let mut u = if UP { Lanes::gather(up, rows) } else { u };
            let mut v = if DOWN { Lanes::gather(down, rows) } else { v };
            for (column, (rotation, shear)) in tile[skipped..].iter_mut().zip(steps) {
                let mut l = *column;
                if UP {
                    rotation.apply(simd, &mut l, &mut u);
                }
                if DOWN {
                    shear.apply(simd, &mut l, &mut v);
                }
                if WRITE {
                    *column = l;
                }
            }
            if UP {
                u.scatter(up, rows);
            }
            if DOWN {
                v.scatter(down, rows);
            }
        }
        Ok(())
    }
}

impl Factor {
    /// Sweeps the columns from `start` on in each of `panels`, adding `up` if `UP` and subtracting
    /// `down` if `DOWN`. The pattern must already hold them.
    ///
    /// Without `WRITE` this is a rehearsal: it fails exactly when the writing sweep would, and
    /// leaves the factor alone. A writing sweep that fails stops half way.
    pub fn sweep<'a, const UP: bool, const DOWN: bool, const WRITE: bool>(
        &mut self,
        panels: &[u32],
        start: usize,
        up: &mut Term<'a>,
        down: &mut Term<'a>,
    ) -> Result<(), BadPivot> {
        let arch = Arch::new();
        panels.iter().try_for_each(|&panel| {
            arch.dispatch(Sweep::<UP, DOWN, WRITE> {
                factor: self,
                panel: panel as usize,
                start,
                up,
                down,
            })
        })
    }
}
