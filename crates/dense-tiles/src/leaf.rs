//! Triangular solves and products with a small triangle. A block of right-hand sides is copied so
//! that each row of it is a few SIMD vectors; a row is then a combination of earlier or later ones.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};
use pulp::{Arch, Simd, WithSimd};

use crate::{column, column_mut};

/// The largest triangle.
pub(crate) const LEAF: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Operation {
    SolveLower,
    SolveUpper,
    MultiplyLower,
    MultiplyUpper,
}

impl Operation {
    pub fn solves(self) -> bool {
        matches!(self, Self::SolveLower | Self::SolveUpper)
    }

    pub fn is_lower(self) -> bool {
        matches!(self, Self::SolveLower | Self::MultiplyLower)
    }

    /// Whether rows are overwritten from the first to the last. A solve needs the rows that it has
    /// finished, and a product those that it has not.
    pub fn runs_down(self) -> bool {
        self.solves() == self.is_lower()
    }

    pub fn leaf(self, l: MatRef<'_, f64>, x: MatMut<'_, f64>) {
        Arch::new().dispatch(Leaf {
            operation: self,
            l,
            x,
        });
    }
}

struct Leaf<'a> {
    operation: Operation,
    l: MatRef<'a, f64>,
    x: MatMut<'a, f64>,
}

impl WithSimd for Leaf<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            operation,
            l,
            mut x,
        } = self;
        let lanes = size_of::<S::f64s>() / size_of::<f64>();
        if x.ncols() > 4 * lanes {
            let wide = (x.ncols() + 4 * lanes - 1) / (8 * lanes) * (8 * lanes);
            let (first, rest) = {
                let cut = wide.min(x.ncols());
                x.split_at_col_mut(cut)
            };
            blocks::<S, 8>(simd, operation, l, first);
            x = rest;
        }
        if x.ncols() > 0 {
            blocks::<S, 2>(simd, operation, l, x);
        }
    }
}

/// Works through the columns of X, `V` vectors of them at a time.
#[inline(always)]
fn blocks<S: Simd, const V: usize>(
    simd: S,
    operation: Operation,
    l: MatRef<'_, f64>,
    mut x: MatMut<'_, f64>,
) {
    let (n, width) = (l.nrows(), V * size_of::<S::f64s>() / size_of::<f64>());
    let weights = if operation.is_lower() {
        l
    } else {
        l.transpose()
    };
    let mut rows = [[simd.splat_f64s(0.0); V]; LEAF];
    for start in (0..x.ncols()).step_by(width) {
        let mut block = {
            let len = width.min(x.ncols() - start);
            x.rb_mut().subcols_mut(start, len)
        };
        load(
            block.rb(),
            pulp::bytemuck::cast_slice_mut(rows.as_flattened_mut()),
            width,
        );
        for step in 0..n {
            let i = if operation.runs_down() {
                step
            } else {
                n - 1 - step
            };
            let (before, after, sign) = match l[(i, i)] {
                pivot if operation.solves() => (1.0, pivot.recip(), -1.0),
                pivot => (pivot, 1.0, 1.0),
            };
            let mut sums = rows[i];
            for sum in &mut sums {
                *sum = simd.mul_f64s(*sum, simd.splat_f64s(sign * before));
            }
            let others = if operation.is_lower() { 0..i } else { i + 1..n };
            for (row, &weight) in rows[others.clone()]
                .iter()
                .zip(weights.row(i).get(others).iter())
            {
                for (sum, &value) in sums.iter_mut().zip(row) {
                    *sum = simd.mul_add_e_f64s(simd.splat_f64s(weight), value, *sum);
                }
            }
            for (value, sum) in rows[i].iter_mut().zip(sums) {
                *value = simd.mul_f64s(sum, simd.splat_f64s(sign * after));
            }
        }
        store(
            block.rb_mut(),
            pulp::bytemuck::cast_slice(rows.as_flattened()),
            width,
        );
    }
}

#[inline(always)]
fn load(block: MatRef<'_, f64>, rows: &mut [f64], width: usize) {
    if block.col_stride() == 1 {
        for (i, row) in rows.chunks_exact_mut(width).take(block.nrows()).enumerate() {
            copy(row, column(block.transpose(), i), width);
        }
    } else {
        for j in 0..block.ncols() {
            rows.chunks_exact_mut(width)
                .zip(block.col(j).iter())
                .for_each(|(row, value)| row[j] = *value);
        }
    }
}

#[inline(always)]
fn store(mut block: MatMut<'_, f64>, rows: &[f64], width: usize) {
    if block.col_stride() == 1 {
        for (i, row) in rows.chunks_exact(width).take(block.nrows()).enumerate() {
            copy(column_mut(block.rb_mut().transpose_mut(), i), row, width);
        }
    } else {
        for j in 0..block.ncols() {
            rows.chunks_exact(width)
                .zip(block.rb_mut().col_mut(j).iter_mut())
                .for_each(|(row, value)| *value = row[j]);
        }
    }
}

/// Copies as much as both hold. The full width is a constant, and so needs no call.
#[inline(always)]
fn copy(target: &mut [f64], source: &[f64], width: usize) {
    match target.len().min(source.len()) {
        len if len == width => target[..width].copy_from_slice(&source[..width]),
        len => target[..len].copy_from_slice(&source[..len]),
    }
}
