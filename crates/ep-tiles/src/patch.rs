//! The posterior near some places, from the sites around them.
//!
//! Sites that are left out bear only on the shell, the outermost unit of the halo. So the error is
//! less than what the shell's own observations say of the places: the response K S A⁻¹ ε of the means
//! to noise ε in them, whose mean square is the variance that they explain. The noise is of
//! unit size, or that of the residual α / s where the model fits worse than that.

use ep_core::{NewPoints, Normal, Posterior, Prior, Sampler, Sites};

use crate::error::require_size;
use crate::frame::Frame;
use crate::tiling::{Member, Neighbourhood};
use crate::weights::Message;
use crate::{Error, Weights};

/// Draws of the noise.
const DRAWS: u64 = 3;

/// Enough of a posterior to predict near some places. A [`Predictor`](crate::Predictor) makes it.
#[derive(Debug)]
pub struct Patch {
    sites: Vec<usize>,
    prior: Prior,
    frame: Frame,
    posterior: Posterior,
    error: f64,
}

/// ±1, by the finaliser of SplitMix64.
fn sign(site: usize, draw: u64) -> f64 {
    let mut bits = (site as u64 * DRAWS + draw + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    if bits >> 63 == 0 { 1.0 } else { -1.0 }
}

impl Patch {
    /// `all` is every site. Without `weights` the patch knows nothing of those outside it.
    pub(crate) fn new(
        around: &Neighbourhood,
        prior: Prior,
        all: &Sites,
        weights: Option<&Weights>,
    ) -> Result<Self, Error> {
        let (sites, prior) = (around.sites(), prior.analysed()?);
        require_size("sites of a tile's prior", sites.len(), prior.site_count())?;
        let own = around.gather(all)?;
        let frame = match weights {
            Some(weights) => Frame::among(&prior, &own, weights)?,
            None => Frame::alone(&prior),
        };
        let posterior = Posterior::new(frame.prior(&prior)?, frame.sites_within(&own)?)?;
        let error = match sites.len() == all.shifts().len() {
            true => 0.0,
            false => shell_response(&posterior, around)?,
        };
        Ok(Self {
            sites,
            prior,
            frame,
            posterior,
            error,
        })
    }

    /// Its sites, in increasing order.
    pub fn sites(&self) -> &[usize] {
        &self.sites
    }

    /// Their prior, as the model gave it.
    pub fn prior(&self) -> &Prior {
        &self.prior
    }

    /// An estimate, on the high side, of the error from leaving out the other sites, as
    /// [`Tiled::tolerance`](crate::Tiled::tolerance) measures it.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// As [`Posterior::predict`], with a row of the cross-covariance for each of its
    /// [`sites`](Self::sites).
    ///
    /// # Errors
    /// As [`Posterior::predict`].
    pub fn predict(&self, points: NewPoints) -> Result<Vec<Normal>, Error> {
        let points = self.frame.points_within(&self.prior, points)?;
        Ok(self.posterior.predict(points)?)
    }

    /// As [`Posterior::sampler`], for points as [`predict`](Self::predict) takes them.
    ///
    /// # Errors
    /// As [`Posterior::sampler`].
    pub fn sampler(&self, points: NewPoints) -> Result<Sampler<'_>, Error> {
        let points = self.frame.points_within(&self.prior, points)?;
        Ok(self.posterior.sampler(points)?)
    }

    pub(crate) fn message(&self, is_core: impl Fn(usize) -> bool) -> Message {
        (self.frame).message(self.prior.low_rank_part(), &self.posterior, is_core)
    }

    /// Two copies of K and its indices; the factor and its inverse; three m × n matrices; vectors.
    pub(crate) fn bytes(&self) -> u64 {
        let (rank, n) = self.prior.low_rank_part().shape();
        let entries = self.prior.sparse_part().values().len();
        let factor = self.posterior.symbolic().stored_values();
        (28 * entries + 16 * factor + 8 * (3 * rank + 24) * n + 16 * rank * rank) as u64
    }
}

fn shell_response(posterior: &Posterior, around: &Neighbourhood) -> Result<f64, Error> {
    let (parts, mut largest) = (posterior.parts(), 0.0_f64);
    for draw in 0..DRAWS {
        let noise = |(k, member): (usize, &Member)| {
            let size = (parts.alpha[k] / parts.roots[k]).abs().max(1.0);
            f64::from(member.depth > around.halo - 1.0) * size * sign(member.site, draw)
        };
        let mut alpha = Vec::from_iter(around.members.iter().enumerate().map(noise));
        parts.factor.solve_in_place(&mut alpha)?;
        alpha
            .iter_mut()
            .zip(parts.roots)
            .for_each(|(alpha, s)| *alpha *= s);
        let changes = posterior.prior().sparse_part().multiply(&alpha)?;
        for (k, (member, change)) in around.members.iter().zip(changes).enumerate() {
            // A site just outside stands for the places beside it, as far as it covaries with them.
            let nearness = (1.0 - member.depth).max(0.0).powi(2);
            // A new point is like a cavity, which no observation of its own holds in place.
            let unit = (parts.variances[k] * parts.shrinkages[k]).sqrt();
            largest = largest.max(nearness * change.abs() / unit);
        }
    }
    Ok(largest)
}
