//! A fixed run of values that the compiler keeps in vector registers.

use pulp::Simd;

/// The rows of a tile, and the most columns of a panel.
pub const LANES: usize = 16;

/// One column of a tile.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

/// `AFTER[j]` is one in the lanes after `j`, and zero in the others.
static AFTER: [Lanes; LANES] = {
    let mut table = [Lanes::ZERO; LANES];
    let mut entry = 0;
    while entry < LANES * LANES {
        if entry % LANES > entry / LANES {
            table[entry / LANES].0[entry % LANES] = 1.0;
        }
        entry += 1;
    }
    table
};

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    /// At most [`LANES`] values, padded with zeros.
    #[inline(always)]
    pub fn padded(values: &[f64]) -> Self {
        let mut lanes = Self::ZERO;
        lanes.0[..values.len()].copy_from_slice(values);
        lanes
    }

    #[inline(always)]
    pub fn gather(vector: &[f64], rows: &[u32; LANES]) -> Self {
        let mut lanes = Self::ZERO;
        if is_run(rows) {
            lanes
                .0
                .copy_from_slice(&vector[rows[0] as usize..][..LANES]);
        } else {
            for (lane, &row) in lanes.0.iter_mut().zip(rows) {
                *lane = vector[row as usize];
            }
        }
        lanes
    }

    #[inline(always)]
    pub fn scatter(self, vector: &mut [f64], rows: &[u32; LANES]) {
        if is_run(rows) {
            vector[rows[0] as usize..][..LANES].copy_from_slice(&self.0);
        } else {
            for (&lane, &row) in self.0.iter().zip(rows) {
                vector[row as usize] = lane;
            }
        }
    }

    /// self + α x.
    #[inline(always)]
    pub fn plus<S: Simd>(mut self, simd: S, alpha: f64, x: Self) -> Self {
        let alpha = simd.splat_f64s(alpha);
        for (y, &x) in self.registers_mut::<S>().iter_mut().zip(x.registers::<S>()) {
            *y = simd.mul_add_e_f64s(alpha, x, *y);
        }
        self
    }

    /// self + a ∘ b.
    #[inline(always)]
    pub fn plus_product<S: Simd>(mut self, simd: S, a: Self, b: Self) -> Self {
        let factors = a.registers::<S>().iter().zip(b.registers::<S>());
        for (y, (&a, &b)) in self.registers_mut::<S>().iter_mut().zip(factors) {
            *y = simd.mul_add_e_f64s(a, b, *y);
        }
        self
    }

    /// α self.
    #[inline(always)]
    pub fn times<S: Simd>(mut self, simd: S, alpha: f64) -> Self {
        let alpha = simd.splat_f64s(alpha);
        for y in self.registers_mut::<S>() {
            *y = simd.mul_f64s(alpha, *y);
        }
        self
    }

    /// Zeroes the lanes up to and including `lane`.
    #[inline(always)]
    pub fn after<S: Simd>(mut self, simd: S, lane: usize) -> Self {
        let kept = AFTER[lane].registers::<S>();
        for (y, &kept) in self.registers_mut::<S>().iter_mut().zip(kept) {
            *y = simd.mul_f64s(kept, *y);
        }
        self
    }

    #[inline(always)]
    fn registers<S: Simd>(&self) -> &[S::f64s] {
        const { assert!(LANES.is_multiple_of(S::F64_LANES)) };
        S::as_simd_f64s(&self.0).0
    }

    #[inline(always)]
    fn registers_mut<S: Simd>(&mut self) -> &mut [S::f64s] {
        S::as_mut_simd_f64s(&mut self.0).0
    }
}

/// Whether the rows are consecutive. Without an early exit, this is one vector comparison.
#[inline(always)]
fn is_run(rows: &[u32; LANES]) -> bool {
    let mut difference = 0;
    for (lane, &row) in rows.iter().enumerate() {
        difference |= row ^ rows[0].wrapping_add(lane as u32);
    }
    difference == 0
}
