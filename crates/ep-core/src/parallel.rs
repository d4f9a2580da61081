//! The parallel schedule. A change of τ costs a factorisation and a selected inverse, so each
//! [`Round`] gets as far as it can without one, and then all sites move at once.

use crate::matching::{Matching, Target};
use crate::posterior::Workspace;
use crate::response::Response;
use crate::round::Round;
use crate::{Error, Likelihood, Normal, Posterior, Prior, Sites};

/// A round settles to this share of the mismatch that it starts from, which is about what the
/// first-order response leaves.
const SETTLED_SHARE: f64 = 0.02;

/// The sites that match the tilted moments under the prior. They need no factorisation.
pub(crate) fn first_sites(prior: &Prior, likelihood: &dyn Likelihood) -> Result<Sites, Error> {
    let cavity = |site: usize| Normal {
        mean: 0.0,
        variance: prior.variances[site],
    };
    let targets = Target::at_every_site(likelihood, prior, cavity)?;
    Ok(Sites {
        precisions: targets.iter().map(|target| target.precision).collect(),
        shifts: (0..)
            .zip(&targets)
            .map(|(site, target)| target.shift(cavity(site)))
            .collect(),
    })
}

/// How far the posterior is from the fixed point. If its variances may be close enough, its means
/// are settled first, so that no factorisation is spent on them alone.
pub(crate) fn check(
    posterior: &mut Posterior,
    likelihood: &dyn Likelihood,
    tolerance: f64,
) -> Result<Matching, Error> {
    let matching = Matching::new(likelihood, posterior)?;
    if matching.variance.largest > 2.0 * tolerance || matching.residual() <= tolerance {
        return Ok(matching);
    }
    let settled = Round::settle(posterior, likelihood, None, matching, 0.5 * tolerance)?;
    posterior.sites.shifts = settled.shifts(&posterior.sites.precisions);
    posterior.means = posterior.means_for(&posterior.sites.shifts)?;
    Matching::new(likelihood, posterior)
}

/// The update of all sites, which is damped when the mismatch does not fall.
pub(crate) struct Stepper {
    steps: usize,
    share: f64,
    last_mismatch: f64,
}

impl Stepper {
    pub fn new() -> Self {
        Self {
            steps: 0,
            share: 1.0,
            last_mismatch: f64::INFINITY,
        }
    }

    fn adapt_share(&mut self, matching: &Matching) {
        let mismatch = matching.variance.norm.hypot(matching.mean.norm);
        self.share = match mismatch / self.last_mismatch {
            // The first sites are far off, in a way that their mismatch need not show.
            _ if self.steps < 2 => 1.0,
            ratio if ratio > 1.0 => (0.6 * self.share).max(0.1),
            ratio if ratio > 0.5 => (1.2 * self.share).min(0.8),
            _ => (1.5 * self.share).min(1.0),
        };
        self.last_mismatch = mismatch;
        self.steps += 1;
    }

    pub fn next_sites(
        &mut self,
        posterior: &Posterior,
        likelihood: &dyn Likelihood,
        matching: Matching,
        tolerance: f64,
        workspace: &mut Workspace,
    ) -> Result<Sites, Error> {
        // The first round is the longest and the least linear, so the dear part is wasted on it.
        let response = match self.steps {
            0 => Response::near(posterior, &mut workspace.on_pattern)?,
            _ => Response::near_and_far(posterior, &mut workspace.on_pattern)?,
        };
        self.adapt_share(&matching);
        let goal = match SETTLED_SHARE * matching.residual().min(1.0) {
            // A step or two more may then save a whole round.
            goal if goal < 10.0 * tolerance => 0.3 * tolerance,
            goal => goal,
        };
        let settled = Round::settle(posterior, likelihood, Some(response), matching, goal)?;

        let pairs = (posterior.sites.precisions.iter()).zip(&settled.matching.targets);
        let precisions: Vec<f64> = pairs
            .map(|(precision, target)| precision + self.share * (target.precision - precision))
            .collect();
        Ok(Sites {
            shifts: settled.shifts(&precisions),
            precisions,
        })
    }
}
