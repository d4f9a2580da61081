//! Refusing an edit that leaves A singular to working precision.
//!
//! Rounding may have moved Aᵢᵢ by some wᵢ. Pivot j is xᵀ A x for x = L⁻ᵀ eⱼ, so it is lost if it
//! is no larger than Σ wᵢ xᵢ². That takes a solve, which is made only for a pivot that the edit
//! has lowered to a small share of its diagonal entry.

use std::mem::take;

use sparse_chol::rounding_bound;

use crate::Ldl;
use crate::kernel::BadPivot;
use crate::workspace::Workspace;

const SUSPECT_SHARE: f64 = 1e-6;
/// An edit rounds a row about as much as a sum of this many terms. Errors add in quadrature.
const TERMS_PER_EDIT: f64 = 8.0;

/// What a row has been through since it was last given.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wear {
    pub largest_diagonal: f64,
    pub edits: u64,
}

impl Wear {
    pub fn new(diagonal: f64) -> Self {
        Self {
            largest_diagonal: diagonal,
            edits: 0,
        }
    }

    /// √w, for a row of L with so many entries.
    fn root_of_error(self, entries: usize) -> f64 {
        let terms = entries as f64 + TERMS_PER_EDIT * (self.edits as f64).sqrt();
        rounding_bound(terms).sqrt() * self.largest_diagonal.sqrt()
    }
}

/// A row k that is not yet written. The first work vector holds its l̄₁₂ and v.
#[derive(Clone, Copy)]
pub(crate) struct NewRow {
    pub k: usize,
    pub diagonal: f64,
    pub pivot: f64,
}

/// Whether a pivot has dropped past a power of two, as it must now and then on its way to zero.
fn has_fallen(old: f64, new: f64) -> bool {
    let exponent = |value: f64| value.to_bits() >> (f64::MANTISSA_DIGITS - 1);
    exponent(new) < exponent(old)
}

impl Ldl {
    /// Counts an edit against the rows of the reach.
    pub(crate) fn wear_reach(&mut self) {
        let columns = self.workspace.reach.columns(&self.factor);
        columns.for_each(|j| self.wear[j].edits += 1);
    }

    pub(crate) fn check_new_pivot(&mut self, row: NewRow) -> Result<(), BadPivot> {
        if row.pivot < SUSPECT_SHARE * row.diagonal {
            return self.check_pivot(row.k, row.pivot, Some(row));
        }
        Ok(())
    }

    /// Checks the pivots that a downdate has swept: those in the backup.
    pub(crate) fn check_swept_pivots(&mut self, row: Option<NewRow>) -> Result<(), BadPivot> {
        for entry in 0..self.workspace.backup.pivots().len() {
            let saved = self.workspace.backup.pivots()[entry];
            let (j, pivot) = (saved.column, self.factor.pivots[saved.column]);
            if pivot < SUSPECT_SHARE * self.wear[j].largest_diagonal
                && has_fallen(saved.value, pivot)
            {
                self.check_pivot(j, pivot, row)?;
            }
        }
        Ok(())
    }

    /// Finds x in the second work vector, and leaves that zero.
    #[cold]
    fn check_pivot(&mut self, j: usize, pivot: f64, row: Option<NewRow>) -> Result<(), BadPivot> {
        let Workspace {
            vectors,
            reach,
            support: live,
            ..
        } = &mut self.workspace;
        let factor = &self.factor;
        let (new, x) = vectors.split_at_mut(factor.work_len());
        let square =
            |wear: Wear, i: usize, x: f64| (wear.root_of_error(factor.row_length(i)) * x).powi(2);
        let (mut end, mut error) = (j + 1, 0.0);
        x[j] = 1.0;
        live.clear();
        if let Some(NewRow { k, diagonal, pivot }) = row {
            // The panels hold the old row k, so x passes through it by hand and is zero there.
            let first = factor.panels[factor.panel_of(k)].columns().start;
            factor.backward_over(first..end, live, x);
            x[first..=k].fill(0.0);
            let later = reach.columns(factor).filter(|&i| i > k);
            let own = f64::from(j == k) - later.map(|i| new[i] * x[i]).sum::<f64>() / pivot.sqrt();
            let earlier = reach.columns(factor).take_while(|&i| i < k);
            earlier.for_each(|i| x[i] = -new[i] * own);
            (end, error) = (k, square(Wear::new(diagonal), k, own));
        }
        factor.backward_over(0..end, live, x);
        for (i, x) in x[..=j].iter_mut().enumerate().filter(|(_, x)| **x != 0.0) {
            error += square(self.wear[i], i, take(x));
        }
        (pivot > error).then_some(()).ok_or(BadPivot(j))
    }
}
