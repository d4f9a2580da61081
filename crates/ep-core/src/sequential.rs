//! The sequential schedule: Algorithm 1 of Vanhatalo and Vehtari (2010).
//!
//! With a = S Kₛ eᵢ and A = I + S Kₛ S, the marginal of site i under the sparse part is
//!
//! ```text
//! mean = aᵀ A⁻¹ (ν / s),    variance = Kᵢᵢ − aᵀ A⁻¹ a
//! ```
//!
//! Both come from one forward solve on the reach of a, since L⁻¹ (ν / s) is kept current. A new
//! site changes row i of A, and the factor is modified to match. Low-rank weights w enter as
//! fᵢ = … + hᵀ w with h = F (eᵢ − S A⁻¹ a), and their posterior takes a rank-one update.
//!
//! Where τᵢ Kᵢᵢ > 1, removing the site from that variance cancels. As a = (A − I) b with b = eᵢ / sᵢ,
//! the same marginal is then taken from
//!
//! ```text
//! mean = νᵢ / τᵢ − bᵀ A⁻¹ (ν / s),    variance = 1 / τᵢ − bᵀ A⁻¹ b,    h = F S A⁻¹ b
//! ```

use chol_update::Ldl;
use csc::{CscMatrix, SparseVectorRef};
use dense_tiles::{add_product, axpy, column, column_mut, dot};
use faer::Mat;
use sparse_chol::Symbolic;

use crate::matching::Matcher;
use crate::{Error, Normal, Posterior, Prior, Sites};

pub(crate) struct Sweeper {
    /// Both triangles of the sparse part.
    covariance: CscMatrix,
    rows: Vec<u32>,
    values: Vec<f64>,
}

/// What a sweep changes. A site whose root is zero has not yet been added to the factor.
struct State {
    factor: Ldl,
    sites: Sites,
    roots: Vec<f64>,
    weight_means: Vec<f64>,
    weight_covariance: Mat<f64>,
}

/// A site's marginal and cavity, without the prior mean.
struct Marginal {
    latent: Normal,
    cavity: Normal,
    /// The covariance of the low-rank weights with the latent value.
    gain: Vec<f64>,
}

