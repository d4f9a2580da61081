//! Joint posteriors. New points have sparse covariances k with the sites and K₀ among themselves,
//! and features U. With X = S k and H = R⁻¹ U − W X, their covariance is
//!
//! ```text
//! (K₀ − Xᵀ A⁻¹ X) + Hᵀ H
//! ```

use dense_tiles::{Accum, product_lower};
use faer::Mat;

use crate::error::require_finite;
use crate::low_rank::update_columns;
use crate::{Error, NewPoints, Posterior};

/// Points whose covariances with the sites are solved for at a time.
const PANEL: usize = 64;

/// A multivariate normal distribution.
#[derive(Debug, Clone, PartialEq)]
pub struct JointNormal {
    /// Its mean.
    pub mean: Vec<f64>,
    /// Its covariance, with both triangles.
    pub covariance: Mat<f64>,
}

impl Posterior {
    /// The distribution of the weights w of the low-rank part Fᵀ w, whose prior is N(0, I). If a
    /// row of F is a covariate times σ, that covariate's coefficient is σ times the row's weight.
    pub fn low_rank_weights(&self) -> JointNormal {
        JointNormal {
            mean: self.means.weights.clone(),
            covariance: self.low_rank.weight_covariance(),
        }
    }

    /// The joint distribution of the latent values at points made by [`NewPoints::joint`]. Its
    /// marginals are those of [`predict`](Self::predict).
    ///
    /// It costs a whole solve for each point, and a dense matrix over the points. For many of
    /// them, use [`sampler`](Self::sampler).
    ///
    /// # Errors
    /// As [`predict`](Self::predict), or if the covariance among the points was not given or the
    /// result does not fit in memory.
    pub fn predict_joint(&self, mut points: NewPoints) -> Result<JointNormal, Error> {
        let mut covariance = points.take_covariance()?.lower().to_dense()?;
        let points = self.condition(points)?;
        let count = points.marginals.len();
        for first in (0..count).step_by(PANEL) {
            let mut panel = Mat::zeros(self.roots.len(), PANEL.min(count - first));
            update_columns(panel.as_mut(), |j, column| {
                let entries = points.cross.column(first + j).iter();
                entries.for_each(|(i, x)| column[i] = x);
            });
            let solved = self.factor.solve_many(panel.as_ref())?;
            for j in 0..solved.ncols() {
                for point in first + j..count {
                    covariance[(point, first + j)] -=
                        points.cross_dot(point, solved.col_as_slice(j));
                }
            }
        }
        let h = points.loadings.as_ref();
        product_lower(covariance.as_mut(), Accum::Add, h.transpose(), h, 1.0);
        for (j, marginal) in points.marginals.iter().enumerate() {
            (0..j).for_each(|i| covariance[(i, j)] = covariance[(j, i)]);
            covariance[(j, j)] = marginal.variance;
            require_finite("predicted covariance", covariance.col_as_slice(j))?;
        }
        Ok(JointNormal {
            mean: points.marginals.iter().map(|f| f.mean).collect(),
            covariance,
        })
    }
}
