//! Vector and matrix-vector kernels, with SIMD chosen at run time. Matrices are column-major.

use faer::MatRef;
use pulp::{Arch, Simd, WithSimd};

use crate::column;

/// Passes over fewer entries than this stay on one thread.
const PARALLEL_ENTRIES: usize = 1 << 16;
/// Vectors up to this length are not worth a dispatch.
const SHORT: usize = 4;
/// Substitution handles this many columns between matrix-vector products.
const BLOCK: usize = 128;

/// The dot products of `x` with `N` columns at once.
struct Dots<'a, const N: usize>([&'a [f64]; N], &'a [f64]);

impl<const N: usize> WithSimd for Dots<'_, N> {
    type Output = [f64; N];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; N] {
        let (x, x_tail) = S::as_simd_f64s(self.1);
        let mut columns = [(x, x_tail); N];
        for (split, column) in columns.iter_mut().zip(self.0) {
            let (head, tail) = S::as_simd_f64s(column);
            *split = (&head[..x.len()], tail);
        }
        let mut sums = [simd.splat_f64s(0.0); N];
        for (i, &x) in x.iter().enumerate() {
            for (sum, column) in sums.iter_mut().zip(&columns) {
                *sum = simd.mul_add_e_f64s(column.0[i], x, *sum);
            }
        }
        let x_tail = simd.partial_load_f64s(x_tail);
        let mut dots = [0.0; N];
        for k in 0..N {
            let tail = simd.partial_load_f64s(columns[k].1);
            dots[k] = simd.reduce_sum_f64s(simd.mul_add_e_f64s(tail, x_tail, sums[k]));
        }
        dots
    }
}

/// Adds a combination of `N` columns to a vector.
struct Combine<'a, const N: usize>(&'a mut [f64], [&'a [f64]; N], [f64; N]);

impl<const N: usize> WithSimd for Combine<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (y, y_tail) = S::as_mut_simd_f64s(self.0);
        let mut tail = simd.partial_load_f64s(y_tail);
        let mut terms = [(&[][..], tail); N];
        for (k, term) in terms.iter_mut().enumerate() {
            let (head, rest) = S::as_simd_f64s(self.1[k]);
            *term = (&head[..y.len()], simd.splat_f64s(self.2[k]));
            tail = simd.mul_add_e_f64s(simd.partial_load_f64s(rest), term.1, tail);
        }
        for (i, y) in y.iter_mut().enumerate() {
            let mut sum = *y;
            for (column, weight) in &terms {
                sum = simd.mul_add_e_f64s(column[i], *weight, sum);
            }
            *y = sum;
        }
        simd.partial_store_f64s(y_tail, tail);
    }
}

/// xᵀ y.
#[inline]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    if y.len() <= SHORT {
        return x.iter().zip(y).map(|(x, y)| x * y).sum();
    }
    if y.len() >= PARALLEL_ENTRIES {
        return long_dot(x, y);
    }
    Arch::new().dispatch(Dots([x], y))[0]
}

fn long_dot(x: &[f64], y: &[f64]) -> f64 {
    let ((x1, x2), (y1, y2)) = (x.split_at(y.len() / 2), y.split_at(y.len() / 2));
    let (first, second) = rayon::join(|| dot(x1, y1), || dot(x2, y2));
    first + second
}

/// y += α x.
#[inline]
pub fn axpy(y: &mut [f64], alpha: f64, x: &[f64]) {
    if y.len() <= SHORT {
        return y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x);
    }
    if y.len() >= PARALLEL_ENTRIES {
        return long_axpy(y, alpha, x);
    }
    Arch::new().dispatch(Combine(y, [x], [alpha]));
}

fn long_axpy(y: &mut [f64], alpha: f64, x: &[f64]) {
    let ((x1, x2), (y1, y2)) = (x.split_at(y.len() / 2), y.split_at_mut(y.len() / 2));
    rayon::join(|| axpy(y1, alpha, x1), || axpy(y2, alpha, x2));
}

