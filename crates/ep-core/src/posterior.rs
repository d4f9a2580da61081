//! The Gaussian posterior for given sites. With s = √τ, B = I + S K S and Z = B⁻¹:
//!
//! ```text
//! α = S Z (ν / s),    μ = K α,    Σᵢᵢ = (1 / sᵢ) Σⱼ Kᵢⱼ sⱼ Zⱼᵢ = (1 − Zᵢᵢ) / τᵢ
//! ```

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
    /// Of the sparse part of B.
    pub(crate) factor: Cholesky,
    pub(crate) inverse: SelectedInverse,
    pub(crate) low_rank: LowRank,
    pub(crate) means: Means,
    /// Σᵢᵢ.
    pub(crate) variances: Vec<f64>,
    /// Zᵢᵢ: the ratio of each marginal variance to its cavity's.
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

impl Means {
    /// The marginal without its own site or the prior mean, given that cavity's variance.
    #[inline]
    pub fn cavity(&self, site: usize, variance: f64) -> Normal {
        Normal {
            mean: self.latent[site] - variance * self.alpha[site],
            variance,
        }
    }
}

/// Storage that successive rounds reuse, and that a finished posterior does not keep.
pub(crate) struct Workspace {
    pub on_pattern: SymmetricMatrix,
    scaled_features: Mat<f64>,
}

impl Workspace {
    pub fn new(prior: &Prior) -> Self {
        let scaled_features = Mat::zeros(prior.features.nrows(), prior.features.ncols());
        Self {
            on_pattern: prior.sparse.clone(),
            scaled_features,
        }
    }

    /// Raises the precisions to their floor, forms I + S Kₛ S, and returns s.
    fn form_matrix(&mut self, prior: &Prior, sites: &mut Sites) -> Vec<f64> {
        for (i, precision) in sites.precisions.iter_mut().enumerate() {
            *precision = precision.max(prior.least_precision(i));
        }
        let roots: Vec<f64> = sites
            .precisions
            .iter()
            .map(|precision| precision.sqrt())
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
    /// If the sizes differ, a prior variance is zero, or the covariance is not positive semi-definite.
    pub fn new(prior: Prior, sites: Sites) -> Result<Self, Error> {
        let (symbolic, mut workspace) = (prior.analysis()?, Workspace::new(&prior));
        Self::start(prior, symbolic, sites, &mut workspace)
    }

    pub(crate) fn start(
        prior: Prior,
        symbolic: Symbolic,
        mut sites: Sites,
        workspace: &mut Workspace,
    ) -> Result<Self, Error> {
        require_size("number of sites", prior.site_count(), sites.shifts.len())?;
        let roots = workspace.form_matrix(&prior, &mut sites);
        let factor = Cholesky::with_symbolic(symbolic, &workspace.on_pattern)?;
        let posterior = Self {
            inverse: SelectedInverse::new(&factor)?,
            low_rank: LowRank::zeros(prior.features.nrows(), prior.site_count()),
            means: Means::default(),
            variances: Vec::new(),
            shrinkages: Vec::new(),
            prior,
            sites,
            roots,
            factor,
        };
        posterior.with_marginals(workspace)
    }

    /// The posterior for new sites, in this one's storage.
    pub(crate) fn with_sites(
        mut self,
        sites: Sites,
        workspace: &mut Workspace,
    ) -> Result<Self, Error> {
        self.sites = sites;
        self.roots = workspace.form_matrix(&self.prior, &mut self.sites);
        self.factor.refactor(&workspace.on_pattern)?;
        self.inverse.recompute(&self.factor)?;
        self.with_marginals(workspace)
    }

    fn with_marginals(mut self, workspace: &mut Workspace) -> Result<Self, Error> {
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
            &self.roots,
            &self.factor,
            scaled_features,
        )?;

        for (i, correction) in squared_norms(self.low_rank.w.as_ref())
            .into_iter()
            .enumerate()
        {
            let (precision, z) = (self.sites.precisions[i], self.shrinkages[i]);
            // The short form cancels for weak sites, and the sum for strong ones.
            let sparse = if z < 0.5 {
                (1.0 - z) / precision
            } else {
                self.variances[i] / self.roots[i]
            };
            self.variances[i] = sparse + correction / precision;
            self.shrinkages[i] = z - correction;
            if !(self.variances[i] > 0.0
                && self.shrinkages[i] > 0.0
                && self.cavity_variance(i).is_normal())
            {
                return Err(Error::NotPositiveDefinite { site: i });
            }
        }
        self.means = self.means_for(&self.sites.shifts)?;
        Ok(self)
    }

    /// The means for other shifts under the same precisions: one sparse solve and one product.
    pub(crate) fn means_for(&self, shifts: &[f64]) -> Result<Means, Error> {
        let mut alpha: Vec<f64> = shifts
            .iter()
            .zip(&self.roots)
            .map(|(shift, s)| shift / s)
            .collect();
        let weights = self.low_rank.weights(&alpha);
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

    #[inline]
    pub(crate) fn cavity_variance(&self, site: usize) -> f64 {
        self.variances[site] / self.shrinkages[site]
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
