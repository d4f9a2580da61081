//! The parallel schedule. A change of τ costs a factorisation and a selected inverse, so each
//! [`Round`] gets as far as it can without one, and then all sites move at once.

use crate::matching::{Matcher, Matching, Target};
use crate::posterior::Workspace;
use crate::response::Response;
use crate::round::Round;
use crate::safeguard::plain_step;
use crate::{Error, Normal, Posterior, Precisions, Prior, Sites};

/// A round settles to this share of the mismatch that it starts from, which is about what the
/// first-order response leaves.
const SETTLED_SHARE: f64 = 0.02;
/// A round that leaves this share of its merit is stuck.
const STUCK: f64 = 0.5;
/// The rounds that then take plain steps, if the likelihood is not log-concave.
const PLAIN_STEPS: usize = 8;

/// The sites that match the tilted moments under the prior, with none negative. They need no
/// factorisation.
pub(crate) fn first_sites(prior: &Prior, matcher: Matcher<'_>) -> Result<Sites, Error> {
    let cavity = |site: usize| Normal {
        mean: 0.0,
        variance: prior.variances[site],
    };
    let matcher = Matcher {
        precisions: Precisions::NonNegative,
        ..matcher
    };
    let targets = matcher.targets(prior, cavity)?;
    Ok(Sites {
        precisions: targets.iter().map(|target| target.precision).collect(),
        shifts: (0..)
            .zip(&targets)
            .map(|(site, &target)| matcher.shift(target, cavity(site)))
            .collect(),
    })
}

/// How far the posterior is from the fixed point. If its variances may be close enough, its means
/// are settled first, so that no factorisation is spent on them alone.
pub(crate) fn check(
    posterior: &mut Posterior,
    matcher: Matcher<'_>,
    tolerance: f64,
) -> Result<Matching, Error> {
    let matching = Matching::new(matcher, posterior)?;
    if matching.variance.largest > 2.0 * tolerance || matching.residual() <= tolerance {
        return Ok(matching);
    }
    let settled = Round::settle(posterior, matcher, None, matching, 0.5 * tolerance)?;
    posterior.sites.shifts = settled.best.shifts(&posterior.sites.precisions);
    posterior.means = posterior.means_for(&posterior.sites.shifts)?;
    Matching::new(matcher, posterior)
}

/// The update of all sites, which is damped when the mismatch does not fall.
pub(crate) struct Stepper {
    steps: usize,
    plain_steps_left: usize,
    share: f64,
    last_mismatch: f64,
}

impl Stepper {
    pub fn new() -> Self {
        Self {
            steps: 0,
            plain_steps_left: 0,
            share: 1.0,
            last_mismatch: f64::INFINITY,
        }
    }

    /// Notes that only this share of the last step could be taken.
    pub fn shorten(&mut self, share: f64) {
        self.share *= share;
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
        matcher: Matcher<'_>,
        matching: Matching,
        tolerance: f64,
        workspace: &mut Workspace,
    ) -> Result<Sites, Error> {
        if self.plain_steps_left > 0 {
            self.plain_steps_left -= 1;
            self.share = 1.0;
            return Ok(plain_step(posterior, matcher, &matching));
        }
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
        let settled = Round::settle(posterior, matcher, Some(response), matching, goal)?;

        let widens = |target: &Target| target.is_clamped || target.precision < 0.0;
        let is_stuck = self.steps > 1 && settled.merit_left > STUCK;
        if is_stuck && settled.best.matching.targets.iter().any(widens) {
            self.plain_steps_left = PLAIN_STEPS;
        }

        let pairs = (posterior.sites.precisions.iter()).zip(&settled.best.matching.targets);
        let precisions: Vec<f64> = pairs
            .map(|(precision, target)| precision + self.share * (target.precision - precision))
            .collect();
        Ok(Sites {
            shifts: settled.best.shifts(&precisions),
            precisions,
        })
    }
}
