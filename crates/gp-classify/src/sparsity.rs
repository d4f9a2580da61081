//! The patterns of K and L, binned for drawing.

use faer::Mat;

use crate::inference::AnalysisCache;
use crate::{Classifier, Error};

const MOST_BINS: usize = 4096;

/// The share of stored entries in each cell of a square grid, with rows and columns in the order
/// of the factor.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sparsity {
    /// Of the sparse part of K, both triangles.
    pub covariance: Mat<f64>,
    /// Of its Cholesky factor as stored, padding included.
    pub factor: Mat<f64>,
}

impl Classifier {
    /// The patterns of the latent function of one of the [`reports`](Self::reports), on a grid with
    /// `bins` cells a side, or one for each input if that is fewer.
    ///
    /// # Errors
    /// If there is no such report, `bins` is not from 1 to 4096, or the whole factor would not fit
    /// the memory limit.
    pub fn sparsity(&self, report: usize, bins: usize) -> Result<Sparsity, Error> {
        if !(1..=MOST_BINS).contains(&bins) {
            return Err(Error::BadOption {
                option: "the number of bins",
                requirement: "from 1 to 4096",
                value: bins as f64,
            });
        }
        let symbolic = self.with_latent(report, |latent, allowance| {
            let (x, limit) = (self.training_inputs(), (allowance.memory)().working);
            Ok(AnalysisCache::default()
                .analyze(&latent.covariance, x, limit)?
                .symbolic)
        })?;
        let (n, position) = (symbolic.dimension(), symbolic.permutation().position());
        let bins = bins.min(n);
        let bin = |k: usize| k * bins / n;
        let (mut covariance, mut factor) = (Mat::zeros(bins, bins), Mat::zeros(bins, bins));
        for j in 0..n {
            for &i in symbolic.pattern().rows(j) {
                let (row, column) = (
                    bin(position[i as usize] as usize),
                    bin(position[j] as usize),
                );
                covariance[(row, column)] += 1.0;
                covariance[(column, row)] += f64::from(i as usize != j);
            }
        }
        for (s, node) in symbolic.supernodes().iter().enumerate() {
            let below = symbolic.rows_below(s).iter().map(|&i| i as usize);
            let below: Vec<usize> = below.map(bin).collect();
            for j in node.columns() {
                for row in (j..node.columns().end)
                    .map(bin)
                    .chain(below.iter().copied())
                {
                    factor[(row, bin(j))] += 1.0;
                }
            }
        }
        let size = |bin: usize| (((bin + 1) * n).div_ceil(bins) - (bin * n).div_ceil(bins)) as f64;
        let shares = |counts: Mat<f64>| {
            Mat::from_fn(bins, bins, |i, j| counts[(i, j)] / (size(i) * size(j)))
        };
        Ok(Sparsity {
            covariance: shares(covariance),
            factor: shares(factor),
        })
    }
}