/// y += α A x.
pub fn add_product(y: &mut [f64], alpha: f64, a: MatRef<'_, f64>, x: &[f64]) {
    if y.is_empty() {
        return;
    }
    if y.len() * x.len() >= PARALLEL_ENTRIES && y.len() >= 256 {
        let half = crate::midpoint(y.len());
        let ((y1, y2), (a1, a2)) = (y.split_at_mut(half), a.split_at_row(half));
        rayon::join(
            || add_columns(y1, alpha, a1, x),
            || add_columns(y2, alpha, a2, x),
        );
    } else {
        add_columns(y, alpha, a, x);
    }
}

fn add_columns(y: &mut [f64], alpha: f64, a: MatRef<'_, f64>, x: &[f64]) {
    let arch = Arch::new();
    let (groups, rest) = x.as_chunks::<4>();
    for (group, weights) in groups.iter().enumerate() {
        let columns = std::array::from_fn(|k| column(a, 4 * group + k));
        arch.dispatch(Combine(y, columns, weights.map(|weight| alpha * weight)));
    }
    for (j, weight) in (4 * groups.len()..).zip(rest) {
        arch.dispatch(Combine(y, [column(a, j)], [alpha * weight]));
    }
}

/// y += α Aᵀ x.
pub fn add_transposed_product(y: &mut [f64], alpha: f64, a: MatRef<'_, f64>, x: &[f64]) {
    if x.is_empty() {
        return;
    }
    if y.len() * x.len() >= PARALLEL_ENTRIES && y.len() >= 32 {
        let half = crate::midpoint(y.len());
        let ((y1, y2), (a1, a2)) = (y.split_at_mut(half), a.split_at_col(half));
        rayon::join(
            || add_transposed_product(y1, alpha, a1, x),
            || add_transposed_product(y2, alpha, a2, x),
        );
        return;
    }
    let arch = Arch::new();
    let (groups, rest) = y.as_chunks_mut::<4>();
    for (group, y) in groups.iter_mut().enumerate() {
        let dots: [f64; 4] =
            arch.dispatch(Dots(std::array::from_fn(|k| column(a, 4 * group + k)), x));
        y.iter_mut()
            .zip(dots)
            .for_each(|(y, dot)| *y += alpha * dot);
    }
    for (k, y) in rest.iter_mut().enumerate() {
        *y += alpha * arch.dispatch(Dots([column(a, 4 * groups.len() + k)], x))[0];
    }
}

/// x ← L⁻¹ x.
pub fn forward_substitute(l: MatRef<'_, f64>, x: &mut [f64]) {
    let n = x.len();
    if n <= 4 {
        for j in 0..n {
            x[j] = (x[j] - (0..j).map(|k| l[(j, k)] * x[k]).sum::<f64>()) / l[(j, j)];
        }
        return;
    }
    let step = if n > BLOCK { BLOCK } else { 4 };
    for start in (0..n).step_by(step) {
        let width = step.min(n - start);
        let (head, tail) = x[start..].split_at_mut(width);
        forward_substitute(l.submatrix(start, start, width, width), head);
        add_product(
            tail,
            -1.0,
            l.submatrix(start + width, start, tail.len(), width),
            head,
        );
    }
}

/// x ← L⁻ᵀ x.
pub fn backward_substitute(l: MatRef<'_, f64>, x: &mut [f64]) {
    let n = x.len();
    if n <= 4 {
        for j in (0..n).rev() {
            x[j] = (x[j] - (j + 1..n).map(|k| l[(k, j)] * x[k]).sum::<f64>()) / l[(j, j)];
        }
        return;
    }
    let step = if n > BLOCK { BLOCK } else { 4 };
    for start in (0..n).step_by(step).rev() {
        let width = step.min(n - start);
        let (head, tail) = x[start..].split_at_mut(width);
        let below = l.submatrix(start + width, start, tail.len(), width);
        add_transposed_product(head, -1.0, below, tail);
        backward_substitute(l.submatrix(start, start, width, width), head);
    }
}
