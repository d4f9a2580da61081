//! A fixed run of values, in memory and in vector registers.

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
}

/// [`LANES`] values in registers. The array is as long as the narrowest `S` needs, and the compiler
/// drops the rest. An array of `f64` here would be taken apart inside the loops.
#[derive(Clone, Copy)]
pub struct Registers<S: Simd> {
    simd: S,
    parts: [S::f64s; LANES],
}

impl<S: Simd> Registers<S> {
    const COUNT: usize = {
        assert!(LANES.is_multiple_of(S::F64_LANES));
        LANES / S::F64_LANES
    };

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let parts = [simd.splat_f64s(0.0); LANES];
        Self { simd, parts }
    }

    /// The first [`LANES`] values.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64]) -> Self {
        let mut loaded = Self::zero(simd);
        let parts = S::as_simd_f64s(&values[..LANES]).0;
        for (i, &part) in parts.iter().enumerate() {
            loaded.parts[i] = part;
        }
        loaded
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64]) {
        let parts = S::as_mut_simd_f64s(&mut values[..LANES]).0;
        for (i, part) in parts.iter_mut().enumerate() {
            *part = self.parts[i];
        }
    }

    #[inline(always)]
    pub fn to_array(self) -> [f64; LANES] {
        let mut lanes = Lanes::ZERO;
        self.store(&mut lanes.0);
        lanes.0
    }

    /// At most [`LANES`] values, padded with zeros.
    #[inline(always)]
    pub fn padded(simd: S, values: &[f64]) -> Self {
        if values.len() == LANES {
            return Self::load(simd, values);
        }
        let mut lanes = Lanes::ZERO;
        lanes.0[..values.len()].copy_from_slice(values);
        Self::load(simd, &lanes.0)
    }

    #[inline(always)]
    pub fn gather(simd: S, vector: &[f64], rows: TileRows<'_>) -> Self {
        match rows {
            TileRows::From(first) => Self::load(simd, &vector[first..]),
            TileRows::Listed(rows) => {
                let mut lanes = Lanes::ZERO;
                for (lane, &row) in lanes.0.iter_mut().zip(rows) {
                    *lane = vector[row as usize];
                }
                Self::load(simd, &lanes.0)
            }
        }
    }

    #[inline(always)]
    pub fn scatter(self, vector: &mut [f64], rows: TileRows<'_>) {
        match rows {
            TileRows::From(first) => self.store(&mut vector[first..]),
            TileRows::Listed(rows) => {
                for (&lane, &row) in self.to_array().iter().zip(rows) {
                    vector[row as usize] = lane;
                }
            }
        }
    }

    /// self + α x.
    #[inline(always)]
    pub fn plus(self, alpha: f64, x: Self) -> Self {
        self.plus_product(self.splat(alpha), x)
    }

    /// α self.
    #[inline(always)]
    pub fn times(self, alpha: f64) -> Self {
        self.product(self.splat(alpha))
    }

    /// Zeroes the lanes up to and including `lane`.
    #[inline(always)]
    pub fn after(self, lane: usize) -> Self {
        self.product(Self::load(self.simd, &AFTER[lane].0))
    }

    /// self + a ∘ b.
    #[inline(always)]
    pub fn plus_product(mut self, a: Self, b: Self) -> Self {
        for i in 0..Self::COUNT {
            self.parts[i] = self
                .simd
                .mul_add_e_f64s(a.parts[i], b.parts[i], self.parts[i]);
        }
        self
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let mut total = self.parts[0];
        for i in 1..Self::COUNT {
            total = self.simd.add_f64s(total, self.parts[i]);
        }
        self.simd.reduce_sum_f64s(total)
    }

    #[inline(always)]
    fn product(mut self, other: Self) -> Self {
        for i in 0..Self::COUNT {
            self.parts[i] = self.simd.mul_f64s(self.parts[i], other.parts[i]);
        }
        self
    }

    #[inline(always)]
    fn splat(mut self, value: f64) -> Self {
        for i in 0..Self::COUNT {
            self.parts[i] = self.simd.splat_f64s(value);
        }
        self
    }
}

/// The rows of a tile.
#[derive(Debug, Clone, Copy)]
pub enum TileRows<'a> {
    /// Consecutive ones.
    From(usize),
    Listed(&'a [u32; LANES]),
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The other tests see only the widest registers of the machine that runs them.
    fn check_width<S: Simd>(simd: S) {
        let values: Vec<f64> = (0..40).map(f64::from).collect();
        let rows: [u32; LANES] = std::array::from_fn(|lane| 39 - 2 * lane as u32);
        let x = Registers::gather(simd, &values, TileRows::Listed(&rows));
        let result = Registers::padded(simd, &values[..5])
            .plus(2.0, x)
            .times(3.0)
            .after(1);
        let mut scattered = [0.0; 40];
        result.scatter(&mut scattered, TileRows::Listed(&rows));
        for (lane, &row) in rows.iter().enumerate() {
            let sum = f64::from(lane < 5) * lane as f64 + 2.0 * f64::from(row);
            assert_eq!(scattered[row as usize], f64::from(lane > 1) * 3.0 * sum);
        }
        assert_eq!(result.sum(), scattered.iter().sum());
    }

    #[test]
    fn narrower_registers_give_the_same_results() {
        check_width(pulp::Scalar::new());
        check_width(pulp::Scalar128b);
        check_width(pulp::Scalar256b);
    }
}
