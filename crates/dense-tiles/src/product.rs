//! Matrix products.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

use crate::{column, midpoint, padded_stride, with_scratch, worth_splitting};

/// A block of B of this size, and the block of A beside it, stay in a 1 MiB cache.
const BLOCK_DEPTH: usize = 256;
const BLOCK_COLUMNS: usize = 384;
const BLOCK_ROWS: usize = 240;
/// The height of faer's widest micro-kernel.
pub(crate) const KERNEL_ROWS: usize = 48;

/// C (+)= α A B on the calling thread.
#[inline(never)]
pub fn product_sequential(
    mut c: MatMut<'_, f64>,
    accum: Accum,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    alpha: f64,
) {
    // The kernel is fastest when the columns of C are contiguous.
    if c.row_stride() != 1 && c.col_stride() == 1 {
        return product_sequential(
            c.transpose_mut(),
            accum,
            b.transpose(),
            a.transpose(),
            alpha,
        );
    }
    let (m, n, k) = (c.nrows(), c.ncols(), a.ncols());
    if m < 96 || n < 16 || k < 16 {
        return matmul(c, accum, a, b, alpha, Par::Seq);
    }
    for columns in blocks(n, BLOCK_COLUMNS, 4) {
        for depth in blocks(k, BLOCK_DEPTH, 1) {
            let accum = if depth.start == 0 { accum } else { Accum::Add };
            with_compact_rows(b.get(depth.clone(), columns.clone()), |b| {
                for rows in blocks(m, BLOCK_ROWS, KERNEL_ROWS) {
                    let c = c.as_mut().get_mut(rows.clone(), columns.clone());
                    matmul(c, accum, a.get(rows, depth.clone()), b, alpha, Par::Seq);
                }
            });
        }
    }
}

/// faer's sequential kernel reads B in place, down its columns. If B is stored by rows that lie far
/// apart, each read is on another page, so such a block is copied first.
fn with_compact_rows(b: MatRef<'_, f64>, work: impl FnOnce(MatRef<'_, f64>)) {
    if b.row_stride() == 1 || b.col_stride() != 1 {
        return work(b);
    }
    let stride = padded_stride(b.ncols());
    with_scratch(stride * b.nrows(), |packed| {
        for (i, row) in packed.chunks_exact_mut(stride).enumerate() {
            row[..b.ncols()].copy_from_slice(column(b.transpose(), i));
        }
        work(MatRef::from_row_major_slice(packed, b.nrows(), stride).subcols(0, b.ncols()));
    });
}

/// Cuts `0..len` into nearly equal runs of about `longest` at most, starting on multiples of `grain`.
fn blocks(
    len: usize,
    longest: usize,
    grain: usize,
) -> impl Iterator<Item = std::ops::Range<usize>> {
    let step = len.div_ceil(len.div_ceil(longest)).next_multiple_of(grain);
    (0..len)
        .step_by(step)
        .map(move |start| start..len.min(start + step))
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
