//! Natural parameters of Gaussian factors, and the linear maps between them.

use std::ops::{Add, Mul, Sub};

use super::Normal;

/// The factor exp(shift · f − precision · f² / 2).
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Natural {
    pub shift: f64,
    pub precision: f64,
}

impl Natural {
    #[inline]
    pub const fn new(shift: f64, precision: f64) -> Self {
        Self { shift, precision }
    }

    #[inline]
    pub fn from_moments(mean: f64, variance: f64) -> Self {
        let precision = variance.recip();
        Self::new(mean * precision, precision)
    }

    #[inline]
    pub fn normal(self) -> Normal {
        let variance = self.precision.recip();
        Normal {
            mean: self.shift * variance,
            variance,
        }
    }

    #[inline]
    pub fn abs(self) -> Self {
        Self::new(self.shift.abs(), self.precision.abs())
    }

    /// The 1-norm, which passes NaN on.
    #[inline]
    pub fn norm(self) -> f64 {
        self.shift.abs() + self.precision.abs()
    }
}

impl Add for Natural {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(self.shift + other.shift, self.precision + other.precision)
    }
}

impl Sub for Natural {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::new(self.shift - other.shift, self.precision - other.precision)
    }
}

impl Mul<f64> for Natural {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::new(self.shift * factor, self.precision * factor)
    }
}

/// A 2 × 2 matrix acting on natural parameters, by columns.
#[derive(Debug, Clone, Copy)]
pub(super) struct Map(pub [Natural; 2]);

impl Map {
    pub const IDENTITY: Self = Self([Natural::new(1.0, 0.0), Natural::new(0.0, 1.0)]);

    #[inline]
    pub fn apply(self, x: Natural) -> Natural {
        self.0[0] * x.shift + self.0[1] * x.precision
    }

    /// self + factor · other.
    #[inline]
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self([0, 1].map(|k| self.0[k] + other.0[k] * factor))
    }

    #[inline]
    fn determinant(self) -> f64 {
        let [a, b] = self.0;
        a.shift * b.precision - b.shift * a.precision
    }

    /// How far the least real part of an eigenvalue is below `floor`, or zero.
    #[inline]
    pub fn shortfall(self, floor: f64) -> f64 {
        let middle = 0.5 * (self.0[0].shift + self.0[1].precision);
        let (room, spread) = (middle - floor, middle * middle - self.determinant());
        if room > 0.0 && room * room >= spread {
            return 0.0;
        }
        spread.max(0.0).sqrt() - room
    }

    #[inline]
    pub fn inverse(self) -> Self {
        let ([a, b], scale) = (self.0, self.determinant().recip());
        Self([
            Natural::new(b.precision, -a.precision) * scale,
            Natural::new(-b.shift, a.shift) * scale,
        ])
    }
}
