//! The sparse part of EP's matrix, A = I + S Kₛ S with s = √τ.

use ep_core::sparse_chol::Cholesky;
use ep_core::{Symbolic, SymmetricMatrix};

use crate::Error;

/// The factor of A. A site whose root is zero is left out, as its row is the identity's.
pub(crate) fn factor(
    covariance: &SymmetricMatrix,
    symbolic: &Symbolic,
    roots: &[f64],
) -> Result<Cholesky, Error> {
    let (mut matrix, pattern) = (covariance.clone(), covariance.pattern());
    matrix.update_columns(|j, values| {
        for (value, &i) in values.iter_mut().zip(pattern.rows(j)) {
            *value *= roots[i as usize] * roots[j];
        }
        values[0] += 1.0;
    });
    Ok(Cholesky::with_symbolic(symbolic.clone(), &matrix)?)
}

/// log |A| on the sites that are kept.
pub(crate) fn log_det(
    covariance: &SymmetricMatrix,
    symbolic: &Symbolic,
    roots: &[f64],
    is_kept: impl Fn(usize) -> bool,
) -> Result<f64, Error> {
    if !(0..roots.len()).any(&is_kept) {
        return Ok(0.0);
    }
    let roots = Vec::from_iter((0..roots.len()).map(|i| if is_kept(i) { roots[i] } else { 0.0 }));
    Ok(factor(covariance, symbolic, &roots)?.log_det()?)
}
