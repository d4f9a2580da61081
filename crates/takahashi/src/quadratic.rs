//! bᵀ A⁻¹ b for many sparse b. Forward substitution stops at the first supernode whose subtree and
//! rows below hold all of b. With y the part solved and r the remainder on those rows,
//!
//! ```text
//! bᵀ A⁻¹ b = yᵀ y + rᵀ Z₂₂ r
//! ```
//!
//! so a local b never visits the large panels near the root.

use std::collections::BTreeSet;

use csc::CscMatrix;
use dense_tiles::{Accum, axpy, product_sequential, with_scratch};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};
use rayon::prelude::*;
use sparse_chol::Cholesky;

use crate::recurrence::Front;
use crate::{Error, SelectedInverse};

/// The most vectors solved together.
const BLOCK: usize = 96;

/// Vectors with the same `stop` share most of their reach, more so if `first` is close.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Route {
    /// `None` if the vector spans several trees, and must go to their roots.
    stop: Option<usize>,
    first: u32,
    column: usize,
}

impl SelectedInverse {
    /// bᵀ A⁻¹ b for each column b of `vectors`, whatever its pattern. `factor` must be the factor
    /// that this inverse was computed from.
    ///
    /// Columns are solved in parallel blocks. The cost of one depends on how far apart its entries
    /// lie in the graph of A, not on n.
    ///
    /// # Errors
    /// If the factor has another structure, `vectors` has the wrong number of rows or is not
    /// finite, or a result overflows (the error's row is then the column of `vectors`).
    pub fn quadratic_forms(
        &self,
        factor: &Cholesky,
        vectors: &CscMatrix,
    ) -> Result<Vec<f64>, Error> {
        self.require_same_structure(factor)?;
        self.require_rows(vectors.nrows())?;
        vectors.check_finite()?;
        let factor = factor.values()?;
        let columns = (0..vectors.ncols()).into_par_iter();
        let mut routes: Vec<Route> = columns
            .filter_map(|column| self.route(vectors, column))
            .collect();
        routes.par_sort_unstable();
        let blocks: Vec<&[Route]> = routes
            .chunk_by(|a, b| a.stop == b.stop)
            .flat_map(|same| same.chunks(BLOCK))
            .collect();
        let results: Vec<Vec<f64>> = blocks
            .par_iter()
            .map_init(
                || vec![0; self.dimension()],
                |slots, block| self.block_forms(factor, vectors, block, slots),
            )
            .collect();
        let mut forms = vec![0.0; vectors.ncols()];
        for (route, &form) in routes.iter().zip(results.iter().flatten()) {
            if !form.is_finite() {
                return Err(Error::Overflow { row: route.column });
            }
            forms[route.column] = form;
        }
        Ok(forms)
    }

    /// `None` for an empty column.
    fn route(&self, vectors: &CscMatrix, column: usize) -> Option<Route> {
        let position = self.symbolic.permutation().position();
        let rows = vectors
            .pattern()
            .rows(column)
            .iter()
            .map(|&row| position[row as usize]);
        let first = rows.clone().min()?;
        let mut stop = self.symbolic.supernode_of(first as usize);
        // A row that one supernode holds, its ancestors hold too.
        for row in rows {
            while let Some(s) = stop {
                let node = &self.symbolic.supernodes()[s];
                if (row as usize) < node.columns().end
                    || self.symbolic.rows_below(s).binary_search(&row).is_ok()
                {
                    break;
                }
                stop = node.parent();
            }
        }
        Some(Route {
            stop,
            first,
            column,
        })
    }

    /// The supernodes to solve, in order: the paths from the block's entries up to its stop.
    fn reach(&self, vectors: &CscMatrix, block: &[Route]) -> BTreeSet<usize> {
        let position = self.symbolic.permutation().position();
        let last = block[0].stop.unwrap_or(usize::MAX);
        let (mut reach, mut previous) = (BTreeSet::new(), None);
        for &row in block
            .iter()
            .flat_map(|route| vectors.pattern().rows(route.column))
        {
            let mut next = self.symbolic.supernode_of(position[row as usize] as usize);
            if std::mem::replace(&mut previous, next) == next {
                continue;
            }
            while let Some(s) = next.filter(|&s| s <= last && reach.insert(s)) {
                next = self.symbolic.supernodes()[s].parent();
            }
        }
        reach
    }

    /// `slots` is workspace that maps a row of L to its row in the block.
    fn block_forms(
        &self,
        factor: &[f64],
        vectors: &CscMatrix,
        block: &[Route],
        slots: &mut [u32],
    ) -> Vec<f64> {
        let (symbolic, width) = (&self.symbolic, block.len());
        let reach = self.reach(vectors, block);
        let remaining = block[0].stop.map_or(&[][..], |s| symbolic.rows_below(s));
        let solved = reach
            .iter()
            .flat_map(|&s| symbolic.supernodes()[s].columns());
        let mut height = 0;
        for row in solved.chain(remaining.iter().map(|&row| row as usize)) {
            slots[row] = height as u32;
            height += 1;
        }
        let start = |row: u32| slots[row as usize] as usize * width;
        let mut forms = vec![0.0; width];
        let mut add_products = |a: &[f64], b: &[f64]| {
            for (a, b) in a.chunks(width).zip(b.chunks(width)) {
                forms
                    .iter_mut()
                    .zip(a)
                    .zip(b)
                    .for_each(|((form, a), b)| *form += a * b);
            }
        };
        with_scratch(height * width, |x| {
            x.fill(0.0);
            for (k, route) in block.iter().enumerate() {
                for (row, value) in vectors.column(route.column).iter() {
                    x[start(symbolic.permutation().position()[row]) + k] = value;
                }
            }
            for &s in &reach {
                let node = &symbolic.supernodes()[s];
                let panel = MatRef::from_column_major_slice(
                    &factor[node.values()],
                    node.height(),
                    node.width(),
                );
                let (diagonal, below) = panel.split_at_row(node.width());
                with_scratch(below.nrows() * width, |update| {
                    let own = &mut x[start(node.columns().start as u32)..][..node.width() * width];
                    let mut own = MatMut::from_row_major_slice_mut(own, node.width(), width);
                    dense_tiles::solve_lower(diagonal, own.rb_mut());
                    let product = MatMut::from_row_major_slice_mut(update, below.nrows(), width);
                    product_sequential(product, Accum::Replace, below, own.rb(), 1.0);
                    for (update, &row) in update.chunks(width).zip(symbolic.rows_below(s)) {
                        axpy(&mut x[start(row)..][..width], -1.0, update);
                    }
                });
            }
            let (y, r) = x.split_at((height - remaining.len()) * width);
            add_products(y, y);
            if let Some(s) = block[0].stop.filter(|_| !r.is_empty()) {
                let panel = |a: usize| &self.values[symbolic.supernodes()[a].values()];
                with_scratch(r.len(), |zr| {
                    Front {
                        symbolic,
                        s,
                        panel: &panel,
                    }
                    .multiply(
                        MatMut::from_row_major_slice_mut(zr, remaining.len(), width),
                        MatRef::from_row_major_slice(r, remaining.len(), width),
                        1.0,
                    );
                    add_products(r, zr);
                });
            }
        });
        forms
    }
}
