//! Safeguards for likelihoods that are not log-concave.
//!
//! Negative site precisions can leave the posterior or a cavity improper. A step that does so is
//! shortened; if that fails the negative sites are weakened, since without them all is proper.
//!
//! The merit of a round can have a local minimum that is no fixed point. Plain damped steps heed no
//! merit, and so pass it.

use crate::matching::{Matcher, Matching};
use crate::posterior::Workspace;
use crate::{Error, Posterior, Sites};

/// Times that a step is halved.
const HALVINGS: usize = 4;
/// The powers to which the negative sites are then raised, one after another, and last to zero.
const WEAKENINGS: [f64; 3] = [0.9, 0.7, 0.5];
/// The share of the way to its target that a site moves in a plain step.
const DAMPING: f64 = 0.7;
/// The most of its mismatch, in the units of the tolerance, that it then removes.
const LONGEST_MOVE: f64 = 0.3;

/// Every site moved part of the way to its target.
pub(crate) fn plain_step(
    posterior: &Posterior,
    matcher: Matcher<'_>,
    matching: &Matching,
) -> Sites {
    let mut sites = posterior.sites.clone();
    for (i, &target) in matching.targets.iter().enumerate() {
        let (variance, change) = (
            posterior.variances[i],
            target.precision - sites.precisions[i],
        );
        let mean_error = (target.mean - posterior.means.latent[i]).abs() / variance.sqrt();
        let mismatch = mean_error.max(matcher.power * change.abs() * variance);
        let share = DAMPING.min(LONGEST_MOVE / mismatch);
        let shift = matcher.shift(target, posterior.cavity(i, matcher.power));
        sites.precisions[i] += share * change;
        sites.shifts[i] += share * (shift - sites.shifts[i]);
    }
    sites
}

/// Finishes the posterior, at its own sites or the nearest found under which it and its cavities
/// for `power` are proper. `previous` are sites known to be so. Returns the share of the step from
/// them that was kept.
pub(crate) fn finish_properly(
    posterior: &mut Posterior,
    previous: Option<&Sites>,
    power: f64,
    workspace: &mut Workspace,
) -> Result<f64, Error> {
    let mut retreats = std::iter::repeat_n(previous, HALVINGS).flatten();
    let (mut weakenings, mut share) = (WEAKENINGS.into_iter(), 1.0);
    loop {
        match posterior.finish(workspace) {
            Ok(()) if has_proper_cavities(posterior, power) => return Ok(share),
            Ok(()) | Err(Error::ImproperPosterior { .. }) => {}
            Err(error) => return Err(error),
        }
        let mut sites = posterior.sites.clone();
        if let Some(previous) = retreats.next() {
            sites.move_halfway_to(previous);
            share *= 0.5;
        } else {
            sites.raise_negative_to(weakenings.next().unwrap_or(0.0));
        }
        posterior.refactor(sites, workspace)?;
    }
}

fn has_proper_cavities(posterior: &Posterior, power: f64) -> bool {
    posterior.low_rank.negatives.is_empty()
        || (0..posterior.roots.len()).all(|site| posterior.has_proper_cavity(site, power))
}
