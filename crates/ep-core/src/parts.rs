//! What `ep-tiles` and `gp-classify` need of EP's insides. None of it is public API.

#![allow(missing_docs, clippy::missing_errors_doc)]

use faer::{Mat, MatMut, MatRef};
use sparse_chol::{Cholesky, Symbolic};

use crate::likelihood::Parameter;
use crate::matching::ROUNDING;
use crate::{Error, Likelihood, NewPoints, Normal, Posterior, Prior, Sites, Tilted};

/// In the notation of `posterior.rs` and `low_rank.rs`.
#[derive(Debug, Clone, Copy)]
pub struct Parts<'a> {
    /// Of A.
    pub factor: &'a Cholesky,
    pub roots: &'a [f64],
    pub alpha: &'a [f64],
    pub variances: &'a [f64],
    pub shrinkages: &'a [f64],
    pub weights: &'a [f64],
    /// R.
    pub weights_root: MatRef<'a, f64>,
    /// W.
    pub whitened: MatRef<'a, f64>,
}

/// Some of a likelihood's sites, in this order.
#[derive(Debug)]
pub struct Restricted<'a, L> {
    pub likelihood: L,
    pub sites: &'a [usize],
}

impl<L: Likelihood> Likelihood for Restricted<'_, L> {
    fn site_count(&self) -> usize {
        self.sites.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.likelihood.tilted(self.sites[site], cavity)
    }

    fn loo_log_density(&self, site: usize, cavity: Normal) -> f64 {
        self.likelihood.loo_log_density(self.sites[site], cavity)
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        self.likelihood
            .tilted_power(self.sites[site], cavity, power)
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.likelihood.parameters()
    }

    fn log_normalizer_gradient(&self, site: usize, cavity: Normal, power: f64) -> Vec<f64> {
        self.likelihood
            .log_normalizer_gradient(self.sites[site], cavity, power)
    }
}

#[doc(hidden)]
impl Error {
    /// Names a site by its index among all, where it was named by its index among `sites`.
    pub fn among(mut self, sites: &[usize]) -> Self {
        use Error::{BadMoments, ImproperPosterior, NotPositiveDefinite};
        if let BadMoments { site, .. }
        | NotPositiveDefinite { site }
        | ImproperPosterior { site, .. } = &mut self
        {
            *site = sites[*site];
        }
        self
    }
}

pub fn is_clamped(cavity_variance: f64, tilted: Tilted) -> bool {
    cavity_variance / tilted.variance - 1.0 < -ROUNDING
}

#[doc(hidden)]
impl Posterior {
    pub fn parts(&self) -> Parts<'_> {
        Parts {
            factor: &self.factor,
            roots: &self.roots,
            alpha: &self.means.alpha,
            variances: &self.variances,
            shrinkages: &self.shrinkages,
            weights: &self.means.weights,
            weights_root: self.low_rank.r.as_ref(),
            whitened: self.low_rank.w.as_ref(),
        }
    }
}

#[doc(hidden)]
impl Prior {
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    pub fn symbolic(&self) -> Result<Symbolic, Error> {
        self.analysis()
    }

    /// With its analysis made, so that it is made once.
    pub fn analysed(self) -> Result<Self, Error> {
        let symbolic = self.analysis()?;
        self.with_symbolic(symbolic)
    }

    /// The same sparse part, with other features and means.
    pub fn with_parts(&self, features: Mat<f64>, mean: Vec<f64>) -> Result<Self, Error> {
        let prior = Self::sparse(self.sparse.clone())?.with_symbolic(self.analysis()?)?;
        prior.with_low_rank(features)?.with_mean(mean)
    }

    /// s, as a posterior with these sites has it.
    pub fn roots(&self, sites: &Sites) -> Vec<f64> {
        let precisions = sites.precisions.iter().enumerate();
        let floored = precisions.map(|(i, precision)| precision.max(self.least_precision(i)));
        floored.map(f64::sqrt).collect()
    }
}

#[doc(hidden)]
impl NewPoints {
    /// Changes the features and the means, once they are known to suit `prior`.
    pub fn map_parts(
        mut self,
        prior: &Prior,
        map: impl FnOnce(MatMut<'_, f64>, &mut [f64]),
    ) -> Result<Self, Error> {
        self.validate(prior)?;
        let count = self.features.ncols();
        map(
            self.features.as_mut(),
            self.mean.get_or_insert_with(|| vec![0.0; count]),
        );
        Ok(self)
    }
}
