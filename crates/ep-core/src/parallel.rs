//! The parallel schedule. A change of τ costs a factorisation and a selected inverse, so each round
//! gets as far as it can without one.
//!
//! The means depend on τ only through the cavity variances: given those, α and μ = K α are settled
//! by solves with any factor at hand. The cavity variances depend on τ in a way that [`Response`]
//! predicts to first order. A round iterates the two together, and then factorises at the τ found.

use rayon::prelude::*;

use crate::anderson::Anderson;
use crate::matching::{LIGHT_PASS, Matching, Mismatch, Target};
use crate::posterior::{Means, Workspace};
use crate::response::Response;
use crate::{Error, Likelihood, Normal, Posterior, Prior, Sites};

/// Earlier steps that the acceleration combines.
const MEMORY: usize = 5;
/// The share of its error by which a variable moves, before acceleration.
const STEP: f64 = 0.7;
const MOST_STEPS: usize = 30;
/// A step is rejected if it multiplies the least error so far by this much.
const OVERSHOOT: f64 = 2.0;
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

/// A point of the iteration within a round.
struct Iterate {
    /// The shifts ν, followed by the tightening of each cavity if those may move.
    variables: Vec<f64>,
    /// How far each variable is from what the others ask: in standard deviations, then relatively.
    errors: Vec<f64>,
    size: Mismatch,
    means: Means,
    matching: Matching,
}

/// The fixed-point problem under one factorisation.
struct Round<'a> {
    posterior: &'a Posterior,
    likelihood: &'a dyn Likelihood,
    /// If absent, the cavity variances stay as they are.
    response: Option<Response<'a>>,
}

impl Round<'_> {
    fn assess(
        &self,
        variables: Vec<f64>,
        means: Means,
        matching: Matching,
    ) -> Result<Iterate, Error> {
        let mut errors = matching.mean_errors.clone();
        if let Some(response) = &self.response {
            let current = &variables[errors.len()..];
            let asked = response.tightenings(&matching.targets)?;
            let pairs = asked.iter().zip(current);
            errors.extend(pairs.map(|(asked, current)| asked - current));
        }
        Ok(Iterate {
            size: Mismatch::of(errors.len(), |k| errors[k]),
            variables,
            errors,
            means,
            matching,
        })
    }

    fn evaluate(&self, variables: Vec<f64>) -> Result<Iterate, Error> {
        let (shifts, tightenings) = variables.split_at(self.posterior.roots.len());
        let means = self.posterior.means_for(shifts)?;
        let matching = Matching::tightened(self.likelihood, self.posterior, &means, tightenings)?;
        self.assess(variables, means, matching)
    }

    /// A mean moves by one standard deviation when its shift moves by the reciprocal of that.
    fn stepped(&self, from: &Iterate, step: f64) -> Vec<f64> {
        let unit = |k: usize| {
            self.posterior
                .variances
                .get(k)
                .map_or(1.0, |variance| variance.sqrt())
        };
        let variables = from
            .variables
            .par_iter()
            .with_min_len(LIGHT_PASS)
            .enumerate();
        variables
            .map(|(k, x)| x + step * from.errors[k] / unit(k))
            .collect()
    }

    /// The best point that accelerated steps find, from the posterior and its `matching`.
    fn settle(&self, matching: Matching, goal: f64) -> Result<Iterate, Error> {
        let mut variables = self.posterior.sites.shifts.clone();
        if self.response.is_some() {
            variables.resize(2 * variables.len(), 0.0);
        }
        let mut best = self.assess(variables, self.posterior.means.clone(), matching)?;
        let mut worse: Option<Iterate> = None;
        let (mut anderson, mut step) = (Anderson::new(MEMORY), STEP);
        for _ in 0..MOST_STEPS {
            if best.size.largest <= goal {
                break;
            }
            let current = worse.take();
            let current = current.as_ref().unwrap_or(&best);
            let next = anderson.next(self.stepped(current, step), current.errors.clone());
            match self.evaluate(next) {
                Ok(trial) if trial.size.norm < best.size.norm => best = trial,
                Ok(trial) if trial.size.norm < OVERSHOOT * best.size.norm => worse = Some(trial),
                // A step that overshoots, even to where the moments fail, is retaken at half length.
                _ => {
                    anderson.forget();
                    step *= 0.5;
                }
            }
        }
        Ok(best)
    }
}

/// How far the posterior is from the fixed point. If its variances may be close enough, its means
/// are settled first, so that no factorisation is spent on them alone.
pub(crate) fn check(
    posterior: &mut Posterior,
    likelihood: &dyn Likelihood,
    tolerance: f64,
) -> Result<Matching, Error> {
    let matching = Matching::new(likelihood, posterior, &posterior.means)?;
    if matching.variance.largest > 2.0 * tolerance || matching.residual() <= tolerance {
        return Ok(matching);
    }
    let settled = Round {
        posterior,
        likelihood,
        response: None,
    }
    .settle(matching, 0.5 * tolerance)?;
    (posterior.sites.shifts, posterior.means) = (settled.variables, settled.means);
    Ok(settled.matching)
}

/// The update of all sites, which is damped for as long as the mismatch does not fall fast.
pub(crate) struct Stepper {
    share: f64,
    last_mismatch: f64,
}

impl Stepper {
    pub fn new() -> Self {
        Self {
            share: 1.0,
            last_mismatch: f64::INFINITY,
        }
    }

    pub fn next_sites(
        &mut self,
        posterior: &Posterior,
        likelihood: &dyn Likelihood,
        matching: Matching,
        tolerance: f64,
        workspace: &mut Workspace,
    ) -> Result<Sites, Error> {
        let mismatch = matching.variance.norm.hypot(matching.mean.norm);
        self.share = match mismatch / self.last_mismatch {
            ratio if ratio > 1.0 => (0.6 * self.share).max(0.1),
            ratio if ratio > 0.3 => (1.1 * self.share).min(0.8),
            _ => (self.share + 0.1).min(1.0),
        };
        self.last_mismatch = mismatch;
        let goal = (SETTLED_SHARE * matching.residual().min(1.0)).max(0.3 * tolerance);
        let response = Some(Response::new(posterior, &mut workspace.on_pattern)?);
        let round = Round {
            posterior,
            likelihood,
            response,
        };
        let settled = round.settle(matching, goal)?;

        // ν = α + τ μ keeps the means where they have settled.
        let mut sites = posterior.sites.clone();
        for (i, target) in settled.matching.targets.iter().enumerate() {
            sites.precisions[i] += self.share * (target.precision - sites.precisions[i]);
            sites.shifts[i] =
                settled.means.alpha[i] + sites.precisions[i] * settled.means.latent[i];
        }
        Ok(sites)
    }
}
