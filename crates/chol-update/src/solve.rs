//! Solves with the current factor.

use csc::{SparseVector, SparseVectorRef, require_size};

use crate::error::require_finite;
use crate::ldl::{scatter, support};
use crate::marks::Marks;
use crate::workspace::Workspace;
use crate::{Error, Ldl};

/// What [`Ldl::inverse_forms`] finds for a sparse vector a.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct InverseForms {
    /// aᵀ A⁻¹ a.
    pub quadratic: f64,
    /// aᵀ A⁻¹ b, for the [tracked](Ldl::track) b.
    pub tracked: f64,
}

impl Ldl {
    /// Overwrites b with A⁻¹ b, reading L twice.
    ///
    /// # Errors
    /// If `b` has the wrong length or is not finite, or the result overflows. `b` is then unchanged.
    pub fn solve_in_place(&self, b: &mut [f64]) -> Result<(), Error> {
        self.transform(b, |x| {
            self.forward_dense(x);
            self.scale(x, |x, pivot| x / pivot);
            self.backward_dense(x);
        })
    }

    /// The nonzero entries of A⁻¹ b. Besides O(n), it reads the reach of b forwards, and backwards
    /// the connected components that b touches, on which the result is in general dense.
    ///
    /// # Errors
    /// If `b` has an index out of range or is not finite, or the result overflows.
    pub fn solve_sparse(&self, b: SparseVectorRef<'_>) -> Result<SparseVector, Error> {
        self.check_vector(b)?;
        let mut x = vec![0.0; self.dimension()];
        scatter(&self.permutation, b, &mut x);
        self.forward_dense(&mut x);
        self.finish_solve(&mut x)?;
        let entries = self.unpermuted(&x).enumerate();
        Ok(SparseVector::from_entries(
            entries.filter(|&(_, value)| value != 0.0),
        )?)
    }

    /// aᵀ A⁻¹ a and aᵀ A⁻¹ b for the tracked b, from one forward solve on the reach of a. It does
    /// not allocate; the mutable borrow is for the workspace alone.
    ///
    /// # Errors
    /// If `a` has an index out of range or is not finite, or a result overflows.
    pub fn inverse_forms(&mut self, a: SparseVectorRef<'_>) -> Result<InverseForms, Error> {
        self.check_vector(a)?;
        self.forward_on_reach(a);
        let Workspace { vectors, reach, .. } = &mut self.workspace;
        let (mut quadratic, mut tracked) = (0.0_f64, 0.0_f64);
        let overflow = reach.columns(&self.factor).find(|&j| {
            let scaled = vectors[j] / self.factor.pivots[j];
            quadratic += scaled * vectors[j];
            tracked += scaled * self.factor.y[j];
            !(quadratic.is_finite() && tracked.is_finite())
        });
        reach.clean(&self.factor, vectors);
        self.refuse_overflow(overflow)?;
        Ok(InverseForms { quadratic, tracked })
    }

    /// As [`Cholesky::condition_estimate`](crate::Cholesky::condition_estimate): a close lower bound
    /// on the condition number of A scaled to a unit diagonal, for twenty solves.
    ///
    /// # Errors
    /// If the estimate overflows.
    pub fn condition_estimate(&self) -> Result<f64, Error> {
        let diagonal = self.unpermuted(&self.diagonal).zip(self.pivots());
        // Cancellation may have left the running diagonal below its pivot.
        let scales: Vec<f64> = diagonal.map(|(a, pivot)| a.max(pivot).sqrt()).collect();
        sparse_chol::estimate_condition(
            &scales,
            |x| {
                self.multiply_root_transposed(x)
                    .and_then(|()| self.multiply_root(x))
            },
            |x| self.solve_in_place(x),
        )
    }

    /// Leaves L⁻¹ P a in the first work vector, and its panels in the reach.
    pub(crate) fn forward_on_reach(&mut self, a: SparseVectorRef<'_>) {
        let Workspace { vectors, reach, .. } = &mut self.workspace;
        reach.find(&self.factor, support(&self.permutation, a));
        scatter(&self.permutation, a, vectors);
        for &panel in &reach.panels {
            self.factor.settle(panel as usize);
            self.factor.forward(panel as usize, usize::MAX, vectors);
        }
    }

    /// P b.
    pub(crate) fn checked_permuted(&self, b: &[f64]) -> Result<Vec<f64>, Error> {
        require_size("length of the right-hand side", self.dimension(), b.len())?;
        let mut entries = b.iter().enumerate();
        entries.try_for_each(|(row, &value)| require_finite(row, value))?;
        Ok(self.permutation.apply(b)?)
    }

    /// Runs some passes on P x, and keeps the result if it is finite.
    pub(crate) fn transform(
        &self,
        x: &mut [f64],
        passes: impl FnOnce(&mut Vec<f64>),
    ) -> Result<(), Error> {
        let mut result = self.checked_permuted(x)?;
        passes(&mut result);
        self.refuse_overflow(result.iter().rposition(|value| !value.is_finite()))?;
        let entries = x.iter_mut().zip(self.unpermuted(&result));
        entries.for_each(|(entry, value)| *entry = value);
        Ok(())
    }

    /// Lends x with the spare row that a pass over the panels needs.
    pub(crate) fn padded(&self, x: &mut Vec<f64>, pass: impl FnOnce(&mut [f64])) {
        x.resize(self.factor.work_len(), 0.0);
        pass(x);
        x.truncate(self.dimension());
    }

    /// Combines each entry with its pivot.
    pub(crate) fn scale(&self, x: &mut [f64], combine: impl Fn(f64, f64) -> f64) {
        let entries = x.iter_mut().zip(&self.factor.pivots);
        entries.for_each(|(x, &pivot)| *x = combine(*x, pivot));
    }

    /// x ← L⁻¹ x, passing over the panels on which x is zero.
    pub(crate) fn forward_dense(&self, x: &mut Vec<f64>) {
        self.padded(x, |x| {
            for (index, panel) in self.factor.panels.iter().enumerate() {
                if x[panel.columns()].iter().any(|&value| value != 0.0) {
                    self.factor.forward(index, usize::MAX, x);
                }
            }
        });
    }

    /// x ← L⁻ᵀ x.
    pub(crate) fn backward_dense(&self, x: &mut Vec<f64>) {
        let live = &mut Marks::new(self.factor.panels.len());
        self.padded(x, |x| {
            self.factor.backward_over(0..self.dimension(), live, x)
        });
    }

    /// x ← L⁻ᵀ D⁻¹ x.
    pub(crate) fn finish_solve(&self, x: &mut Vec<f64>) -> Result<(), Error> {
        self.scale(x, |x, pivot| x / pivot);
        self.backward_dense(x);
        self.refuse_overflow(x.iter().rposition(|value| !value.is_finite()))
    }

    /// The error for a column of L at which a result is not finite, if there is one.
    pub(crate) fn refuse_overflow(&self, column: Option<usize>) -> Result<(), Error> {
        column.map_or(Ok(()), |column| {
            let row = self.index_at(column);
            Err(Error::Overflow { row })
        })
    }
}
