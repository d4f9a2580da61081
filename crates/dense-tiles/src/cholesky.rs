//! The dense Cholesky factor and the inverse from it, by recursive halving, on the lower triangle
//! of a column-major matrix.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef};

use crate::{leaf, midpoint, multiply_upper, product_lower, solve_lower, solve_upper};

const LEAF: usize = 16;

/// The first column whose pivot is not positive and finite.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BadPivot(pub usize);

/// Overwrites the lower triangle of A with L, where A = L Lᵀ.
///
/// # Errors
/// If A is not positive definite.
pub fn cholesky(a: MatMut<'_, f64>) -> Result<(), BadPivot> {
    if a.nrows() <= LEAF {
        return pulp::Arch::new().dispatch(
            #[inline(always)]
            || cholesky_leaf(a),
        );
    }
    let half = midpoint(a.nrows());
    let (mut a11, _, mut a21, mut a22) = a.split_at_mut(half, half);
    cholesky(a11.rb_mut())?;
    solve_lower(a11.rb(), a21.rb_mut().transpose_mut());
    product_lower(
        a22.rb_mut(),
        Accum::Add,
        a21.rb(),
        a21.rb().transpose(),
        -1.0,
    );
    cholesky(a22).map_err(|BadPivot(column)| BadPivot(half + column))
}

#[inline(always)]
fn cholesky_leaf(mut a: MatMut<'_, f64>) -> Result<(), BadPivot> {
    let n = a.nrows();
    let mut l = [[0.0; LEAF]; LEAF];
    for j in 0..n {
        let mut column = [0.0; LEAF];
        (j..n).for_each(|i| column[i] = a[(i, j)]);
        for earlier in &l[..j] {
            column
                .iter_mut()
                .zip(earlier)
                .for_each(|(sum, value)| *sum -= value * earlier[j]);
        }
        if !(column[j] > 0.0 && column[j].is_finite()) {
            return Err(BadPivot(j));
        }
        let scale = column[j].sqrt().recip();
        for i in j..n {
            l[j][i] = column[i] * scale;
            a[(i, j)] = l[j][i];
        }
    }
    Ok(())
}

/// Overwrites the lower triangular L with the lower triangle of (L Lᵀ)⁻¹, in ⅔ n³ operations.
pub fn inverse_from_cholesky(mut l: MatMut<'_, f64>) {
    invert_lower(l.rb_mut());
    gram_in_place(l);
}

/// Lends a zeroed row-major square of the size of a small triangle, and then copies it over that.
fn through_square(mut l: MatMut<'_, f64>, work: impl FnOnce(MatRef<'_, f64>, MatMut<'_, f64>)) {
    let (n, mut square) = (l.nrows(), [0.0; leaf::LEAF * leaf::LEAF]);
    let mut square = MatMut::from_row_major_slice_mut(&mut square[..n * n], n, n);
    work(l.rb(), square.rb_mut());
    l.copy_from_triangular_lower(square.rb());
}

/// L ← L⁻¹, whose off-diagonal block is −L₂₂⁻¹ L₂₁ L₁₁⁻¹.
fn invert_lower(l: MatMut<'_, f64>) {
    let n = l.nrows();
    if n <= leaf::LEAF {
        return through_square(l, |l, mut square| {
            square.rb_mut().diagonal_mut().fill(1.0);
            solve_lower(l, square);
        });
    }
    let (l11, _, mut l21, l22) = l.split_at_mut(midpoint(n), midpoint(n));
    solve_upper(l11.rb(), l21.rb_mut().transpose_mut());
    solve_lower(l22.rb(), l21.rb_mut());
    faer::zip!(l21).for_each(|faer::unzip!(value)| *value = -*value);
    if n > 4 * leaf::LEAF {
        rayon::join(|| invert_lower(l11), || invert_lower(l22));
    } else {
        invert_lower(l11);
        invert_lower(l22);
    }
}

/// M ← the lower triangle of Mᵀ M, for lower triangular M.
fn gram_in_place(m: MatMut<'_, f64>) {
    let n = m.nrows();
    if n <= leaf::LEAF {
        return through_square(m, |m, mut square| {
            square.copy_from_triangular_lower(m);
            multiply_upper(m, square);
        });
    }
    let (mut m11, _, mut m21, m22) = m.split_at_mut(midpoint(n), midpoint(n));
    gram_in_place(m11.rb_mut());
    product_lower(m11, Accum::Add, m21.rb().transpose(), m21.rb(), 1.0);
    multiply_upper(m22.rb(), m21.rb_mut());
    gram_in_place(m22);
}
