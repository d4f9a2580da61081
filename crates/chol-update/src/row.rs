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

use crate::kernel::{BadPivot, Term, is_pivot};
use crate::ldl::{MAX_DIAGONAL, scatter, support};
use crate::workspace::Workspace;
use crate::{Error, Ldl};

/// The new entries of D and y at k.
#[derive(Clone, Copy)]
struct Corner {
    k: usize,
    pivot: f64,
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
    /// It reads the reach of `column` once, then rewrites the path from `index` to the root with
    /// the update and the downdate fused.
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
            .map(|corner| self.write_row(corner, column, diagonal))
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
        let (factor, x) = (&self.factor, &mut self.workspace.vectors);
        scatter(&self.permutation, column, x);
        let (mut pivot, mut y) = (diagonal, self.tracked[k]);
        for &panel in &self.workspace.reach.panels[..=before] {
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
        Ok(Corner { k, pivot, y })
    }

    /// Brings the columns after k up to date, or changes nothing.
    fn sweep_trailing(&mut self, corner: Corner, before: usize) -> Result<(), BadPivot> {
        let (mut up, mut down) = (false, false);
        for (i, entry) in self.factor.column(corner.k) {
            up |= entry != 0.0;
            down |= self.workspace.vectors[i] != 0.0;
        }
        match (up, down) {
            (false, false) => Ok(()),
            (true, false) => self.sweep_path::<true, false, true>(corner, before),
            (false, true) => {
                self.sweep_path::<false, true, false>(corner, before)?;
                self.sweep_path::<false, true, true>(corner, before)
            }
            (true, true) => {
                self.sweep_path::<true, true, false>(corner, before)?;
                self.sweep_path::<true, true, true>(corner, before)
            }
        }
    }

    fn sweep_path<const UP: bool, const DOWN: bool, const WRITE: bool>(
        &mut self,
        Corner { k, pivot, y }: Corner,
        before: usize,
    ) -> Result<(), BadPivot> {
        let (factor, stride) = (&mut self.factor, self.permutation.len() + 1);
        let (x, rest) = self.workspace.vectors.split_at_mut(stride);
        let (u, v) = rest.split_at_mut(stride);
        let old_root = factor.pivots[k].sqrt();
        factor.column(k).for_each(|(i, entry)| {
            (u[i], v[i]) = (entry * old_root, x[i]);
        });
        // The right-hand side of y₃ gets l₃₂ y₂ back, and loses l̄₃₂ ȳ₂.
        let mut up = Term::new(u, -factor.y[k] / old_root);
        let mut down = Term::new(v, y / pivot.sqrt());
        let path = &self.workspace.reach.panels[before..];
        factor.sweep::<UP, DOWN, WRITE>(path, k + 1, &mut up, &mut down)
    }

    fn write_row(&mut self, corner: Corner, column: SparseVectorRef<'_>, diagonal: f64) {
        let (Corner { k, pivot, y }, workspace) = (corner, &mut self.workspace);
        let (x, root) = (&mut workspace.vectors, pivot.sqrt());
        self.factor.set_row(k, |j| x[j]);
        self.factor.set_column(k, |i| x[i] / root);
        (self.factor.pivots[k], self.factor.y[k]) = (pivot, y);
        self.diagonal[k] = diagonal;
        workspace.reach.clean(&self.factor, x);
        workspace.support.assign(support(&self.permutation, column));
        self.factor.couple_only(k, &workspace.support);
        self.commit();
    }
}
