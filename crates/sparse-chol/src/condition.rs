//! The condition number of H = S⁻¹ A S⁻¹ with S = √diag(A), by power iteration on H and on H⁻¹.

use crate::rounding::scrambled;
use crate::{Cholesky, Error};

/// After k steps an eigenvalue is typically short by a factor of n^(1/2k) at worst.
const STEPS: usize = 10;

impl Cholesky {
    /// An estimate of the condition number, in the 2-norm, of A scaled to a unit diagonal. A solve
    /// loses about as many digits as it has; the units of the rows do not change it.
    ///
    /// It is a lower bound, as a rule within a factor of two, and costs twenty solves.
    ///
    /// # Errors
    /// If the last refactorisation failed, or the estimate overflows.
    pub fn condition_estimate(&self) -> Result<f64, Error> {
        estimate_condition(
            &self.row_norms()?,
            |x| {
                self.multiply_root_transposed(x)
                    .and_then(|()| self.multiply_root(x))
            },
            |x| self.solve_in_place(x),
        )
    }

    /// √Aᵢᵢ, in the caller's numbering.
    fn row_norms(&self) -> Result<Vec<f64>, Error> {
        let (values, structure) = (self.values()?, &self.symbolic().0.structure);
        let mut squares = vec![0.0; self.dimension()];
        for node in &structure.supernodes {
            for (lane, column) in values[node.values()].chunks(node.height()).enumerate() {
                let below = structure.below(node).iter().map(|&row| row as usize);
                let entries = node.columns().chain(below).zip(column).skip(lane);
                entries.for_each(|(row, value)| squares[row] += value * value);
            }
        }
        let norms: Vec<f64> = squares.into_iter().map(f64::sqrt).collect();
        Ok(structure.permutation.apply_inverse(&norms)?)
    }
}

/// The estimate, from the diagonal of S and from products with A and with A⁻¹.
///
/// # Errors
/// Those of the products, or an overflow.
pub fn estimate_condition<E: From<Error>>(
    scales: &[f64],
    multiply: impl Fn(&mut [f64]) -> Result<(), E>,
    solve: impl Fn(&mut [f64]) -> Result<(), E>,
) -> Result<f64, E> {
    let reciprocals: Vec<f64> = scales.iter().map(|scale| scale.recip()).collect();
    Ok(largest_eigenvalue(&reciprocals, multiply)? * largest_eigenvalue(scales, solve)?)
}

/// Of S M S, where it is known to be one at least.
fn largest_eigenvalue<E: From<Error>>(
    scales: &[f64],
    apply: impl Fn(&mut [f64]) -> Result<(), E>,
) -> Result<f64, E> {
    let mut x: Vec<f64> = (0..scales.len()).map(scrambled).collect();
    let mut length = norm(&x)?;
    for _ in 0..STEPS {
        x.iter_mut()
            .zip(scales)
            .for_each(|(x, s)| *x = *x / length * s);
        apply(&mut x)?;
        x.iter_mut().zip(scales).for_each(|(x, s)| *x *= s);
        length = norm(&x)?;
    }
    Ok(length.max(1.0))
}

fn norm(x: &[f64]) -> Result<f64, Error> {
    let add = |sum: f64, (row, x): (usize, &f64)| {
        Some(sum + x * x)
            .filter(|sum| sum.is_finite())
            .ok_or(Error::Overflow { row })
    };
    x.iter().enumerate().try_fold(0.0, add).map(f64::sqrt)
}
