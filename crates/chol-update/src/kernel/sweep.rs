//! Taking an update, a downdate or both through a panel, reading each entry once.
//!
//! Whether a downdate keeps A positive definite is known only at the root, so it must not write
//! on the way there. Nor does it read the panels twice: it leaves each one a backlog.

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{LANES, Registers};
use super::step::{Rotation, Shear};
use super::{Backlog, Step, Term};
use crate::factor::Factor;

/// The column of L whose pivot an edit would destroy.
#[derive(Debug, Clone, Copy)]
pub struct BadPivot(pub usize);

struct Sweep<'a, 'b, const UP: bool, const DOWN: bool> {
    factor: &'a mut Factor,
    panel: usize,
    start: usize,
    up: &'a mut Term<'b>,
    down: &'a mut Term<'b>,
}

impl<const UP: bool, const DOWN: bool> WithSimd for Sweep<'_, '_, UP, DOWN> {
    type Output = Result<(), BadPivot>;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Self::Output {
        let mut steps = [Step::NONE; LANES];
        self.diagonal_block(simd, &mut steps)?;
        match self.factor.panels[self.panel].backlog {
            Backlog::None => self.tiles::<S, false, false>(simd, &steps),
            Backlog::Downdate => self.tiles::<S, false, true>(simd, &steps),
            Backlog::Both => self.tiles::<S, true, true>(simd, &steps),
        }
        Ok(())
    }
}

impl<const UP: bool, const DOWN: bool> Sweep<'_, '_, UP, DOWN> {
    /// Rewrites the panel's part of D and y and its diagonal block, and finds each column's step.
    #[inline(always)]
    fn diagonal_block<S: Simd>(
        &mut self,
        simd: S,
        steps: &mut [Step; LANES],
    ) -> Result<(), BadPivot> {
        let Self {
            factor, up, down, ..
        } = self;
        let columns = factor.panels[self.panel].columns();
        let (mut u, mut v) = (Registers::zero(simd), Registers::zero(simd));
        if UP {
            u = Registers::padded(simd, &up.vector[columns.clone()]);
            up.vector[columns.clone()].fill(0.0);
        }
        if DOWN {
            v = Registers::padded(simd, &down.vector[columns.clone()]);
            down.vector[columns.clone()].fill(0.0);
        }
        for j in columns.start.max(self.start)..columns.end {
            let lane = j - columns.start;
            let mut l = Registers::load(simd, &factor.triangle[j].0);
            let (pivot, y, step) = (&mut factor.pivots[j], &mut factor.y[j], &mut steps[lane]);
            if UP {
                step.rotation = Rotation::absorb(up, u.to_array()[lane], pivot, y);
                u = u.after(lane);
                step.rotation.apply(&mut l, &mut u);
            }
            if DOWN {
                step.shear =
                    Shear::absorb(down, v.to_array()[lane], pivot, y).ok_or(BadPivot(j))?;
                v = v.after(lane);
                step.shear.apply(&mut l, &mut v);
            }
            l.store(&mut factor.triangle[j].0);
        }
        Ok(())
    }

    /// Clears the panel's old backlog and passes the terms through it, tile by tile. Each
    /// term is a chain of dependent steps, and in one loop the chains overlap.
    #[inline(always)]
    fn tiles<S: Simd, const OWED_UP: bool, const OWED_DOWN: bool>(
        &mut self,
        simd: S,
        steps: &[Step; LANES],
    ) {
        let panel = &mut self.factor.panels[self.panel];
        let (ahead, steps) = (panel.lookahead(), &steps[..panel.width()]);
        let owed = &self.factor.owed[panel.columns()];
        let (up, down) = (&mut *self.up.vector, &mut *self.down.vector);
        for (rows, tile, arrivals) in panel.tiles_mut() {
            let mut old_u = Registers::load(simd, &arrivals.up.0);
            let mut old_v = Registers::load(simd, &arrivals.down.0);
            if OWED_UP || (UP && DOWN) {
                arrivals.view().prefetch::<true>(ahead);
            } else if OWED_DOWN || DOWN {
                arrivals.view().prefetch::<false>(ahead);
            }
            let (mut u, mut v) = (Registers::zero(simd), Registers::zero(simd));
            if UP {
                u = Registers::gather(simd, up, rows);
            }
            if DOWN {
                v = Registers::gather(simd, down, rows);
                v.store(&mut arrivals.down.0);
                if UP {
                    u.store(&mut arrivals.up.0);
                }
            }
            for ((column, step), owed) in tile.iter_mut().zip(steps).zip(owed) {
                ahead.column(column);
                let mut l = Registers::load(simd, &column.0);
                if OWED_UP {
                    owed.rotation.apply(&mut l, &mut old_u);
                }
                if OWED_DOWN {
                    owed.shear.apply(&mut l, &mut old_v);
                    if DOWN {
                        l.store(&mut column.0);
                    }
                }
                if UP {
                    step.rotation.apply(&mut l, &mut u);
                }
                if DOWN {
                    step.shear.apply(&mut l, &mut v);
                } else {
                    l.store(&mut column.0);
                }
            }
            if UP {
                u.scatter(up, rows);
            }
            if DOWN {
                v.scatter(down, rows);
            }
        }
        panel.backlog = match (UP, DOWN) {
            (_, false) => Backlog::None,
            (false, true) => Backlog::Downdate,
            (true, true) => Backlog::Both,
        };
        if DOWN {
            self.factor.owed[panel.columns()].copy_from_slice(steps);
        }
    }
}

impl Factor {
    /// Adds `up` if `UP` and subtracts `down` if `DOWN`, in the panel's columns from `start` on.
    /// The pattern must already hold them. On failure only the diagonal block, D and y have changed.
    pub fn sweep<'a, const UP: bool, const DOWN: bool>(
        &mut self,
        panel: usize,
        start: usize,
        up: &mut Term<'a>,
        down: &mut Term<'a>,
    ) -> Result<(), BadPivot> {
        Arch::new().dispatch(Sweep::<UP, DOWN> {
            factor: self,
            panel,
            start,
            up,
            down,
        })
    }
}
