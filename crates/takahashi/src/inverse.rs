use csc::{SymmetricMatrix, require_size};
use rayon::prelude::*;
use sparse_chol::{Cholesky, Symbolic};

use crate::{Error, recurrence};

/// The entries of A⁻¹ on the pattern of L + Lᵀ, which includes the pattern of A.
///
/// They are stored in panels like the factor's, and take as much memory.
#[derive(Debug, Clone)]
pub struct SelectedInverse {
    pub(crate) symbolic: Symbolic,
    pub(crate) values: Vec<f64>,
    /// Empty after an overflow, when the values have no meaning.
    diagonal: Vec<f64>,
}

impl SelectedInverse {
    /// Computes the selected inverse, in twice the operations of the factorisation.
    ///
    /// # Errors
    /// If the factor's last refactorisation failed, or the result overflows or does not fit in memory.
    pub fn new(factor: &Cholesky) -> Result<Self, Error> {
        let len = factor.values()?.len();
        let values = dense_tiles::try_zeros(len).ok_or(sparse_chol::Error::OutOfMemory {
            bytes: len.saturating_mul(size_of::<f64>()),
        })?;
        let mut inverse = Self {
            symbolic: factor.symbolic().clone(),
            values,
            diagonal: Vec::new(),
        };
        inverse.recompute(factor)?;
        Ok(inverse)
    }

    /// Computes the selected inverse of a refactorised matrix, in the same storage.
    ///
    /// # Errors
    /// A factor of another pattern or ordering, or one whose last refactorisation failed, leaves
    /// the inverse as it was. An overflow empties it: it has no entries, and every fallible use is
    /// [`Error::NoInverse`], until a recomputation succeeds.
    pub fn recompute(&mut self, factor: &Cholesky) -> Result<(), Error> {
        self.require_same_structure(factor)?;
        recurrence::invert(&self.symbolic, factor.values()?, &mut self.values);
        let at = |i: usize| {
            self.symbolic
                .value_index(i, i)
                .map_or(0.0, |index| self.values[index])
        };
        let rows = (0..self.dimension()).into_par_iter().with_min_len(1 << 12);
        rows.map(at).collect_into_vec(&mut self.diagonal);
        // No entry of a positive definite matrix exceeds the largest on its diagonal.
        match self.diagonal.iter().position(|value| !value.is_finite()) {
            Some(row) => {
                self.diagonal.clear();
                Err(Error::Overflow { row })
            }
            None => Ok(()),
        }
    }

    fn is_computed(&self) -> bool {
        self.diagonal.len() == self.dimension()
    }

    pub(crate) fn require_same_structure(&self, factor: &Cholesky) -> Result<(), Error> {
        let (ours, theirs) = (&self.symbolic, factor.symbolic());
        let same = ours.pattern() == theirs.pattern()
            && ours.permutation() == theirs.permutation()
            && ours.supernodes() == theirs.supernodes();
        if same {
            Ok(())
        } else {
            Err(Error::DifferentFactor)
        }
    }

    /// Checks that the inverse can be used with a matrix of `found` rows.
    pub(crate) fn require_rows(&self, found: usize) -> Result<(), Error> {
        if !self.is_computed() {
            return Err(Error::NoInverse);
        }
        Ok(require_size("rows of the matrix", self.dimension(), found)?)
    }

    /// Number of rows, and of columns.
    pub fn dimension(&self) -> usize {
        self.symbolic.dimension()
    }

    /// The diagonal of A⁻¹.
    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    /// One entry of A⁻¹, if it was computed; those where A stores an entry always are. A binary search.
    pub fn get(&self, row: usize, column: usize) -> Option<f64> {
        self.symbolic
            .value_index(row, column)
            .filter(|_| self.is_computed())
            .map(|index| self.values[index])
    }

    /// Overwrites each stored entry of `matrix` with that entry of A⁻¹. On the pattern of A this
    /// is one parallel pass; any other pattern costs a binary search for each entry.
    ///
    /// # Errors
    /// If `matrix` has the wrong size or an entry that was not computed. It is then unchanged.
    pub fn copy_into(&self, matrix: &mut SymmetricMatrix) -> Result<(), Error> {
        let pattern = matrix.pattern().clone();
        let indices = self.indices_of(matrix)?;
        matrix.update_columns(|j, values| {
            for (value, &index) in values.iter_mut().zip(&indices[pattern.entries(j)]) {
                *value = self.values[index];
            }
        });
        Ok(())
    }

    /// tr(A⁻¹ M), at the cost of [`copy_into`](Self::copy_into).
    ///
    /// # Errors
    /// If `matrix` has the wrong size, or an entry that is not finite or was not computed, or the
    /// sum overflows.
    pub fn trace_product(&self, matrix: &SymmetricMatrix) -> Result<f64, Error> {
        matrix.lower().check_finite()?;
        let indices = self.indices_of(matrix)?;
        let mut trace = 0.0;
        for (t, &index) in matrix.lower().triplets().zip(indices.iter()) {
            trace += t.value * self.values[index] * if t.row == t.column { 1.0 } else { 2.0 };
            if !trace.is_finite() {
                return Err(Error::Overflow { row: t.row });
            }
        }
        Ok(trace)
    }

    fn indices_of(&self, matrix: &SymmetricMatrix) -> Result<std::borrow::Cow<'_, [usize]>, Error> {
        self.require_rows(matrix.dimension())?;
        if matrix.pattern() == self.symbolic.pattern() {
            return Ok(self.symbolic.value_indices().into());
        }
        let index = |csc::Triplet { row, column, .. }| {
            self.symbolic
                .value_index(row, column)
                .ok_or(Error::OutsidePattern { row, column })
        };
        matrix.lower().triplets().map(index).collect()
    }
}
