//! The parallel schedule. A change of τ costs a factorisation and a selected inverse, but a change
//! of ν only a solve. So each round first settles the means with τ frozen, then moves τ.

use crate::anderson::Anderson;
use crate::matching::{Matching, Target};
use crate::{Error, Likelihood, Normal, Posterior, Prior, Sites};

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

/// The sites that match the tilted moments under the prior. They need no factorisation.
pub(crate) fn first_sites(prior: &Prior, likelihood: &dyn Likelihood) -> Result<Sites, Error> {
    let mut sites = Sites::flat(prior.site_count());
    for (site, &variance) in prior.variances.iter().enumerate() {
        let cavity = Normal {
            mean: 0.0,
            variance,
        };
        let target = Target::new(likelihood, prior, site, cavity)?;
        sites.precisions[site] = target.precision;
        sites.shifts[site] = target.shift(cavity);
    }
    Ok(sites)
}

/// Iterates ν += step · (tilted mean − μ) / Σᵢᵢ, accelerated, and leaves the posterior at the best
/// shifts found.
pub(crate) fn settle_means(
    posterior: &mut Posterior,
    likelihood: &dyn Likelihood,
    tolerance: f64,
) -> Result<Matching, Error> {
    let mut best = Matching::new(likelihood, posterior, &posterior.means)?;
    let (mut shifts, mut errors) = (posterior.sites.shifts.clone(), best.mean_errors.clone());
    let (mut anderson, mut step) = (Anderson::new(knob("MEM", 5.0) as usize), knob("STEP", 0.7));
    let mut count = 0;
    for _ in 0..knob("INNER", 40.0) as usize {
        let goal = if best.variance.largest <= tolerance {
            tolerance
        } else {
            knob("SHARE", 0.1) * best.variance.largest
        };
        if best.mean.largest <= goal.max(tolerance * knob("TS", 0.5)) {
            break;
        }
        count += 1;
        for ((shift, error), variance) in shifts.iter_mut().zip(&errors).zip(&posterior.variances) {
            *shift += step * error / variance.sqrt();
        }
        shifts = anderson.next(shifts, errors);
        let trial = posterior
            .means_for(&shifts)
            .and_then(|means| Ok((Matching::new(likelihood, posterior, &means)?, means)));
        match trial {
            Ok((matching, means)) if matching.mean.norm < knob("GROW", 2.0) * best.mean.norm => {
                errors = matching.mean_errors.clone();
                if matching.mean.norm < best.mean.norm {
                    posterior.sites.shifts.clone_from(&shifts);
                    (posterior.means, best) = (means, matching);
                }
            }
            // A step that overshoots, even to where the moments fail, is taken again at half length.
            _ => {
                anderson.forget();
                step *= 0.5;
                (shifts, errors) = (posterior.sites.shifts.clone(), best.mean_errors.clone());
            }
        }
    }
    if knob("TRACE", 0.0) > 0.0 {
        eprintln!(
            "  inner {count} step {step} mean {:.2e}/{:.2e} var {:.2e}/{:.2e}",
            best.mean.largest, best.mean.norm, best.variance.largest, best.variance.norm
        );
    }
    Ok(best)
}

/// The damped update of all sites, which backs off when the mismatch grows.
pub(crate) struct Damping {
    share: f64,
    last_mismatch: f64,
}

impl Damping {
    pub fn new() -> Self {
        Self {
            share: knob("DAMP", 0.85),
            last_mismatch: f64::INFINITY,
        }
    }

    pub fn next_sites(&mut self, posterior: &Posterior, matching: &Matching) -> Sites {
        let mismatch = matching.variance.norm.hypot(matching.mean.norm);
        let factor = if mismatch > self.last_mismatch {
            0.6
        } else {
            1.2
        };
        self.share = (self.share * factor).clamp(0.1, knob("DAMP", 0.85));
        self.last_mismatch = mismatch;
        let mut sites = posterior.sites.clone();
        for (i, target) in matching.targets.iter().enumerate() {
            let change = self.share * (target.precision - sites.precisions[i]);
            sites.precisions[i] += change;
            sites.shifts[i] += change * target.mean
                + knob_ms() * self.share * matching.mean_errors[i] / posterior.variances[i].sqrt();
        }
        sites
    }
}
fn knob_ms() -> f64 {
    static K: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| knob("MS", 1.0));
    *K
}
