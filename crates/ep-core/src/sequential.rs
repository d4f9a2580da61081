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

use chol_update::Ldl;
use csc::{CscMatrix, SparseVectorRef};
use dense_tiles::{add_product, axpy, column, column_mut, dot};
use faer::Mat;
use sparse_chol::Symbolic;

use crate::matching::Target;
use crate::{Error, Likelihood, Normal, Posterior, Prior, Sites};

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
        likelihood: &dyn Likelihood,
    ) -> Result<Sites, Error> {
        let (rank, n) = prior.features.shape();
        let state = State {
            factor: Ldl::identity(symbolic.permutation().clone()),
            sites: Sites::flat(n),
            roots: vec![0.0; n],
            weight_means: vec![0.0; rank],
            weight_covariance: Mat::identity(rank, rank),
        };
        self.visit_sites(state, prior, likelihood)
    }

    /// Modifies each row of the posterior's factor in turn.
    pub fn sweep(
        &mut self,
        posterior: &Posterior,
        likelihood: &dyn Likelihood,
    ) -> Result<Sites, Error> {
        let mut weight_covariance = posterior.low_rank.r.clone();
        dense_tiles::inverse_from_cholesky(weight_covariance.as_mut());
        let rank = posterior.low_rank.rank();
        let state = State {
            factor: Ldl::from_cholesky(&posterior.factor)?,
            sites: posterior.sites.clone(),
            roots: posterior.roots.clone(),
            weight_means: posterior.means.weights.clone(),
            weight_covariance: Mat::from_fn(rank, rank, |i, j| {
                weight_covariance[(i.max(j), i.min(j))]
            }),
        };
        self.visit_sites(state, &posterior.prior, likelihood)
    }

    fn visit_sites(
        &mut self,
        mut state: State,
        prior: &Prior,
        likelihood: &dyn Likelihood,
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
            self.update_site(&mut state, prior, likelihood, site)?;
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

    fn update_site(
        &mut self,
        state: &mut State,
        prior: &Prior,
        likelihood: &dyn Likelihood,
        site: usize,
    ) -> Result<(), Error> {
        self.load_column(&state.roots, site, 1.0);
        let a = SparseVectorRef::new(&self.rows, &self.values)?;
        let forms = state.factor.inverse_forms(a)?;
        let h = state.loadings(prior, site, a)?;
        let mut gain = vec![0.0; h.len()];
        add_product(&mut gain, 1.0, state.weight_covariance.as_ref(), &h);
        let mean = forms.tracked + dot(&h, &state.weight_means);
        let variance =
            self.covariance.get(site, site).unwrap_or(0.0) - forms.quadratic + dot(&h, &gain);

        let (old_precision, old_shift) = (state.sites.precisions[site], state.sites.shifts[site]);
        let shrinkage = 1.0 - old_precision * variance;
        if !(variance > 0.0 && shrinkage > 0.0) {
            return Err(Error::NotPositiveDefinite { site });
        }
        let cavity = Normal {
            mean: (mean - variance * old_shift) / shrinkage,
            variance: variance / shrinkage,
        };
        let target = Target::new(likelihood, prior, site, cavity)?;
        let (precision, shift) = (
            target.precision.max(prior.least_precision(site)),
            target.shift(cavity),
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
    /// h: how the site's latent value depends on the low-rank weights.
    fn loadings(
        &mut self,
        prior: &Prior,
        site: usize,
        a: SparseVectorRef<'_>,
    ) -> Result<Vec<f64>, Error> {
        let features = prior.features.as_ref();
        if features.nrows() == 0 {
            return Ok(Vec::new());
        }
        let mut h = column(features, site).to_vec();
        for (i, value) in self.factor.solve_sparse(a)?.view().iter() {
            axpy(&mut h, -self.roots[i] * value, column(features, i));
        }
        Ok(h)
    }
}