impl Sweeper {
    pub fn new(prior: &Prior) -> Self {
        Self {
            covariance: prior.sparse.to_full(),
            rows: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Builds the factor up from the identity, adding a row for each site.
    pub fn first_sweep(
        &mut self,
        prior: &Prior,
        symbolic: &Symbolic,
        matcher: Matcher<'_>,
    ) -> Result<Sites, Error> {
        let (rank, n) = prior.features.shape();
        let state = State {
            factor: Ldl::identity(symbolic.permutation().clone()),
            sites: Sites::flat(n),
            roots: vec![0.0; n],
            weight_means: vec![0.0; rank],
            weight_covariance: Mat::identity(rank, rank),
        };
        self.visit_sites(state, prior, matcher)
    }

    /// Modifies each row of the posterior's factor in turn.
    pub fn sweep(&mut self, posterior: &Posterior, matcher: Matcher<'_>) -> Result<Sites, Error> {
        let state = State {
            factor: Ldl::from_cholesky(&posterior.factor)?,
            sites: posterior.sites.clone(),
            roots: posterior.roots.clone(),
            weight_means: posterior.means.weights.clone(),
            weight_covariance: posterior.low_rank.weight_covariance(),
        };
        self.visit_sites(state, &posterior.prior, matcher)
    }

    fn visit_sites(
        &mut self,
        mut state: State,
        prior: &Prior,
        matcher: Matcher<'_>,
    ) -> Result<Sites, Error> {
        let scaled = |(shift, &root): (&f64, &f64)| if root > 0.0 { shift / root } else { 0.0 };
        let scaled_shifts: Vec<f64> = state
            .sites
            .shifts
            .iter()
            .zip(&state.roots)
            .map(scaled)
            .collect();
        state.factor.track(&scaled_shifts)?;
        for site in 0..prior.site_count() {
            self.update_site(&mut state, prior, matcher, site)?;
        }
        Ok(state.sites)
    }

    /// Loads `scale` S Kₛ eᵢ, on the sites added so far.
    fn load_column(&mut self, roots: &[f64], site: usize, scale: f64) {
        self.rows.clear();
        self.values.clear();
        for (i, k) in self
            .covariance
            .column(site)
            .iter()
            .filter(|&(i, _)| roots[i] > 0.0)
        {
            self.rows.push(i as u32);
            self.values.push(scale * roots[i] * k);
        }
    }

    fn marginal(
        &mut self,
        state: &mut State,
        prior: &Prior,
        site: usize,
        power: f64,
    ) -> Result<Marginal, Error> {
        let (precision, shift) = (state.sites.precisions[site], state.sites.shifts[site]);
        let prior_variance = self.covariance.get(site, site).unwrap_or(0.0);
        let is_strong = precision * prior_variance > 1.0;
        let (row, unit) = ([site as u32], [state.roots[site].recip()]);
        let probe = if is_strong {
            SparseVectorRef::new(&row, &unit)?
        } else {
            self.load_column(&state.roots, site, 1.0);
            SparseVectorRef::new(&self.rows, &self.values)?
        };
        let forms = state.factor.inverse_forms(probe)?;
        let mut h = state.project(prior, probe)?;
        if !is_strong {
            let own = prior.features.col(site);
            h.iter_mut().zip(own.iter()).for_each(|(h, f)| *h = f - *h);
        }
        let mut gain = vec![0.0; h.len()];
        add_product(&mut gain, 1.0, state.weight_covariance.as_ref(), &h);
        let (low_rank_mean, explained) = (
            dot(&h, &state.weight_means),
            forms.quadratic - dot(&h, &gain),
        );

        // The shrinkage is 1 − τ variance, and α is ν − τ mean.
        let (mean, variance, shrinkage, alpha) = if is_strong {
            let lag = forms.tracked - low_rank_mean;
            (
                shift / precision - lag,
                precision.recip() - explained,
                precision * explained,
                precision * lag,
            )
        } else {
            let (mean, variance) = (forms.tracked + low_rank_mean, prior_variance - explained);
            (
                mean,
                variance,
                1.0 - precision * variance,
                shift - precision * mean,
            )
        };
        if !(variance > 0.0 && shrinkage > 0.0) {
            return Err(Error::NotPositiveDefinite { site });
        }
        let shrinkage = (1.0 - power) + power * shrinkage;
        Ok(Marginal {
            latent: Normal { mean, variance },
            cavity: Normal {
                mean: mean - power * variance / shrinkage * alpha,
                variance: variance / shrinkage,
            },
            gain,
        })
    }

    fn update_site(
        &mut self,
        state: &mut State,
        prior: &Prior,
        matcher: Matcher<'_>,
        site: usize,
    ) -> Result<(), Error> {
        let Marginal {
            latent: Normal { mean, variance },
            cavity,
            gain,
        } = self.marginal(state, prior, site, matcher.power)?;
        let (old_precision, old_shift) = (state.sites.precisions[site], state.sites.shifts[site]);
        let target = matcher.target(prior, site, cavity)?;
        let (precision, shift) = (
            target.precision.max(prior.least_precision(site)),
            matcher.shift(target, cavity),
        );
        (state.sites.precisions[site], state.sites.shifts[site]) = (precision, shift);

        let (change, root) = (precision - old_precision, precision.sqrt());
        let scale = (1.0 + change * variance).recip();
        axpy(
            &mut state.weight_means,
            (shift - old_shift - change * mean) * scale,
            &gain,
        );
        for (j, entry) in gain.iter().enumerate() {
            axpy(
                column_mut(state.weight_covariance.as_mut(), j),
                -change * scale * entry,
                &gain,
            );
        }

        let is_new = std::mem::replace(&mut state.roots[site], root) == 0.0;
        self.load_column(&state.roots, site, root);
        self.values[self.rows.partition_point(|&i| (i as usize) < site)] += 1.0;
        let row = SparseVectorRef::new(&self.rows, &self.values)?;
        if is_new {
            state.factor.add_row(site, row)?;
        } else {
            state.factor.modify_row(site, row)?;
        }
        Ok(state.factor.set_tracked(site, shift / root)?)
    }
}

impl State {
    /// F S A⁻¹ x.
    fn project(&self, prior: &Prior, x: SparseVectorRef<'_>) -> Result<Vec<f64>, Error> {
        let features = prior.features.as_ref();
        let mut sum = vec![0.0; features.nrows()];
        if !sum.is_empty() {
            for (i, value) in self.factor.solve_sparse(x)?.view().iter() {
                axpy(&mut sum, self.roots[i] * value, column(features, i));
            }
        }
        Ok(sum)
    }
}
