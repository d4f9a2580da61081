//! A⁻¹ B for many dense columns, by matrix products. Threads take blocks of columns, and hold each
//! block row by row, so that scattering a row moves contiguous values.

use csc::require_size;
use dense_tiles::{Accum, axpy, product_sequential, solve_lower, solve_upper, with_scratch};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Mat, MatMut, MatRef};

use crate::{Cholesky, Error};

/// The most columns that one thread solves at a time.
const WIDEST_BLOCK: usize = 128;

impl Cholesky {
    /// A⁻¹ B, in four operations for each entry of L and column of B.
    ///
    /// # Errors
    /// If `b` has the wrong number of rows or is not finite, the result overflows, or the last
    /// refactorisation failed.
    pub fn solve_many(&self, b: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
        require_size("rows of the right-hand side", self.dimension(), b.nrows())?;
        let mut x = Mat::zeros(b.nrows(), b.ncols());
        self.solve_many_into(b, x.as_mut())?;
        Ok(x)
    }

    /// Writes A⁻¹ B to `x`. It is fastest when both are stored row by row.
    ///
    /// # Errors
    /// As [`solve_many`](Self::solve_many), or if the shapes differ. `x` is then meaningless.
    pub fn solve_many_into(&self, b: MatRef<'_, f64>, x: MatMut<'_, f64>) -> Result<(), Error> {
        self.values()?;
        require_size("rows of the right-hand side", self.dimension(), b.nrows())?;
        require_size("rows of the solution", b.nrows(), x.nrows())?;
        require_size("columns of the solution", b.ncols(), x.ncols())?;
        if b.nrows() == 0 || b.ncols() == 0 {
            return Ok(());
        }
        self.solve_blocks(b, x, 0).map_err(|overflow| {
            let mut positions = (0..b.ncols()).flat_map(|j| (0..b.nrows()).map(move |i| (i, j)));
            match positions.find(|&position| !b[position].is_finite()) {
                Some((row, column)) => csc::Error::NotFinite { row, column }.into(),
                None => overflow,
            }
        })
    }

    fn solve_blocks(
        &self,
        b: MatRef<'_, f64>,
        mut x: MatMut<'_, f64>,
        depth: u32,
    ) -> Result<(), Error> {
        let width = b.ncols();
        if width > WIDEST_BLOCK || (depth == 0 && width >= 32) {
            let half = (width / 2).next_multiple_of(8);
            let ((b1, b2), (x1, x2)) = (b.split_at_col(half), x.split_at_col_mut(half));
            let results = rayon::join(
                || self.solve_blocks(b1, x1, 1),
                || self.solve_blocks(b2, x2, 1),
            );
            return results.0.and(results.1);
        }
        let order = self.symbolic().permutation().order();
        with_scratch(order.len() * width, |rows| {
            for (row, &i) in rows.chunks_mut(width).zip(order) {
                match b.row(i as usize).try_as_row_major() {
                    Some(source) => row.copy_from_slice(source.as_slice()),
                    None => row
                        .iter_mut()
                        .zip(b.row(i as usize).iter())
                        .for_each(|(x, b)| *x = *b),
                }
            }
            self.forward_block(rows, width);
            self.backward_block(rows, width);
            for (row, &i) in rows.chunks(width).zip(order) {
                if !row
                    .iter()
                    .fold(true, |finite, value| finite & value.is_finite())
                {
                    return Err(Error::Overflow { row: i as usize });
                }
                x.rb_mut()
                    .row_mut(i as usize)
                    .copy_from(faer::RowRef::from_slice(row));
            }
            Ok(())
        })
    }

    fn forward_block(&self, rows: &mut [f64], width: usize) {
        let structure = &self.symbolic().0.structure;
        for node in &structure.supernodes {
            let (diagonal, below) = self.panel_of(node).split_at_row(node.width());
            let (own, later) =
                rows[node.columns.start * width..].split_at_mut(node.width() * width);
            let mut own = MatMut::from_row_major_slice_mut(own, node.width(), width);
            solve_lower(diagonal, own.rb_mut());
            with_scratch(below.nrows() * width, |update| {
                let product = MatMut::from_row_major_slice_mut(update, below.nrows(), width);
                product_sequential(product, Accum::Replace, below, own.rb(), 1.0);
                for (update, &i) in update.chunks(width).zip(structure.below(node)) {
                    axpy(
                        &mut later[(i as usize - node.columns.end) * width..][..width],
                        -1.0,
                        update,
                    );
                }
            });
        }
    }

    fn backward_block(&self, rows: &mut [f64], width: usize) {
        let structure = &self.symbolic().0.structure;
        for node in structure.supernodes.iter().rev() {
            let (diagonal, below) = self.panel_of(node).split_at_row(node.width());
            with_scratch(below.nrows() * width, |known| {
                for (known, &i) in known.chunks_mut(width).zip(structure.below(node)) {
                    known.copy_from_slice(&rows[i as usize * width..][..width]);
                }
                let known = MatRef::from_row_major_slice(known, below.nrows(), width);
                let own = &mut rows[node.columns.start * width..node.columns.end * width];
                let mut own = MatMut::from_row_major_slice_mut(own, node.width(), width);
                product_sequential(own.rb_mut(), Accum::Add, below.transpose(), known, -1.0);
                solve_upper(diagonal, own);
            });
        }
    }
}
