//! Joint draws by Matheron's rule. The sites' scaled pseudo-observations y and the sparse part g at
//! the new points are drawn from their prior, and then
//!
//! ```text
//! (y, g) ~ N(0, [A X; Xᵀ K₀]),    f = mean + (g − Xᵀ A⁻¹ y) + Hᵀ ε
//! ```
//!
//! with X and H as for a joint prediction, and white noise ε. The noise of y keeps that matrix
//! definite where a new point repeats a site; only K₀ can need a jitter.

use csc::{CscMatrix, Pattern, SymmetricMatrix};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sparse_chol::{Cholesky, Symbolic};

use crate::error::require_finite;
use crate::predict::Conditioned;
use crate::{Error, NewPoints, Posterior};

/// The shares of each point's prior variance that are added to it in turn, until a factor exists.
const JITTERS: [f64; 4] = [1e-12, 1e-10, 1e-8, 1e-6];
/// The variance given to a point that has none.
const NEGLIGIBLE_VARIANCE: f64 = 1e-250;

/// Draws from the joint posterior of the latent values at new points: see [`Posterior::sampler`].
#[derive(Debug, Clone)]
pub struct Sampler<'a> {
    posterior: &'a Posterior,
    points: Conditioned,
    /// Of the covariance of (y, g).
    factor: Cholesky,
}

impl Posterior {
    /// Prepares joint draws at points made by [`NewPoints::joint`]. It costs a prediction, and one
    /// sparse factorisation over the sites and the points together. No dense matrix is formed
    /// over either.
    ///
    /// Points may repeat sites or each other. To allow that, each gets independent noise of 10⁻¹²
    /// of its prior variance, or up to 10⁻⁶ if rounding in the prior needs it.
    ///
    /// # Errors
    /// As [`predict`](Self::predict), or if the covariance among the points was not given, the
    /// joint prior is not positive semi-definite, or its factor does not fit in memory.
    pub fn sampler(&self, mut points: NewPoints) -> Result<Sampler<'_>, Error> {
        let among = points.take_covariance()?;
        let variances = points.prior_variances();
        let points = self.condition(points)?;
        let mut joint = self.joint_prior(&points.cross, &among)?;
        let symbolic = Symbolic::analyze(&joint, &csc::Ordering::Automatic)?;
        let (site_count, own) = (self.roots.len(), among.diagonal());
        let mut index = 0;
        for jitter in JITTERS {
            joint.update_columns(|j, values| {
                if let Some(point) = j.checked_sub(site_count) {
                    values[0] = (own[point] + jitter * variances[point]).max(NEGLIGIBLE_VARIANCE);
                }
            });
            match Cholesky::with_symbolic(symbolic.clone(), &joint) {
                Err(sparse_chol::Error::NotPositiveDefinite { column }) => index = column,
                factor => {
                    return Ok(Sampler {
                        posterior: self,
                        points,
                        factor: factor?,
                    });
                }
            }
        }
        Err(Error::IndefiniteJointPrior { index })
    }

    /// [A X; Xᵀ K₀], with zeros stored for the diagonal of K₀.
    fn joint_prior(
        &self,
        cross: &CscMatrix,
        among: &SymmetricMatrix,
    ) -> Result<SymmetricMatrix, Error> {
        let (n, roots, by_site) = (self.roots.len(), &self.roots, cross.transpose());
        let len = self.prior.sparse.values().len() + cross.values().len() + among.values().len();
        let size = n + among.dimension();
        let mut starts = vec![0];
        let (mut rows, mut values) = (Vec::with_capacity(len), Vec::with_capacity(len));
        for j in 0..size {
            let mut push = |(i, value): (usize, f64)| {
                rows.push(i as u32);
                values.push(value);
            };
            if let Some(point) = j.checked_sub(n) {
                push((j, 0.0));
                let below = among
                    .lower()
                    .column(point)
                    .iter()
                    .filter(|&(i, _)| i > point);
                below.for_each(|(i, k)| push((n + i, k)));
            } else {
                let own = self.prior.sparse.lower().column(j).iter();
                own.for_each(|(i, k)| push((i, roots[i] * k * roots[j] + f64::from(i == j))));
                by_site.column(j).iter().for_each(|(i, x)| push((n + i, x)));
            }
            starts.push(rows.len());
        }
        let lower = CscMatrix::new(Pattern::new(size, size, starts, rows)?, values)?;
        Ok(SymmetricMatrix::from_lower(lower)?)
    }
}

impl Sampler<'_> {
    /// One draw of the latent value at every point, at the cost of about two sparse solves.
    /// Different seeds give independent draws. A seed gives the same draw on any number of threads,
    /// but need not in another release.
    ///
    /// # Errors
    /// If it overflows.
    pub fn draw(&self, seed: u64) -> Result<Vec<f64>, Error> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut noise =
            |len| -> Vec<f64> { (0..len).map(|_| random.sample(StandardNormal)).collect() };
        let mut seen = noise(self.factor.dimension());
        self.factor.multiply_root(&mut seen)?;
        let mut draw = seen.split_off(self.posterior.roots.len());
        self.posterior.factor.solve_in_place(&mut seen)?;
        for (point, (f, marginal)) in draw.iter_mut().zip(&self.points.marginals).enumerate() {
            *f = marginal.mean + (*f - self.points.cross_dot(point, &seen));
        }
        let h = self.points.loadings.as_ref();
        dense_tiles::add_transposed_product(&mut draw, 1.0, h, &noise(h.nrows()));
        require_finite("drawn value", &draw)?;
        Ok(draw)
    }
}
