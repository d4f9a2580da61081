//! Solves and products with one dense vector.

use csc::require_size;

use crate::fronts::Action::{Multiply, Solve};
use crate::fronts::Fronts;
use crate::{Cholesky, Error};

impl Cholesky {
    /// Overwrites b with A⁻¹ b, reading L twice.
    ///
    /// # Errors
    /// If `b` has the wrong length or is not finite, the result overflows, or the last
    /// refactorisation failed. `b` is then unchanged.
    pub fn solve_in_place(&self, b: &mut [f64]) -> Result<(), Error> {
        self.transform(b, |fronts| {
            fronts.up(self, Solve);
            fronts.down(self, Solve);
        })
    }

    /// Overwrites x with G x, reading L once. The *root* G = Pᵀ L P is L in the caller's numbering,
    /// so A = G Gᵀ. White noise becomes a draw with covariance A.
    ///
    /// # Errors
    /// As [`solve_in_place`](Self::solve_in_place).
    pub fn multiply_root(&self, x: &mut [f64]) -> Result<(), Error> {
        self.transform(x, |fronts| fronts.up(self, Multiply))
    }

    /// Overwrites x with Gᵀ x, for the [root](Self::multiply_root) G. A draw with precision A
    /// becomes white noise.
    ///
    /// # Errors
    /// As [`solve_in_place`](Self::solve_in_place).
    pub fn multiply_root_transposed(&self, x: &mut [f64]) -> Result<(), Error> {
        self.transform(x, |fronts| fronts.down(self, Multiply))
    }

    /// Overwrites x with G⁻¹ x, for the [root](Self::multiply_root) G. A draw with covariance A
    /// becomes white noise.
    ///
    /// # Errors
    /// As [`solve_in_place`](Self::solve_in_place).
    pub fn solve_root(&self, x: &mut [f64]) -> Result<(), Error> {
        self.transform(x, |fronts| fronts.up(self, Solve))
    }

    /// Overwrites x with G⁻ᵀ x, for the [root](Self::multiply_root) G. White noise becomes a draw
    /// with precision A.
    ///
    /// # Errors
    /// As [`solve_in_place`](Self::solve_in_place).
    pub fn solve_root_transposed(&self, x: &mut [f64]) -> Result<(), Error> {
        self.transform(x, |fronts| fronts.down(self, Solve))
    }

    /// Runs some passes on P x, and keeps the result if it is finite.
    fn transform(&self, x: &mut [f64], passes: impl FnOnce(&mut Fronts<'_>)) -> Result<(), Error> {
        self.values()?;
        require_size("length of the right-hand side", self.dimension(), x.len())?;
        if let Some(row) = x.iter().position(|value| !value.is_finite()) {
            return Err(csc::Error::NotFinite { row, column: 0 }.into());
        }
        let structure = &self.symbolic().0.structure;
        let index = |k: usize| structure.permutation.order()[k] as usize;
        dense_tiles::with_scratch(Fronts::len_for(structure), |values| {
            let mut fronts = Fronts::new(structure, values);
            fronts.for_each(|k, value| *value = x[index(k)]);
            passes(&mut fronts);
            let mut overflow = None;
            fronts.for_each(|k, value| {
                if !value.is_finite() {
                    overflow.get_or_insert(index(k));
                }
            });
            if let Some(row) = overflow {
                return Err(Error::Overflow { row });
            }
            fronts.for_each(|k, value| x[index(k)] = *value);
            Ok(())
        })
    }
}
