//! Replacing row and column k (Davis and Hager 2005; Vanhatalo and Vehtari 2010, Algorithm 2).
//!
//! With the indices before k, k itself and those after it called 1, 2 and 3, and the new column a:
//!
//! ```text
//!     L₁₁ D₁₁ l̄₁₂ = a₁₂        d̄₂₂ = a₂₂ − l̄₁₂ᵀ D₁₁ l̄₁₂        l̄₃₂ d̄₂₂ = a₃₂ − L₃₁ D₁₁ l̄₁₂
//!     L̄₃₃ D̄₃₃ L̄₃₃ᵀ = L₃₃ D₃₃ L₃₃ᵀ + u uᵀ − v vᵀ        u = l₃₂ √d₂₂        v = l̄₃₂ √d̄₂₂
//! ```
//!
//! One sweep applies both terms. Deleting a row is the case v = 0, and adding one the case u = 0.

use csc::SparseVectorRef;

use crate::factor::{Extent, Factor};
use crate::kernel::{BadPivot, Term, is_pivot};
use crate::ldl::{MAX_DIAGONAL, scatter, support};
use crate::rounding::{NewRow, Wear};
use crate::workspace::Workspace;
use crate::{Error, Ldl};

/// The new entries of A, D and y at k.
#[derive(Clone, Copy)]
struct Corner {
    row: NewRow,
    y: f64,
}

impl Ldl {
    /// Makes row and column `index` those of the identity, in one pass over the path from it to
    /// the root. Its storage is kept for [`add_row`](Self::add_row), until the pattern has grown
    /// enough elsewhere or [`compact`](Self::compact) is called.
    ///
    /// # Errors
    /// If the index is out of range.
    pub fn delete_row(&mut self, index: usize) -> Result<(), Error> {
        self.position(index)?;
        self.modify_row(index, SparseVectorRef::new(&[index as u32], &[1.0])?)
    }

    /// Fills a row and column that have no entry off the diagonal: deleted, or untouched since
    /// [`identity`](Self::identity). `column` is the whole new column, with its diagonal entry.
    /// It costs a solve on the reach of `column`, and a downdate.
    ///
    /// # Errors
    /// As [`modify_row`](Self::modify_row), or if the row is in use: if some edit since its deletion
    /// has stored an entry in it, even a zero.
    pub fn add_row(&mut self, index: usize, column: SparseVectorRef<'_>) -> Result<(), Error> {
        if self.factor.is_coupled(self.position(index)?) {
            return Err(Error::RowInUse { row: index });
        }
        self.modify_row(index, column)
    }

    /// Replaces row and column `index`. `column` is the whole new column, with its diagonal entry;
    /// entries left out become zero, and the pattern grows if need be.
    ///
    /// It makes one pass over the reach of `column`, with the update and the downdate fused.
    ///
    /// # Errors
    /// If an index is out of range, `column` is not finite, its diagonal entry is within a factor
    /// of 16 of overflow, or A would not be positive definite.
    pub fn modify_row(&mut self, index: usize, column: SparseVectorRef<'_>) -> Result<(), Error> {
        let k = self.position(index)?;
        self.check_vector(column)?;
        let entry = column.indices().binary_search(&(index as u32));
        let diagonal = entry.map_or(0.0, |entry| column.values()[entry]);
        if diagonal > MAX_DIAGONAL {
            return Err(Error::Overflow { row: index });
        }

        let Workspace { reach, growth, .. } = &mut self.workspace;
        let entries = || support(&self.permutation, column);
        reach.find(&self.factor, entries().chain([k as u32]));
        let own = self.factor.panel_of(k) as u32;
        let before = reach.panels.partition_point(|&panel| panel < own);
        growth.admit_row(&mut self.factor, k, entries(), &reach.panels[..before]);
        // Growth has strung the rest of the reach into one path from k.

        let corner = self.solve_for_row(k, column, diagonal, before);
        corner
            .and_then(|corner| self.sweep_trailing(corner, before).map(|()| corner))
            .map(|corner| self.write_row(corner, column))
            .map_err(|pivot| self.abandon(pivot))
    }

