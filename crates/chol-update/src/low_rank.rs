//! A ± W Wᵀ, on the paths from the entries of W to the root.
//!
//! The pattern grows first. An update can then only overflow, which the diagonal of A foretells.
//! A downdate may fail at any pivot, and is then taken back.

use csc::{CscMatrix, SparseVectorRef, require_size};

use crate::factor::{Extent, Factor};
use crate::kernel::{BadPivot, Term};
use crate::ldl::{MAX_DIAGONAL, scatter, support};
use crate::workspace::Workspace;
use crate::{Error, Ldl};

/// The columns of W that share a pass. Each needs a dense work vector.
const TERMS_PER_PASS: usize = 16;

/// The columns of W.
trait Columns<'a>: ExactSizeIterator<Item = SparseVectorRef<'a>> + Clone {}

impl<'a, I: ExactSizeIterator<Item = SparseVectorRef<'a>> + Clone> Columns<'a> for I {}

impl Ldl {
    /// A ← A + w wᵀ, in one pass over the path from w to the root. The pattern grows as w needs.
    ///
    /// # Errors
    /// If `w` has an index out of range or is not finite, or the diagonal of A would overflow.
    pub fn update(&mut self, w: SparseVectorRef<'_>) -> Result<(), Error> {
        self.check_vector(w)?;
        self.add_terms(std::iter::once(w))
    }

    /// A ← A − w wᵀ. It costs the same as [`update`](Self::update).
    ///
    /// # Errors
    /// If `w` has an index out of range or is not finite, or A would not be positive definite.
    pub fn downdate(&mut self, w: SparseVectorRef<'_>) -> Result<(), Error> {
        self.check_vector(w)?;
        self.subtract_terms(std::iter::once(w))
    }

    /// A ← A + W Wᵀ for an n × k matrix W. Up to 16 columns share one pass over their paths, and
    /// each costs arithmetic on its own path only.
    ///
    /// # Errors
    /// If `w` does not have n rows or is not finite, or the diagonal of A would overflow.
    pub fn update_rank_k(&mut self, w: &CscMatrix) -> Result<(), Error> {
        self.add_terms(self.checked_columns(w)?)
    }

    /// A ← A − W Wᵀ, at the cost of [`update_rank_k`](Self::update_rank_k) and one copy of the
    /// paths. Either every column is taken off or none is.
    ///
    /// # Errors
    /// If `w` does not have n rows or is not finite, or A would not be positive definite.
    pub fn downdate_rank_k(&mut self, w: &CscMatrix) -> Result<(), Error> {
        self.subtract_terms(self.checked_columns(w)?)
    }

