//! The Gaussian posterior for given sites. With s = √|τ|, J the signs of τ, B = J + S K S and Z = B⁻¹:
//!
//! ```text
//! α = S Z J (ν / s),    μ = K α,    Σᵢᵢ = (Jᵢ / sᵢ) Σⱼ Kᵢⱼ sⱼ Zⱼᵢ = (1 − Jᵢ Zᵢᵢ) / τᵢ
//! ```

use std::f64::consts::SQRT_2;

use csc::SymmetricMatrix;
use faer::Mat;
use sparse_chol::{Cholesky, Symbolic};
use takahashi::SelectedInverse;

use crate::error::{require_finite, require_size};
use crate::gram::subtract_gram;
use crate::low_rank::{LowRank, squared_norms};
use crate::{Error, Normal, Prior, Sites};

/// The Gaussian approximation to the posterior: the prior times the sites.
#[derive(Debug, Clone)]
pub struct Posterior {
    pub(crate) prior: Prior,
    pub(crate) sites: Sites,
    pub(crate) roots: Vec<f64>,
    /// Of A = I + S Kₛ S.
    pub(crate) factor: Cholesky,
    pub(crate) inverse: SelectedInverse,
    pub(crate) low_rank: LowRank,
    pub(crate) means: Means,
    /// Σᵢᵢ.
    pub(crate) variances: Vec<f64>,
    /// Jᵢ Zᵢᵢ: the ratio of each marginal variance to its whole cavity's. Beside negative sites it
    /// may be negative.
    pub(crate) shrinkages: Vec<f64>,
}

/// The part of the posterior that depends on ν.
#[derive(Debug, Clone, Default)]
pub(crate) struct Means {
    pub alpha: Vec<f64>,
    /// μ, without the prior mean.
    pub latent: Vec<f64>,
    /// F α, the mean of the low-rank weights.
    pub weights: Vec<f64>,
}

/// Storage that successive rounds reuse, and that a finished posterior does not keep.
pub(crate) struct Workspace {
    pub on_pattern: SymmetricMatrix,
    scaled_features: Mat<f64>,
}

impl Workspace {
    pub fn new(prior: &Prior) -> Self {
        Self {
            on_pattern: prior.sparse.clone(),
            scaled_features: Mat::new(),
        }
    }

    /// Keeps the precisions away from zero, forms I + S Kₛ S, and returns s.
    fn form_matrix(&mut self, prior: &Prior, sites: &mut Sites) -> Vec<f64> {
        for (i, precision) in sites.precisions.iter_mut().enumerate() {
            let least = prior.least_precision(i);
            if precision.abs() < least {
                *precision = least;
            }
        }
        let roots: Vec<f64> = sites
            .precisions
            .iter()
            .map(|precision| precision.abs().sqrt())
            .collect();
        self.on_pattern.update_columns(|j, values| {
            for (value, (i, k)) in values.iter_mut().zip(prior.sparse.lower().column(j).iter()) {
                *value = roots[i] * k * roots[j];
            }
            values[0] += 1.0;
        });
        roots
    }
}

impl Posterior {
    /// The posterior for sites found earlier, at the cost of one round of EP. Saving the sites of a
    /// [`Fit`](crate::Fit) and the means to rebuild its prior therefore saves the model.
    ///
    /// # Errors
    /// If the sizes differ, a prior variance is zero, the covariance is not positive semi-definite,
    /// or negative precisions leave the posterior improper.
    pub fn new(prior: Prior, sites: Sites) -> Result<Self, Error> {
        let (symbolic, mut workspace) = (prior.analysis()?, Workspace::new(&prior));
        let mut posterior = Self::unfinished(prior, symbolic, sites, &mut workspace)?;
        posterior.finish(&mut workspace)?;
        Ok(posterior)
    }

    /// Has the factor and its inverse, but nothing that [`finish`](Self::finish) gives.
    pub(crate) fn unfinished(
        prior: Prior,
        symbolic: Symbolic,
        mut sites: Sites,
        workspace: &mut Workspace,
    ) -> Result<Self, Error> {
        require_size("number of sites", prior.site_count(), sites.shifts.len())?;
        let roots = workspace.form_matrix(&prior, &mut sites);
        let factor = Cholesky::with_symbolic(symbolic, &workspace.on_pattern)?;
        Ok(Self {
            inverse: SelectedInverse::new(&factor)?,
            low_rank: LowRank::empty(),
            means: Means::default(),
            variances: Vec::new(),
            shrinkages: Vec::new(),
            prior,
            sites,
            roots,
            factor,
        })
    }

    /// Factorises for new sites in the same storage, which leaves the posterior unfinished.
    pub(crate) fn refactor(
        &mut self,
        sites: Sites,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        self.sites = sites;
        self.roots = workspace.form_matrix(&self.prior, &mut self.sites);
        self.factor.refactor(&workspace.on_pattern)?;
        Ok(self.inverse.recompute(&self.factor)?)
    }

