//! Solves and products with the root G = Pᵀ L √D P, for which A = G Gᵀ.

use crate::{Error, Ldl};

impl Ldl {
    /// Overwrites x with G x, reading L once. The *root* G = Pᵀ L √D P is the Cholesky factor in
    /// the caller's numbering, so A = G Gᵀ. White noise becomes a draw with covariance A.
    ///
    /// # Errors
    /// As [`solve_in_place`](Self::solve_in_place).
    pub fn multiply_root(&self, x: &mut [f64]) -> Result<(), Error> {
        self.transform(x, |x| {
            self.scale(x, |x, pivot| x * pivot.sqrt());
            self.padded(x, |x| {
                let panels = (0..self.factor.panels.len()).rev();
                panels.for_each(|panel| self.factor.multiply(panel, x));
            });
        })
    }

    /// Overwrites x with Gᵀ x, for the [root](Self::multiply_root) G. A draw with precision A
    /// becomes white noise.
    ///
    /// # Errors
    /// As [`solve_in_place`](Self::solve_in_place).
    pub fn multiply_root_transposed(&self, x: &mut [f64]) -> Result<(), Error> {
        self.transform(x, |x| {
            self.padded(x, |x| {
                let panels = 0..self.factor.panels.len();
                panels.for_each(|panel| self.factor.multiply_transposed(panel, x));
            });
            self.scale(x, |x, pivot| x * pivot.sqrt());
        })
    }

    /// Overwrites x with G⁻¹ x, for the [root](Self::multiply_root) G. A draw with covariance A
    /// becomes white noise.
    ///
    /// # Errors
    /// As [`solve_in_place`](Self::solve_in_place).
    pub fn solve_root(&self, x: &mut [f64]) -> Result<(), Error> {
        self.transform(x, |x| {
            self.forward_dense(x);
            self.scale(x, |x, pivot| x / pivot.sqrt());
        })
    }

    /// Overwrites x with G⁻ᵀ x, for the [root](Self::multiply_root) G. White noise becomes a draw
    /// with precision A.
    ///
    /// # Errors
    /// As [`solve_in_place`](Self::solve_in_place).
    pub fn solve_root_transposed(&self, x: &mut [f64]) -> Result<(), Error> {
        self.transform(x, |x| {
            self.scale(x, |x, pivot| x / pivot.sqrt());
            self.backward_dense(x);
        })
    }
}
