//! Forward and backward substitution through one panel of the unit lower triangle L.

use pulp::{Arch, Simd, WithSimd};

use super::{LANES, Lanes};
use crate::factor::{Factor, Panel};

struct Forward<'a> {
    panel: &'a Panel,
    /// The diagonal block's columns to eliminate, from its first.
    triangle: &'a [Lanes],
    x: &'a mut [f64],
}

impl WithSimd for Forward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { panel, triangle, x } = self;
        let mut head = Lanes::padded(&x[panel.columns()]);
        let mut weights = [0.0; LANES];
        for (j, (weight, &column)) in weights.iter_mut().zip(triangle).enumerate() {
            *weight = -head.0[j];
            head = head.plus(simd, *weight, column);
        }
        x[panel.columns()].copy_from_slice(&head.0[..panel.width()]);

        let weights = &weights[..triangle.len()];
        for (rows, tile) in panel.tiles() {
            let mut below = Lanes::gather(x, rows);
            for (&column, &weight) in tile.iter().zip(weights) {
                below = below.plus(simd, weight, column);
            }
            below.scatter(x, rows);
        }
    }
}

struct Backward<'a> {
    panel: &'a Panel,
    triangle: &'a [Lanes],
    x: &'a mut [f64],
}

impl WithSimd for Backward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { panel, triangle, x } = self;
        let mut sums = [Lanes::ZERO; LANES];
        for (rows, tile) in panel.tiles() {
            let below = Lanes::gather(x, rows);
            for (sum, &column) in sums.iter_mut().zip(tile) {
                *sum = sum.plus_product(simd, column, below);
            }
        }
        let mut head = Lanes::ZERO;
        for (j, column) in panel.columns().enumerate().rev() {
            let terms = sums[j].plus_product(simd, triangle[j], head);
            x[column] -= terms.0.iter().sum::<f64>();
            head.0[j] = x[column];
        }
    }
}

impl Factor {
    /// x −= xⱼ L(j+1.., j) for each of the panel's columns j < `end` in turn.
    pub fn forward(&self, panel: usize, end: usize, x: &mut [f64]) {
        let panel = &self.panels[panel];
        let columns = panel.columns();
        let triangle = &self.triangle[columns.start..columns.end.min(end)];
        Arch::new().dispatch(Forward { panel, triangle, x });
    }

    /// xⱼ −= L(j+1.., j)ᵀ x for each of the panel's columns, last first.
    pub fn backward(&self, panel: usize, x: &mut [f64]) {
        let panel = &self.panels[panel];
        let triangle = &self.triangle[panel.columns()];
        Arch::new().dispatch(Backward { panel, triangle, x });
    }
}
