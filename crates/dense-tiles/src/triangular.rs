//! Triangular solves and products with many right-hand sides, in place. Each reads only the lower
//! triangle of L. For the right-sided forms, pass the transposed view of X.

use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use crate::{midpoint, product_sequential, worth_splitting};

/// Triangles up to this size are not halved again.
const LEAF: usize = 32;
/// Right-hand sides copied at once in a leaf product.
const LEAF_COLUMNS: usize = 96;

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    SolveLower,
    SolveUpper,
    MultiplyLower,
    MultiplyUpper,
}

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
        let sign = if matches!(self, Self::SolveLower | Self::SolveUpper) {
            -1.0
        } else {
            1.0
        };
        let top_first = matches!(self, Self::SolveLower | Self::MultiplyUpper);
        if top_first {
            self.by_halves(l11, x1.rb_mut());
        } else {
            self.by_halves(l22, x2.rb_mut());
        }
        if matches!(self, Self::SolveLower | Self::MultiplyLower) {
            product_sequential(x2.rb_mut(), Accum::Add, l21, x1.rb(), sign);
        } else {
            product_sequential(x1.rb_mut(), Accum::Add, l21.transpose(), x2.rb(), sign);
        }
        if top_first {
            self.by_halves(l22, x2)
        } else {
            self.by_halves(l11, x1)
        }
    }

    fn leaf(self, l: MatRef<'_, f64>, x: MatMut<'_, f64>) {
        match self {
            Self::SolveLower => solve_lower_triangular_in_place(l, x, Par::Seq),
            Self::SolveUpper => solve_upper_triangular_in_place(l.transpose(), x, Par::Seq),
            Self::MultiplyLower | Self::MultiplyUpper => self.leaf_product(l, x),
        }
    }

    /// A full product with a zero-padded copy of the triangle.
    fn leaf_product(self, l: MatRef<'_, f64>, mut x: MatMut<'_, f64>) {
        let n = l.nrows();
        let (mut padded, mut copy) = ([0.0; LEAF * LEAF], [0.0; LEAF * LEAF_COLUMNS]);
        let mut padded = MatMut::from_column_major_slice_mut(&mut padded[..n * n], n, n);
        padded.copy_from_triangular_lower(l);
        let factor = if self == Self::MultiplyLower {
            padded.rb()
        } else {
            padded.rb().transpose()
        };
        for start in (0..x.ncols()).step_by(LEAF_COLUMNS) {
            let width = LEAF_COLUMNS.min(x.ncols() - start);
            let block = x.rb_mut().subcols_mut(start, width);
            let mut copy = match block.row_stride() {
                1 => MatMut::from_column_major_slice_mut(&mut copy[..n * width], n, width),
                _ => MatMut::from_row_major_slice_mut(&mut copy[..n * width], n, width),
            };
            copy.copy_from(block.rb());
            product_sequential(block, Accum::Replace, factor, copy.rb(), 1.0);
        }
    }
}
