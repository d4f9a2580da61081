//! Matrix products.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

use crate::{midpoint, worth_splitting};

/// C (+)= α A B on the calling thread.
#[inline(never)]
pub fn product_sequential(
    c: MatMut<'_, f64>,
    accum: Accum,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    alpha: f64,
) {
    // The kernel is fastest when the columns of C are contiguous.
    if c.row_stride() != 1 && c.col_stride() == 1 {
        matmul(
            c.transpose_mut(),
            accum,
            b.transpose(),
            a.transpose(),
            alpha,
            Par::Seq,
        );
    } else {
        matmul(c, accum, a, b, alpha, Par::Seq);
    }
}

/// [`product_lower`] on the calling thread.
#[inline(never)]
pub fn product_lower_sequential(
    c: MatMut<'_, f64>,
    accum: Accum,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    alpha: f64,
) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(c, lower, accum, a, full, b, full, alpha, Par::Seq);
}

/// C (+)= α A B.
pub fn product(
    c: MatMut<'_, f64>,
    accum: Accum,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    alpha: f64,
) {
    Product { accum, alpha }.full(c, a, b, 0);
}

/// C (+)= α A B on and below the diagonal of the square C; the rest is left alone.
pub fn product_lower(
    c: MatMut<'_, f64>,
    accum: Accum,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    alpha: f64,
) {
    Product { accum, alpha }.lower(c, a, b, 0);
}

#[derive(Clone, Copy)]
struct Product {
    accum: Accum,
    alpha: f64,
}

impl Product {
    fn full(self, c: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>, depth: u32) {
        let (m, n) = c.shape();
        if !worth_splitting(m.max(n), m * n * a.ncols(), depth) {
            product_sequential(c, self.accum, a, b, self.alpha);
        } else if m >= n {
            let (c1, c2) = c.split_at_row_mut(midpoint(m));
            let (a1, a2) = a.split_at_row(midpoint(m));
            rayon::join(
                || self.full(c1, a1, b, depth + 1),
                || self.full(c2, a2, b, depth + 1),
            );
        } else {
            let (c1, c2) = c.split_at_col_mut(midpoint(n));
            let (b1, b2) = b.split_at_col(midpoint(n));
            rayon::join(
                || self.full(c1, a, b1, depth + 1),
                || self.full(c2, a, b2, depth + 1),
            );
        }
    }

    fn lower(self, c: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>, depth: u32) {
        let n = c.nrows();
        if !worth_splitting(n, n * n * a.ncols() / 2, depth) {
            return product_lower_sequential(c, self.accum, a, b, self.alpha);
        }
        let half = midpoint(n);
        let (c11, _, c21, c22) = c.split_at_mut(half, half);
        let ((a1, a2), (b1, b2)) = (a.split_at_row(half), b.split_at_col(half));
        let depth = depth + 2;
        rayon::join(
            || self.full(c21, a2, b1, depth),
            || {
                rayon::join(
                    || self.lower(c11, a1, b1, depth),
                    || self.lower(c22, a2, b2, depth),
                )
            },
        );
    }
}
