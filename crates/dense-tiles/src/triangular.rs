//! Triangular solves and products with many right-hand sides, in place. Each reads only the lower
//! triangle of L. For the right-sided forms, pass the transposed view of X.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef};

use crate::leaf::{LEAF, Operation};
use crate::{midpoint, product_sequential, worth_splitting};

/// X ← L⁻¹ X.
pub fn solve_lower(l: MatRef<'_, f64>, x: MatMut<'_, f64>) {
    Operation::SolveLower.by_columns(l, x, 0);
}

/// X ← L⁻ᵀ X.
pub fn solve_upper(l: MatRef<'_, f64>, x: MatMut<'_, f64>) {
    Operation::SolveUpper.by_columns(l, x, 0);
}

/// X ← L X.
pub fn multiply_lower(l: MatRef<'_, f64>, x: MatMut<'_, f64>) {
    Operation::MultiplyLower.by_columns(l, x, 0);
}

/// X ← Lᵀ X.
pub fn multiply_upper(l: MatRef<'_, f64>, x: MatMut<'_, f64>) {
    Operation::MultiplyUpper.by_columns(l, x, 0);
}

impl Operation {
    fn by_columns(self, l: MatRef<'_, f64>, x: MatMut<'_, f64>, depth: u32) {
        let (n, columns) = x.shape();
        if worth_splitting(columns, n * n * columns / 2, depth) {
            let (x1, x2) = x.split_at_col_mut(midpoint(columns));
            let depth = depth + 1;
            rayon::join(
                || self.by_columns(l, x1, depth),
                || self.by_columns(l, x2, depth),
            );
        } else {
            self.by_halves(l, x);
        }
    }

    fn by_halves(self, l: MatRef<'_, f64>, x: MatMut<'_, f64>) {
        if l.nrows() <= LEAF {
            return self.leaf(l, x);
        }
        let half = midpoint(l.nrows());
        let (l11, _, l21, l22) = l.split_at(half, half);
        let (mut x1, mut x2) = x.split_at_row_mut(half);
        let sign = if self.solves() { -1.0 } else { 1.0 };
        if self.runs_down() {
            self.by_halves(l11, x1.rb_mut());
        } else {
            self.by_halves(l22, x2.rb_mut());
        }
        if self.is_lower() {
            product_sequential(x2.rb_mut(), Accum::Add, l21, x1.rb(), sign);
        } else {
            product_sequential(x1.rb_mut(), Accum::Add, l21.transpose(), x2.rb(), sign);
        }
        if self.runs_down() {
            self.by_halves(l22, x2)
        } else {
            self.by_halves(l11, x1)
        }
    }
}