    /// Leaves l̄₁₂ and v in the first work vector.
    fn solve_for_row(
        &mut self,
        k: usize,
        column: SparseVectorRef<'_>,
        diagonal: f64,
        before: usize,
    ) -> Result<Corner, BadPivot> {
        let (factor, x) = (&mut self.factor, &mut self.workspace.vectors);
        scatter(&self.permutation, column, x);
        let (mut pivot, mut y) = (diagonal, self.tracked[k]);
        for &panel in &self.workspace.reach.panels[..=before] {
            factor.settle(panel as usize);
            factor.forward(panel as usize, k, x);
            let columns = factor.panels[panel as usize].columns();
            for (j, x) in (columns.start..k).zip(&mut x[columns]) {
                let entry = *x / factor.pivots[j];
                pivot -= entry * *x;
                y -= entry * factor.y[j];
                *x = entry;
            }
        }
        if !is_pivot(pivot, diagonal) {
            return Err(BadPivot(k));
        }
        let root = pivot.sqrt();
        factor.column(k).for_each(|(i, _)| x[i] /= root);
        let row = NewRow { k, diagonal, pivot };
        self.check_new_pivot(row)?;
        Ok(Corner { row, y })
    }

    /// Brings the columns after k up to date, or changes nothing.
    fn sweep_trailing(&mut self, Corner { row, y }: Corner, before: usize) -> Result<(), BadPivot> {
        let NewRow { k, pivot, .. } = row;
        let Workspace {
            vectors,
            reach,
            backup,
            ..
        } = &mut self.workspace;
        let (factor, path) = (&mut self.factor, &reach.panels[before..]);
        let (x, rest) = vectors.split_at_mut(factor.work_len());
        let (u, v) = rest.split_at_mut(x.len());
        let old_root = factor.pivots[k].sqrt();
        let (mut has_u, mut has_v) = (false, false);
        factor.column(k).for_each(|(i, entry)| {
            (u[i], v[i]) = (entry * old_root, x[i]);
            has_u |= u[i] != 0.0;
            has_v |= v[i] != 0.0;
        });
        let sweep = match (has_u, has_v) {
            (false, false) => return Ok(()),
            (true, false) => Factor::sweep::<true, false>,
            (false, true) => Factor::sweep::<false, true>,
            (true, true) => Factor::sweep::<true, true>,
        };
        // The right-hand side of y₃ gets l₃₂ y₂ back, and loses l̄₃₂ ȳ₂.
        let mut up = Term::new(u, -factor.y[k] / old_root);
        let mut down = Term::new(v, y / pivot.sqrt());
        if has_v {
            backup.save(factor, path, Extent::Head);
        }
        let swept = path
            .iter()
            .try_for_each(|&panel| sweep(factor, panel as usize, k + 1, &mut up, &mut down));
        if !has_v {
            return swept;
        }
        swept
            .and_then(|()| self.check_swept_pivots(Some(row)))
            .inspect_err(|_| {
                let Workspace { reach, backup, .. } = &self.workspace;
                backup.restore(&mut self.factor, &reach.panels[before..], swept.err());
            })
    }

    fn write_row(&mut self, Corner { row, y }: Corner, column: SparseVectorRef<'_>) {
        self.wear_reach();
        let (NewRow { k, diagonal, pivot }, workspace) = (row, &mut self.workspace);
        let (x, root) = (&mut workspace.vectors, pivot.sqrt());
        self.factor.set_row(k, |j| x[j]);
        self.factor.set_column(k, |i| x[i] / root);
        (self.factor.pivots[k], self.factor.y[k]) = (pivot, y);
        (self.diagonal[k], self.wear[k]) = (diagonal, Wear::new(diagonal));
        workspace.reach.clean(&self.factor, x);
        workspace.support.assign(support(&self.permutation, column));
        self.factor.couple_only(k, &workspace.support);
        self.commit();
    }
}
