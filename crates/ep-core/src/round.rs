//! The iteration under one factorisation.
//!
//! The means depend on τ only through the cavity variances: given those, α and μ = K α are settled
//! by solves with any factor at hand. The cavity variances depend on τ in a way that [`Response`]
//! predicts to first order. A round iterates the two together.
//!
//! Given the cavity variances, the means minimise a function that is convex if the likelihood is
//! log-concave, and rᵢ = (μ̂ᵢ − μᵢ) / (η Σᵢᵢ) is about its downhill gradient. Their merit is Newton's
//! decrement rᵀ Σ r, which unlike the plain norm sees a small error that many sites share.

use dense_tiles::dot;

use crate::anderson::{Anderson, Residual};
use crate::matching::{Matcher, Matching, Trial, map_sites};
use crate::response::Response;
use crate::{Error, Posterior};

/// Earlier steps that the acceleration combines.
const MEMORY: usize = 5;
/// The share of its error by which a variable moves, before acceleration.
const STEP: f64 = 0.7;
const MOST_STEPS: usize = 30;
/// A step is rejected if it multiplies the least merit so far by this much.
const OVERSHOOT: f64 = 2.0;
/// The share of a rejected step that is tried next.
const RETREAT: f64 = 0.3;
/// The share of its first merit that a round leaves at most.
const MERIT_LEFT: f64 = 0.1;

/// A point of the iteration.
pub(crate) struct Iterate {
    /// α, then μ, then the tightening of each cavity if those may move.
    variables: Vec<f64>,
    /// How far each is from what the others ask.
    errors: Vec<f64>,
    residual: Residual,
    merit: f64,
    /// The largest error at one site, in standard deviations.
    largest: f64,
    pub matching: Matching,
}

/// Where a round ended.
pub(crate) struct Settled {
    pub best: Iterate,
    /// Its merit, over that at the start.
    pub merit_left: f64,
}

impl Iterate {
    /// ν = α + τ μ, which keeps the means where they are under any precisions τ.
    pub fn shifts(&self, precisions: &[f64]) -> Vec<f64> {
        let Trial { alpha, latent, .. } = split(&self.variables, precisions.len());
        map_sites(precisions.len(), |i| alpha[i] + precisions[i] * latent[i])
    }

    fn stepped(&self) -> Vec<f64> {
        map_sites(self.errors.len(), |k| {
            self.variables[k] + STEP * self.errors[k]
        })
    }
}

fn split(variables: &[f64], site_count: usize) -> Trial<'_> {
    let (means, tightenings) = variables.split_at(2 * site_count);
    let (alpha, latent) = means.split_at(site_count);
    Trial {
        alpha,
        latent,
        tightenings,
    }
}

pub(crate) struct Round<'a> {
    posterior: &'a Posterior,
    matcher: Matcher<'a>,
    /// If absent, the cavity variances stay as they are.
    response: Option<Response<'a>>,
    /// The share of its marginal's precision that each site gives or asks to give. An error in a
    /// cavity's variance matters in that proportion.
    leverages: Vec<f64>,
}

impl<'a> Round<'a> {
    /// The best point that accelerated steps find from the posterior and its `matching`. They stop
    /// when no site's error exceeds `goal`, and the merit is small too.
    pub fn settle(
        posterior: &'a Posterior,
        matcher: Matcher<'a>,
        response: Option<Response<'a>>,
        matching: Matching,
        goal: f64,
    ) -> Result<Settled, Error> {
        let moving = response.as_ref().map_or(0, |_| posterior.roots.len());
        let leverages = map_sites(moving, |i| {
            let precision = posterior.sites.precisions[i]
                .abs()
                .max(matching.targets[i].precision.abs());
            (precision * posterior.variances[i]).min(1.0)
        });
        let round = Self {
            posterior,
            matcher,
            response,
            leverages,
        };
        let means = &posterior.means;
        let variables = [&means.alpha[..], &means.latent, &vec![0.0; moving]].concat();
        let start = round.assess(variables, matching)?;
        let first_merit = start.merit;
        let best = round.descend(start, goal);
        Ok(Settled {
            merit_left: best.merit / first_merit,
            best,
        })
    }

    fn descend(&self, mut best: Iterate, goal: f64) -> Iterate {
        let merit_goal = (MERIT_LEFT * best.merit).max(goal);
        let mut anderson = Anderson::new(MEMORY);
        let (mut worse, mut rejected) = (None::<Iterate>, None::<Vec<f64>>);
        for _ in 0..MOST_STEPS {
            if best.largest <= goal && best.merit <= merit_goal {
                break;
            }
            let current = worse.as_ref().unwrap_or(&best);
            // Acceleration leaps far across the flat side of a likelihood, however short its steps,
            // so it is the leap that is shortened.
            let next = match rejected.take() {
                Some(leap) => map_sites(leap.len(), |k| {
                    current.variables[k] + RETREAT * (leap[k] - current.variables[k])
                }),
                None => anderson.next(current.stepped(), current.residual.clone()),
            };
            match self.evaluate(&next) {
                Ok(trial) if trial.merit < best.merit => (best, worse) = (trial, None),
                Ok(trial) if trial.merit < OVERSHOOT * best.merit => worse = Some(trial),
                // That includes a step to where the moments fail.
                _ => rejected = Some(next),
            }
        }
        best
    }

    fn evaluate(&self, variables: &[f64]) -> Result<Iterate, Error> {
        let trial = split(variables, self.posterior.roots.len());
        let matching = Matching::of_trial(self.matcher, self.posterior, trial)?;
        self.assess(variables.to_vec(), matching)
    }

    fn assess(&self, variables: Vec<f64>, matching: Matching) -> Result<Iterate, Error> {
        let n = self.posterior.roots.len();
        let Trial {
            latent,
            tightenings,
            ..
        } = split(&variables, n);
        let mut values = map_sites(n, |i| {
            (matching.targets[i].mean - latent[i])
                / (self.matcher.power * self.posterior.variances[i])
        });
        let pull = self.posterior.means_for(&values)?;
        let mut lags = Vec::new();
        if let Some(response) = &self.response {
            lags = response.tightenings(&matching.targets, self.matcher.power)?;
            dense_tiles::axpy(&mut lags, -1.0, tightenings);
        }
        let errors = [&pull.alpha[..], &pull.latent, &lags].concat();
        let mut weighted = pull.latent;
        weighted.extend(lags.iter().zip(&self.leverages).map(|(a, b)| a * b));
        let squares = lags.iter().zip(&weighted[n..]).map(|(a, b)| a * b);
        let largest = squares.fold(0.0, f64::max).sqrt();
        values.extend(lags);
        Ok(Iterate {
            merit: dot(&values, &weighted).abs().sqrt(),
            largest: largest.max(matching.mean.largest),
            residual: Residual { values, weighted },
            variables,
            errors,
            matching,
        })
    }
}