    fn checked_columns<'a>(&self, w: &'a CscMatrix) -> Result<impl Columns<'a> + use<'a>, Error> {
        require_size("number of rows of W", self.dimension(), w.nrows())?;
        w.check_finite()?;
        Ok((0..w.ncols()).map(move |column| w.column(column)))
    }

    fn add_terms<'a>(&mut self, columns: impl Columns<'a>) -> Result<(), Error> {
        self.check_headroom(columns.clone())?;
        self.admit(columns.clone());
        self.sweep_terms::<true, false>(columns.clone())
            .map_err(|pivot| self.abandon(pivot))?;
        self.record(columns, 1.0);
        Ok(())
    }

    fn subtract_terms<'a>(&mut self, columns: impl Columns<'a>) -> Result<(), Error> {
        self.admit(columns.clone());
        self.find_paths(columns.clone());
        let extent = if columns.len() > 1 {
            Extent::Whole
        } else {
            Extent::Head
        };
        let Workspace { backup, reach, .. } = &mut self.workspace;
        backup.save(&mut self.factor, &reach.panels, extent);
        let stop = self.sweep_terms::<false, true>(columns.clone()).err();
        if let Some(failure) = stop.or_else(|| self.check_swept_pivots(None).err()) {
            self.find_paths(columns);
            let Workspace { backup, reach, .. } = &self.workspace;
            backup.restore(&mut self.factor, &reach.panels, stop);
            return Err(self.abandon(failure));
        }
        self.record(columns, -1.0);
        Ok(())
    }

    /// Refuses a W that would take the diagonal of A + W Wᵀ out of range.
    fn check_headroom<'a>(&mut self, columns: impl Columns<'a>) -> Result<(), Error> {
        let (gain, position) = (&mut self.workspace.vectors, self.permutation.position());
        let entries = columns.flat_map(SparseVectorRef::iter);
        let outcome = entries.clone().try_for_each(|(row, value)| {
            gain[row] += value * value;
            if self.diagonal[position[row] as usize] + gain[row] > MAX_DIAGONAL {
                return Err(Error::Overflow { row });
            }
            Ok(())
        });
        entries.for_each(|(row, _)| gain[row] = 0.0);
        outcome
    }

    fn admit<'a>(&mut self, columns: impl Columns<'a>) {
        for w in columns {
            let growth = &mut self.workspace.growth;
            growth.admit_term(&mut self.factor, support(&self.permutation, w));
        }
    }

    fn find_paths<'a>(&mut self, columns: impl Iterator<Item = SparseVectorRef<'a>>) {
        // Once admitted, the entries of a column all lie on the path from its first.
        let starts = columns.filter_map(|w| support(&self.permutation, w).min());
        self.workspace.reach.find(&self.factor, starts);
    }

    /// Takes the columns through the factor, a batch at a time and panel by panel, so that a panel
    /// stays in cache for all that pass through it.
    fn sweep_terms<'a, const UP: bool, const DOWN: bool>(
        &mut self,
        mut columns: impl Columns<'a>,
    ) -> Result<(), BadPivot> {
        let stride = self.factor.work_len();
        while columns.len() > 0 {
            let count = columns.len().min(TERMS_PER_PASS);
            self.find_paths(columns.clone().take(count));
            let Workspace { vectors, reach, .. } = &mut self.workspace;
            if vectors.len() < count * stride {
                vectors.resize(count * stride, 0.0);
            }
            let mut batch = [const { None }; TERMS_PER_PASS];
            let inputs = vectors.chunks_exact_mut(stride).zip(&mut columns);
            for (slot, (vector, w)) in batch[..count].iter_mut().zip(inputs) {
                scatter(&self.permutation, w, vector);
                let first = support(&self.permutation, w).min();
                *slot = Some(Traveller {
                    next: first.map(|column| self.factor.panel_of(column as usize)),
                    term: Term::new(vector, 0.0),
                });
            }
            for &panel in &reach.panels {
                for traveller in batch[..count].iter_mut().flatten() {
                    traveller.visit::<UP, DOWN>(&mut self.factor, panel)?;
                }
            }
        }
        Ok(())
    }

    /// Notes the new diagonal and pattern of A, and ends the edit.
    fn record<'a>(&mut self, columns: impl Columns<'a>, sign: f64) {
        for w in columns {
            for (position, value) in support(&self.permutation, w).zip(w.values()) {
                let (diagonal, wear) = (
                    &mut self.diagonal[position as usize],
                    &mut self.wear[position as usize],
                );
                *diagonal += sign * value * value;
                wear.largest_diagonal = wear.largest_diagonal.max(*diagonal);
            }
            self.find_paths(std::iter::once(w));
            self.wear_reach();
            let workspace = &mut self.workspace;
            workspace.support.assign(support(&self.permutation, w));
            self.factor
                .couple_all(&workspace.reach.panels, &workspace.support);
        }
        self.commit();
    }
}

/// A term, and the next panel on its path.
struct Traveller<'a> {
    term: Term<'a>,
    next: Option<usize>,
}

impl Traveller<'_> {
    fn visit<const UP: bool, const DOWN: bool>(
        &mut self,
        factor: &mut Factor,
        panel: u32,
    ) -> Result<(), BadPivot> {
        if self.next != Some(panel as usize) {
            return Ok(());
        }
        self.next = factor.parent(panel as usize);
        let (term, absent) = (&mut self.term, &mut Term::new(&mut [], 0.0));
        let (up, down) = if UP { (term, absent) } else { (absent, term) };
        factor.sweep::<UP, DOWN>(panel as usize, 0, up, down)
    }
}