    /// Computes the low-rank correction and the marginals.
    pub(crate) fn finish(&mut self, workspace: &mut Workspace) -> Result<(), Error> {
        let Workspace {
            on_pattern,
            scaled_features,
        } = workspace;
        let covariance = self.prior.sparse.lower();
        self.inverse.copy_into(on_pattern)?;
        on_pattern.update_columns(|j, values| {
            values
                .iter_mut()
                .zip(covariance.column(j).values())
                .for_each(|(z, k)| *z *= k);
        });
        self.variances = on_pattern.multiply(&self.roots)?;
        self.shrinkages = self.inverse.diagonal().to_vec();
        self.low_rank.refresh(
            self.prior.features.as_ref(),
            &self.sites.precisions,
            &self.roots,
            &self.factor,
            scaled_features,
        )?;

        let corrections = squared_norms(Mat::as_ref(&self.low_rank.loadings()));
        for (i, correction) in corrections.into_iter().enumerate() {
            let (precision, z) = (self.sites.precisions[i], self.shrinkages[i]);
            // The short form cancels for weak sites, and the sum for strong ones.
            let sparse = if z < 0.5 {
                (1.0 - z) / precision.abs()
            } else {
                self.variances[i] / self.roots[i]
            };
            self.variances[i] = sparse + correction / precision.abs();
            self.shrinkages[i] = if precision > 0.0 {
                z - correction
            } else {
                1.0 - precision * self.variances[i]
            };
            let may_lack_cavity = !self.low_rank.negatives.is_empty();
            let is_proper = self.variances[i] > 0.0 && self.variances[i].is_finite();
            let has_cavity = self.shrinkages[i] > 0.0 && self.cavity_variance(i).is_normal();
            if !(is_proper && (has_cavity || may_lack_cavity)) {
                return Err(Error::NotPositiveDefinite { site: i });
            }
        }
        self.means = self.means_for(&self.sites.shifts)?;
        Ok(())
    }

    /// The means for other shifts under the same precisions: one sparse solve and one product.
    pub(crate) fn means_for(&self, shifts: &[f64]) -> Result<Means, Error> {
        let mut alpha: Vec<f64> = shifts
            .iter()
            .zip(&self.roots)
            .map(|(shift, s)| shift / s)
            .collect();
        let negatives = &self.low_rank.negatives;
        negatives.iter().for_each(|&i| alpha[i] = -alpha[i]);
        let mut weights = self.low_rank.weights(&alpha);
        let own_weights = weights.split_off(self.low_rank.feature_count());
        for (&i, weight) in negatives.iter().zip(own_weights) {
            alpha[i] -= SQRT_2 * weight;
        }
        let mut smooth = vec![0.0; alpha.len()];
        dense_tiles::add_transposed_product(
            &mut smooth,
            1.0,
            self.prior.features.as_ref(),
            &weights,
        );
        alpha
            .iter_mut()
            .zip(&self.roots)
            .zip(&smooth)
            .for_each(|((b, s), smooth)| *b -= s * smooth);
        self.factor.solve_in_place(&mut alpha)?;
        alpha
            .iter_mut()
            .zip(&self.roots)
            .for_each(|(alpha, s)| *alpha *= s);
        let mut latent = self.prior.sparse.multiply(&alpha)?;
        dense_tiles::axpy(&mut latent, 1.0, &smooth);
        require_finite("posterior mean", &latent)?;
        Ok(Means {
            alpha,
            latent,
            weights,
        })
    }

    /// The variance of a marginal without the whole of its site.
    #[inline]
    pub(crate) fn cavity_variance(&self, site: usize) -> f64 {
        self.variances[site] / self.shrinkages[site]
    }

    /// 1 − η τ Σᵢᵢ: the ratio of a marginal's variance to that without the power η of its site.
    #[inline]
    pub(crate) fn shrinkage(&self, site: usize, power: f64) -> f64 {
        (1.0 - power) + power * self.shrinkages[site]
    }

    /// A marginal without a power of its site, and without the prior mean.
    #[inline]
    pub(crate) fn cavity(&self, site: usize, power: f64) -> Normal {
        let variance = self.variances[site] / self.shrinkage(site, power);
        Normal {
            mean: self.means.latent[site] - power * variance * self.means.alpha[site],
            variance,
        }
    }

    pub(crate) fn has_proper_cavity(&self, site: usize, power: f64) -> bool {
        let shrinkage = self.shrinkage(site, power);
        shrinkage > 0.0 && (self.variances[site] / shrinkage).is_normal()
    }

    /// Sets each entry (i, j) of `matrix`, which has the pattern of the sparse part, to `map(i, j, Zᵢⱼ)`.
    pub(crate) fn map_inverse(
        &self,
        matrix: &mut SymmetricMatrix,
        map: impl Fn(usize, usize, f64) -> f64 + Sync,
    ) -> Result<(), Error> {
        let pattern = self.prior.sparse.pattern();
        self.inverse.copy_into(matrix)?;
        subtract_gram(matrix, self.low_rank.w.as_ref());
        matrix.update_columns(|j, values| {
            let entries = values.iter_mut().zip(pattern.rows(j));
            entries.for_each(|(z, &i)| *z = map(i as usize, j, *z));
        });
        Ok(())
    }

    /// The marginal distribution of each latent value.
    pub fn marginals(&self) -> Vec<Normal> {
        let means = self.means.latent.iter().zip(&self.prior.mean);
        means
            .zip(&self.variances)
            .map(|((a, b), &variance)| Normal {
                mean: a + b,
                variance,
            })
            .collect()
    }

    /// The prior.
    pub fn prior(&self) -> &Prior {
        &self.prior
    }

    /// The sites, for saving or for a warm start.
    pub fn sites(&self) -> &Sites {
        &self.sites
    }

    /// The analysis of the sparse part, with its ordering and fill.
    pub fn symbolic(&self) -> &Symbolic {
        self.factor.symbolic()
    }
}
