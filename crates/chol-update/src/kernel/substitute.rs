//! Solves and products with one panel of the unit lower triangle L, or of its transpose.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::Step;
use super::backlog::Replay;
use super::lanes::{LANES, Lanes, Registers};
use crate::factor::{Factor, Panel};
use crate::marks::Marks;

/// With L if `FORWARD`, else with Lᵀ; a solve if `SOLVE`, else a product.
struct Substitution<'a, const FORWARD: bool, const SOLVE: bool> {
    panel: &'a Panel,
    /// The diagonal block's columns that take part, from its first.
    triangle: &'a [Lanes],
    owed: &'a [Step],
    x: &'a mut [f64],
}

impl<const FORWARD: bool, const SOLVE: bool> WithSimd for Substitution<'_, FORWARD, SOLVE> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let replay = Replay::new(simd, self.panel, self.owed);
        if FORWARD {
            self.forward(simd, replay)
        } else {
            self.backward(simd, replay)
        }
    }
}

impl<const FORWARD: bool, const SOLVE: bool> Substitution<'_, FORWARD, SOLVE> {
    #[inline(always)]
    fn forward<S: Simd>(self, simd: S, replay: Replay<'_, S>) {
        let (panel, triangle, x) = (self.panel, self.triangle, self.x);
        let mut head = Registers::padded(simd, &x[panel.columns()]);
        let mut weights = [0.0; LANES];
        for (j, (weight, column)) in weights.iter_mut().zip(triangle).enumerate() {
            *weight = if SOLVE {
                -head.to_array()[j]
            } else {
                x[panel.columns().start + j]
            };
            head = head.plus(*weight, Registers::load(simd, &column.0));
        }
        x[panel.columns()].copy_from_slice(&head.to_array()[..panel.width()]);

        let weights = &weights[..triangle.len()];
        let (ahead, mut spare) = (panel.lookahead(), None);
        for (rows, tile, arrivals) in panel.tiles() {
            let tile = replay.on_copy(tile, arrivals, &mut spare);
            let mut below = Registers::gather(simd, x, rows);
            for (column, &weight) in tile.iter().zip(weights) {
                ahead.column(column);
                below = below.plus(weight, Registers::load(simd, &column.0));
            }
            below.scatter(x, rows);
        }
    }

    #[inline(always)]
    fn backward<S: Simd>(self, simd: S, replay: Replay<'_, S>) {
        let (panel, triangle, x) = (self.panel, self.triangle, self.x);
        let load = |lanes: &Lanes| Registers::load(simd, &lanes.0);
        let mut sums = [Lanes::ZERO; LANES];
        let (ahead, mut spare) = (panel.lookahead(), None);
        for (rows, tile, arrivals) in panel.tiles() {
            let tile = replay.on_copy(tile, arrivals, &mut spare);
            let below = Registers::gather(simd, x, rows);
            for (sum, column) in sums.iter_mut().zip(tile) {
                ahead.column(column);
                load(sum)
                    .plus_product(load(column), below)
                    .store(&mut sum.0);
            }
        }
        let (own, mut head) = (&mut x[panel.columns()], Lanes::ZERO);
        head.0[..own.len()].copy_from_slice(own);
        for (j, column) in triangle.iter().enumerate().rev() {
            let sum = load(&sums[j]).plus_product(load(column), load(&head)).sum();
            if SOLVE {
                own[j] -= sum;
                head.0[j] = own[j];
            } else {
                own[j] += sum;
            }
        }
    }
}

impl Factor {
    /// x −= xⱼ L(j+1.., j) for each of the panel's columns j < `end` in turn.
    pub fn forward(&self, panel: usize, end: usize, x: &mut [f64]) {
        self.substitute::<true, true>(panel, end, x);
    }

    /// xⱼ −= L(j+1.., j)ᵀ x for each of these columns, last first. They must start a panel. It passes
    /// over the panels on whose whole path x is zero, and marks the others as `live`.
    pub fn backward_over(&self, columns: Range<usize>, live: &mut Marks, x: &mut [f64]) {
        let Some(last) = columns.clone().next_back() else {
            return;
        };
        for panel in (self.panel_of(columns.start)..=self.panel_of(last)).rev() {
            if self
                .parent(panel)
                .is_some_and(|parent| live.contains(parent))
                || x[self.panels[panel].columns()]
                    .iter()
                    .any(|&value| value != 0.0)
            {
                live.insert(panel);
                self.substitute::<false, true>(panel, columns.end, x);
            }
        }
    }

    /// x += xⱼ L(j+1.., j) for all of the panel's columns at once.
    pub fn multiply(&self, panel: usize, x: &mut [f64]) {
        self.substitute::<true, false>(panel, usize::MAX, x);
    }

    /// xⱼ += L(j+1.., j)ᵀ x for all of the panel's columns at once.
    pub fn multiply_transposed(&self, panel: usize, x: &mut [f64]) {
        self.substitute::<false, false>(panel, usize::MAX, x);
    }

    fn substitute<const FORWARD: bool, const SOLVE: bool>(
        &self,
        panel: usize,
        end: usize,
        x: &mut [f64],
    ) {
        let panel = &self.panels[panel];
        let columns = panel.columns();
        Arch::new().dispatch(Substitution::<FORWARD, SOLVE> {
            panel,
            triangle: &self.triangle[columns.start..columns.end.min(end)],
            owed: &self.owed,
            x,
        });
    }
}
