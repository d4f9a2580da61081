//! The forward solve y = L⁻¹ P b that every edit keeps current.

use csc::SparseVectorRef;

use crate::error::require_finite;
use crate::workspace::Workspace;
use crate::{Error, Ldl};

impl Ldl {
    /// Sets the tracked right-hand side b, which starts as zero, by one forward solve. From then on
    /// every edit of A keeps L⁻¹ P b current, for a few operations per column of its path. Edits
    /// never change b itself, not even in a deleted row.
    ///
    /// Rounding in the tracked solve is relative to the largest values it has held; calling this
    /// again starts it afresh.
    ///
    /// # Errors
    /// If `b` has the wrong length or is not finite, or the solve overflows.
    pub fn track(&mut self, b: &[f64]) -> Result<(), Error> {
        let permuted = self.checked_permuted(b)?;
        self.factor.settle_all();
        let mut y = permuted.clone();
        self.forward_dense(&mut y);
        self.refuse_overflow(y.iter().position(|value| !value.is_finite()))?;
        (self.tracked, self.factor.y) = (permuted, y);
        Ok(())
    }

    /// Changes one entry of the tracked b, reading the path from it to the root once.
    ///
    /// # Errors
    /// If the index is out of range, the value is not finite or the solve overflows.
    pub fn set_tracked(&mut self, index: usize, value: f64) -> Result<(), Error> {
        let k = self.position(index)?;
        require_finite(index, value)?;
        let (indices, change) = ([index as u32], [value - self.tracked[k]]);
        let change = SparseVectorRef::new(&indices, &change);
        self.forward_on_reach(change.map_err(|_| Error::Overflow { row: index })?);

        let Workspace { vectors, reach, .. } = &mut self.workspace;
        let overflow = reach.columns(&self.factor).find(|&j| {
            vectors[j] += self.factor.y[j];
            !vectors[j].is_finite()
        });
        if overflow.is_none() {
            self.tracked[k] = value;
            for &panel in &reach.panels {
                let columns = self.factor.panels[panel as usize].columns();
                self.factor.y[columns.clone()].copy_from_slice(&vectors[columns]);
            }
        }
        reach.clean(&self.factor, vectors);
        self.refuse_overflow(overflow)
    }

    /// The tracked forward solve Pᵀ L⁻¹ P b, in O(n). Its squares, divided by the
    /// [`pivots`](Self::pivots), sum to bᵀ A⁻¹ b.
    ///
    /// # Errors
    /// If edits have made it overflow.
    pub fn tracked_forward(&self) -> Result<Vec<f64>, Error> {
        self.refuse_overflow(self.factor.y.iter().position(|value| !value.is_finite()))?;
        Ok(self.unpermuted(&self.factor.y).collect())
    }

    /// A⁻¹ b for the tracked b, reading L once.
    ///
    /// # Errors
    /// If the result overflows.
    pub fn tracked_solution(&self) -> Result<Vec<f64>, Error> {
        let mut x = self.factor.y.clone();
        self.finish_solve(&mut x)?;
        Ok(self.unpermuted(&x).collect())
    }
}
