//! How the cavity variances respond to new site precisions, to first order:
//!
//! ```text
//! δ(1 / vᵢ) = Σ_{j ≠ i} (Σᵢⱼ / Σᵢᵢ)² δτⱼ,    Σᵢⱼ = −Zᵢⱼ / (sᵢ sⱼ)
//! ```
//!
//! The sum is cut to the pattern of the sparse part, where the selected inverse already has Z. That
//! affects how fast EP converges, not where.

use csc::SymmetricMatrix;
use rayon::prelude::*;

use crate::matching::{LIGHT_PASS, Target};
use crate::{Error, Posterior};

pub(crate) struct Response<'a> {
    posterior: &'a Posterior,
    /// The squared posterior correlations, with a zero diagonal.
    couplings: &'a SymmetricMatrix,
}

impl<'a> Response<'a> {
    /// `storage` has the pattern of the sparse part.
    pub fn new(posterior: &'a Posterior, storage: &'a mut SymmetricMatrix) -> Result<Self, Error> {
        let scales: Vec<f64> = posterior
            .roots
            .iter()
            .zip(&posterior.variances)
            .map(|(s, variance)| (s * variance.sqrt()).recip())
            .collect();
        posterior.map_inverse(storage, |i, j, z| {
            if i == j {
                0.0
            } else {
                (scales[i] * z * scales[j]).powi(2).min(1.0)
            }
        })?;
        Ok(Self {
            posterior,
            couplings: storage,
        })
    }

    /// The relative rise of each cavity's precision if every site took its target's.
    pub fn tightenings(&self, targets: &[Target]) -> Result<Vec<f64>, Error> {
        let Posterior {
            sites,
            variances,
            shrinkages,
            ..
        } = self.posterior;
        let changes = targets
            .par_iter()
            .with_min_len(LIGHT_PASS)
            .zip(&sites.precisions)
            .zip(variances)
            .map(|((target, precision), variance)| {
                // However large a precision grows, it can do no more than fix its own latent value.
                let change = (target.precision - precision) * variance;
                change / (1.0 + change.max(0.0))
            });
        let mut tightenings = self.couplings.multiply(&changes.collect::<Vec<_>>())?;
        tightenings
            .iter_mut()
            .zip(shrinkages)
            .for_each(|(tightening, z)| *tightening /= z);
        Ok(tightenings)
    }
}
