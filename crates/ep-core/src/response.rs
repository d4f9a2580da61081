//! How the cavity variances respond to new site precisions, to first order:
//!
//! ```text
//! δ(1 / vᵢ) = Σ_{j ≠ i} (Σᵢⱼ / Σᵢᵢ)² δτⱼ + (1 − η) δτᵢ,    |Σᵢⱼ| = |Zᵢⱼ| / (sᵢ sⱼ)
//! ```
//!
//! Off the pattern of the sparse part, where the selected inverse need not have it, the A⁻¹ in Z is
//! taken as zero. That affects how fast EP converges, not where.

use csc::SymmetricMatrix;
use faer::Mat;

use crate::gram::subtract_gram;
use crate::matching::{Target, map_sites};
use crate::squared_gram::SquaredGram;
use crate::{Error, Posterior};

/// A cavity's precision follows the first order down to this share of itself. Beyond, its variance
/// does, which keeps both positive.
const LOOSEST: f64 = 0.2;

pub(crate) struct Response<'a> {
    posterior: &'a Posterior,
    /// With `far`, the squared posterior correlations, with a zero diagonal.
    near: &'a SymmetricMatrix,
    /// What the low-rank part alone gives, for every pair of sites.
    far: Option<SquaredGram>,
}

/// The factors that turn Zᵢⱼ into a correlation.
fn scales(posterior: &Posterior) -> Vec<f64> {
    let pairs = posterior.roots.iter().zip(&posterior.variances);
    pairs
        .map(|(s, variance)| (s * variance.sqrt()).recip())
        .collect()
}

fn squared_correlation(scales: &[f64], i: usize, j: usize, z: f64) -> f64 {
    (scales[i] * z * scales[j]).powi(2).min(1.0)
}

impl<'a> Response<'a> {
    /// Between the sites that the sparse part links. `storage` has its pattern.
    pub fn near(posterior: &'a Posterior, storage: &'a mut SymmetricMatrix) -> Result<Self, Error> {
        let scales = scales(posterior);
        posterior.map_inverse(storage, |i, j, z| {
            f64::from(i != j) * squared_correlation(&scales, i, j, z)
        })?;
        Ok(Self {
            posterior,
            near: storage,
            far: None,
        })
    }

    /// Also between all others, through the low-rank part.
    pub fn near_and_far(
        posterior: &'a Posterior,
        storage: &'a mut SymmetricMatrix,
    ) -> Result<Self, Error> {
        if posterior.low_rank.rank() == 0 {
            return Self::near(posterior, storage);
        }
        let (scales, loadings) = (scales(posterior), posterior.low_rank.loadings());
        let w = Mat::as_ref(&loadings);
        storage.values_mut().fill(0.0);
        let mut inverse = storage.clone();
        posterior.inverse.copy_into(&mut inverse)?;
        subtract_gram(storage, w);
        storage.update_columns(|j, values| {
            for (far, (i, a)) in values.iter_mut().zip(inverse.lower().column(j).iter()) {
                *far = f64::from(i != j) * squared_correlation(&scales, i, j, a + *far)
                    - squared_correlation(&scales, i, j, *far);
            }
        });
        drop(inverse);
        Ok(Self {
            posterior,
            near: storage,
            far: Some(SquaredGram::new(w, &scales)),
        })
    }

    /// The rise of the logarithm of each cavity's precision if every site took its target's.
    pub fn tightenings(&self, targets: &[Target], power: f64) -> Result<Vec<f64>, Error> {
        let posterior = self.posterior;
        let change = |i: usize| {
            (targets[i].precision - posterior.sites.precisions[i]) * posterior.variances[i]
        };
        // However large a precision grows, it can do no more than fix its own latent value.
        let changes = map_sites(targets.len(), |i| change(i) / (1.0 + change(i).max(0.0)));
        let mut rises = self.near.multiply(&changes)?;
        if let Some(far) = &self.far {
            far.add_product(&mut rises, &changes);
        }
        Ok(map_sites(rises.len(), |i| {
            let rise = rises[i] + (1.0 - power) * change(i);
            log_ratio(1.0 + rise / posterior.shrinkage(i, power))
        }))
    }
}

fn log_ratio(ratio: f64) -> f64 {
    if ratio >= LOOSEST {
        ratio.ln()
    } else {
        (LOOSEST / (2.0 - ratio / LOOSEST)).ln()
    }
}
