//! Solves with the current factor.

use csc::{SparseVector, SparseVectorRef, require_size};

use crate::error::require_finite;
use crate::ldl::{scatter, support};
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
        let mut x = self.checked_permuted(b)?;
        self.forward_dense(&mut x);
        self.finish_solve(&mut x)?;
        for (entry, value) in b.iter_mut().zip(self.unpermuted(&x)) {
            *entry = value;
        }
        Ok(())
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
        let order = self.permutation.order().iter();
        Ok(order.map(|&index| b[index as usize]).collect())
    }

    /// x ← L⁻¹ x, passing over the panels on which x is zero.
    pub(crate) fn forward_dense(&self, x: &mut Vec<f64>) {
        x.push(0.0);
        for (index, panel) in self.factor.panels.iter().enumerate() {
            if x[panel.columns()].iter().any(|&value| value != 0.0) {
                self.factor.forward(index, usize::MAX, x);
            }
        }
        x.pop();
    }

    /// x ← L⁻ᵀ D⁻¹ x, passing over the panels on whose whole path x is zero.
    pub(crate) fn finish_solve(&self, x: &mut Vec<f64>) -> Result<(), Error> {
        let factor = &self.factor;
        x.iter_mut().zip(&factor.pivots).for_each(|(x, d)| *x /= d);
        x.push(0.0);
        let mut live = vec![false; factor.panels.len()];
        for (index, panel) in factor.panels.iter().enumerate().rev() {
            live[index] = factor.parent(index).is_some_and(|parent| live[parent])
                || x[panel.columns()].iter().any(|&value| value != 0.0);
            if live[index] {
                factor.backward(index, x);
            }
        }
        x.pop();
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
