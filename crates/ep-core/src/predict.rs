//! Prediction at a new point with sparse cross-covariance k and features u:
//!
//! ```text
//! mean = kᵀ α + uᵀ F α,    variance = (kₛ − kᵀ S A⁻¹ S k) + |R⁻¹ u − W S k|²
//! ```
//!
//! The first term is the variance given the low-rank weights, and the second is what they add.

use csc::{CscMatrix, SymmetricMatrix};
use dense_tiles::{add_transposed_product, axpy, column};
use faer::Mat;

use crate::error::{require_finite, require_non_negative, require_size};
use crate::low_rank::{grow, squared_norms, update_columns};
use crate::{Error, Normal, Posterior, Prior};

/// The sites cannot explain more than a point's whole variance. This allows for rounding.
const MOST_EXPLAINED: f64 = 1.1;

/// The prior at points to predict, in the same parts as the [`Prior`](crate::Prior).
#[derive(Debug, Clone)]
#[must_use]
pub struct NewPoints {
    cross_covariance: CscMatrix,
    variances: Vec<f64>,
    pub(crate) features: Mat<f64>,
    pub(crate) mean: Option<Vec<f64>>,
    covariance: Option<SymmetricMatrix>,
}

/// New points under a posterior.
#[derive(Debug, Clone)]
pub(crate) struct Conditioned {
    pub marginals: Vec<Normal>,
    /// X = S k.
    pub cross: CscMatrix,
    /// H = R⁻¹ U − W X.
    pub loadings: Mat<f64>,
}

impl Conditioned {
    /// One entry of Xᵀ y.
    pub fn cross_dot(&self, point: usize, y: &[f64]) -> f64 {
        self.cross.column(point).iter().map(|(i, x)| x * y[i]).sum()
    }
}

impl NewPoints {
    /// `cross_covariance` has a row for each site and a column for each new point; it and the new
    /// points' own `variances` are those of the sparse part alone.
    pub fn new(cross_covariance: CscMatrix, variances: Vec<f64>) -> Self {
        let count = cross_covariance.ncols();
        Self {
            cross_covariance,
            variances,
            features: Mat::zeros(0, count),
            mean: None,
            covariance: None,
        }
    }

    /// As [`new`](Self::new), with the sparse part's whole `covariance` among the new points, which
    /// [`Posterior::predict_joint`] and [`Posterior::sampler`] need. To include a site, give it as a
    /// point with the site's own covariances.
    pub fn joint(cross_covariance: CscMatrix, covariance: SymmetricMatrix) -> Self {
        let mut points = Self::new(cross_covariance, covariance.diagonal());
        points.covariance = Some(covariance);
        points
    }

    /// Sets the columns of F for the new points. Required if the prior has a low-rank part.
    pub fn with_low_rank(mut self, features: Mat<f64>) -> Self {
        self.features = features;
        self
    }

    /// Sets the prior mean at the new points. Required unless it is zero at every site.
    pub fn with_mean(mut self, mean: Vec<f64>) -> Self {
        self.mean = Some(mean);
        self
    }

    pub(crate) fn take_covariance(&mut self) -> Result<SymmetricMatrix, Error> {
        let covariance = self.covariance.take().ok_or(Error::NoJointCovariance)?;
        covariance.lower().check_finite()?;
        Ok(covariance)
    }

    /// Of the sparse and low-rank parts together.
    pub(crate) fn prior_variances(&self) -> Vec<f64> {
        let parts = self
            .variances
            .iter()
            .zip(squared_norms(self.features.as_ref()));
        parts.map(|(sparse, low_rank)| sparse + low_rank).collect()
    }

    pub(crate) fn validate(&self, prior: &Prior) -> Result<(), Error> {
        let (cross, count) = (&self.cross_covariance, self.cross_covariance.ncols());
        require_size(
            "rows of the cross-covariance",
            prior.site_count(),
            cross.nrows(),
        )?;
        require_size("variances of the new points", count, self.variances.len())?;
        let mean = self.mean.as_deref().unwrap_or_default();
        if self.mean.is_some() || prior.mean.iter().any(|&mean| mean != 0.0) {
            require_size("prior means of the new points", count, mean.len())?;
        }
        require_size(
            "rows of the new features",
            prior.features.nrows(),
            self.features.nrows(),
        )?;
        require_size("columns of the new features", count, self.features.ncols())?;
        cross.check_finite()?;
        require_non_negative("new point's prior variance", &self.variances)?;
        require_finite(
            "new point's low-rank variance",
            &squared_norms(self.features.as_ref()),
        )?;
        require_finite("new point's prior mean", mean)
    }
}

impl Posterior {
    /// The distribution of the latent value at each new point. A variance is positive if the
    /// point's prior variance is.
    ///
    /// Points are solved in blocks that share part of the factor, so many nearby points in one
    /// call cost far less than a call for each.
    ///
    /// # Errors
    /// If a size is wrong, a part of the prior is left out, a value is not finite, a variance is
    /// negative or too small for the point's covariances, or a result overflows.
    pub fn predict(&self, points: NewPoints) -> Result<Vec<Normal>, Error> {
        Ok(self.condition(points)?.marginals)
    }

    pub(crate) fn condition(&self, points: NewPoints) -> Result<Conditioned, Error> {
        points.validate(&self.prior)?;
        let NewPoints {
            cross_covariance: mut cross,
            mut variances,
            mut features,
            mean,
            ..
        } = points;
        let mut mean = mean.unwrap_or_else(|| vec![0.0; variances.len()]);
        add_transposed_product(&mut mean, 1.0, features.as_ref(), &self.means.weights);
        let pattern = cross.pattern().clone();
        for (j, mean) in mean.iter_mut().enumerate() {
            for (k, &i) in cross.values_mut()[pattern.entries(j)]
                .iter_mut()
                .zip(pattern.rows(j))
            {
                *mean += *k * self.means.alpha[i as usize];
                *k *= self.roots[i as usize];
            }
        }
        let explained = self.inverse.quadratic_forms(&self.factor, &cross)?;
        // A new point has no feature for the weights of the negative sites.
        let (rank, count) = (self.low_rank.rank(), variances.len());
        grow(&mut features, rank, count)?;
        dense_tiles::solve_lower(self.low_rank.r.as_ref(), features.as_mut());
        update_columns(features.as_mut(), |j, residual| {
            for (i, k) in cross.column(j).iter() {
                axpy(residual, -k, column(self.low_rank.w.as_ref(), i));
            }
        });
        let added = squared_norms(features.as_ref());
        for (point, (variance, explained)) in variances.iter_mut().zip(explained).enumerate() {
            if explained > MOST_EXPLAINED * *variance {
                return Err(Error::InconsistentNewPoint {
                    point,
                    variance: *variance,
                    explained,
                });
            }
            *variance = (*variance - explained).max(f64::EPSILON * *variance) + added[point];
        }
        require_finite("predicted mean", &mean)?;
        require_finite("predicted variance", &variances)?;
        let moments = mean.into_iter().zip(variances);
        Ok(Conditioned {
            marginals: Vec::from_iter(moments.map(|(mean, variance)| Normal { mean, variance })),
            cross,
            loadings: features,
        })
    }
}
