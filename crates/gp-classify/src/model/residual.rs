//! What a projection leaves of a kernel within blocks: blockdiag(K − FᵀF), which makes FIC into
//! PIC (Snelson and Ghahramani, 2007).

use dense_tiles::{Accum, axpy, product, product_lower};
use ep_core::SymmetricMatrix;
use faer::{Mat, MatMut, MatRef};
use kernels::Kernel;
use kernels::csc::CscMatrix;
use rayon::prelude::*;

use super::blocks::{Blocks, lower_columns, unpacked};
use crate::Error;
use crate::data::select_rows;

/// Blocks whose gradients are held at a time.
const BATCH: usize = 16;

/// Some points, their columns of F, and their blocks.
#[derive(Clone, Copy)]
pub(super) struct Residual<'a> {
    pub kernel: &'a Kernel,
    pub points: MatRef<'a, f64>,
    pub features: MatRef<'a, f64>,
    pub blocks: &'a Blocks,
}

impl Residual<'_> {
    fn points_of(&self, block: usize) -> Mat<f64> {
        select_rows(self.points, &self.blocks.members[block])
    }

    fn features_of(&self, block: usize) -> Mat<f64> {
        let members = &self.blocks.members[block];
        let mut features = Mat::zeros(self.features.nrows(), members.len());
        (features.col_iter_mut().zip(members))
            .for_each(|(mut column, &j)| column.copy_from(self.features.col(j)));
        features
    }

    fn each_block<T: Send>(
        &self,
        work: impl Fn(usize) -> Result<T, Error> + Send + Sync,
    ) -> Result<Vec<T>, Error> {
        (0..self.blocks.members.len())
            .into_par_iter()
            .map(work)
            .collect()
    }

    pub fn add_to(&self, matrix: &mut SymmetricMatrix) -> Result<(), Error> {
        let triangles = self.each_block(|block| {
            let features = self.features_of(block);
            let mut explained = Mat::zeros(features.ncols(), features.ncols());
            product_lower(
                explained.as_mut(),
                Accum::Replace,
                features.transpose(),
                features.as_ref(),
                1.0,
            );
            let whole = self.kernel.covariance(self.points_of(block).as_ref())?;
            let mut triangle = Vec::with_capacity(whole.values().len());
            for (j, explained) in lower_columns(&explained).enumerate() {
                let start = triangle.len();
                triangle.extend(explained.iter().map(|value| -value));
                // A compact kernel stores only some of the block's entries.
                for (i, value) in whole.lower().column(j).iter() {
                    triangle[start + i - j] += value;
                }
                triangle[start] = triangle[start].max(0.0);
            }
            Ok(triangle)
        })?;
        self.blocks.add_to(matrix, &triangles);
        Ok(())
    }

    pub fn cross(&self, new: &Residual<'_>) -> Result<CscMatrix, Error> {
        let covariances = self.each_block(|block| {
            let (rows, columns) = (
                self.blocks.members[block].len(),
                new.blocks.members[block].len(),
            );
            if rows == 0 || columns == 0 {
                return Ok(Mat::zeros(rows, columns));
            }
            let whole = self.kernel.cross_covariance(
                self.points_of(block).as_ref(),
                new.points_of(block).as_ref(),
            )?;
            let mut residual = Mat::zeros(rows, columns);
            whole
                .triplets()
                .for_each(|entry| residual[(entry.row, entry.column)] = entry.value);
            let (own, others) = (self.features_of(block), new.features_of(block));
            product(
                residual.as_mut(),
                Accum::Add,
                own.transpose(),
                others.as_ref(),
                -1.0,
            );
            Ok(residual)
        })?;
        Ok(self
            .blocks
            .cross(new.blocks, &covariances)
            .map_err(kernels::Error::from)?)
    }

    /// Given the gradient W by the sparse part, returns that by the kernel's parameters through K,
    /// and adds −2 F W to that by F.
    pub fn gradient(
        &self,
        by_sparse: &SymmetricMatrix,
        mut by_features: MatMut<'_, f64>,
    ) -> Result<Vec<f64>, Error> {
        let through = |&block: &usize| {
            let (size, triangle) = (
                self.blocks.members[block].len(),
                self.blocks.triangle(block, by_sparse),
            );
            let features = self.features_of(block);
            let mut pulls = Mat::zeros(features.nrows(), size);
            product(
                pulls.as_mut(),
                Accum::Replace,
                features.as_ref(),
                unpacked(size, &triangle).as_ref(),
                -2.0,
            );
            let mut weights = Blocks::new(size, vec![(0..size).collect()])
                .filled(0.0)
                .map_err(kernels::Error::from)?;
            weights.values_mut().copy_from_slice(&triangle);
            Ok::<_, Error>((
                self.kernel
                    .gradient(self.points_of(block).as_ref(), &weights)?,
                pulls,
            ))
        };
        let mut gradient = vec![0.0; self.kernel.log_parameters().len()];
        for batch in Vec::from_iter(0..self.blocks.members.len()).chunks(BATCH) {
            let parts: Vec<_> = batch.par_iter().map(through).collect::<Result<_, _>>()?;
            for (&block, (parameters, pulls)) in batch.iter().zip(parts) {
                axpy(&mut gradient, 1.0, &parameters);
                for (k, &j) in self.blocks.members[block].iter().enumerate() {
                    axpy(
                        dense_tiles::column_mut(by_features.as_mut(), j),
                        1.0,
                        pulls.col_as_slice(k),
                    );
                }
            }
        }
        Ok(gradient)
    }
}
