//! A fit brought up to date where a few sites have new observations.
//!
//! The sites around them are solved twice, under the old observations and under the new, and the
//! difference is added to the fit. What cutting them off from the others does is in both, and
//! cancels. The difference fades with distance, so its size in the shell, the outermost unit of the
//! halo, stands for the residual of the sites beyond, which stay as they are.

use dense_tiles::axpy;
use ep_core::parts::Restricted;
use ep_core::{Ep, Fit, Likelihood, Posterior, Prior, Sites};

use crate::error::{require_option, require_size};
use crate::frame::Frame;
use crate::predictor::SHELL;
use crate::tiling::Neighbourhood;
use crate::{Error, Model, Progress, Tiled, Tiling, Weights};

/// The share of the tolerance to which both are solved, so that their difference is within it.
const ACCURACY: f64 = 0.1;
/// Solving more than this share of the sites twice saves too little.
const MOST_SHARE: f64 = 0.25;
/// A shell of fewer sites does not show what the weights do elsewhere, and a bound is used instead.
const FEW_SITES: usize = 32;

/// A fit, and what has been observed since. A site that is new has a precision and a shift of zero,
/// and no observation `before`.
#[derive(Clone, Copy)]
pub struct Revision<'a> {
    /// Those of the fit.
    pub sites: &'a Sites,
    /// Those of the fit; the default if there is no low-rank part.
    pub weights: &'a Weights,
    /// The likelihood of the fit.
    pub before: &'a dyn Likelihood,
    /// The likelihood with the new observations.
    pub after: &'a dyn Likelihood,
    /// The sites at which the two differ.
    pub changed: &'a [usize],
}

impl std::fmt::Debug for Revision<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Revision");
        fields
            .field("changed", &self.changed)
            .finish_non_exhaustive()
    }
}

/// The result of [`Tiled::update`]. The changes of the gradient and of the leave-one-out density leave
/// out what the move of the weights does far away.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Updated {
    /// All the sites.
    pub sites: Sites,
    /// The posterior of the low-rank weights.
    pub weights: Weights,
    /// What the log evidence gains.
    pub log_evidence_change: f64,
    /// What its gradient, through [`Model::gradient`], gains.
    pub gradient_change: Vec<f64>,
    /// What the sum of the leave-one-out log densities gains.
    pub loo_log_density_change: f64,
    /// How many sites were solved.
    pub solved_sites: usize,
}

/// The sites of a neighbourhood under both likelihoods.
struct Local {
    prior: Prior,
    frame: Frame,
    before: Fit,
    after: Fit,
}

impl Tiled<'_> {
    /// Updates a fit by solving only the sites near those that changed. `None` if that cannot be
    /// done within the tolerance and the limits, or would not pay: then [`fit`](Self::fit) again
    /// from a [`warm_start`](Self::warm_start).
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or if a changed site does not exist.
    #[doc(hidden)]
    pub fn update<M: Model>(
        &self,
        tiling: &Tiling,
        model: &M,
        revision: Revision<'_>,
    ) -> Result<Option<Updated>, M::Error> {
        let (n, bounds) = (tiling.site_count(), &self.bounds);
        bounds.check()?;
        require_size("number of sites", n, revision.sites.shifts().len())?;
        for likelihood in [revision.before, revision.after] {
            require_size("sites of the likelihood", n, likelihood.site_count())?;
        }
        let last = revision.changed.iter().max();
        let (option, exists) = ("the last changed site", last.is_some_and(|&last| last < n));
        require_option(
            exists,
            option,
            "one of the sites",
            last.map_or(f64::NAN, |&own| own as f64),
        )?;
        let most_sites = bounds.most_sites.min((MOST_SHARE * n as f64) as usize);
        if revision.changed.len() > most_sites {
            return Ok(None);
        }
        let places = Vec::from_iter(revision.changed.iter().map(|&site| tiling.place(site)));
        let (mut halo, mut last_residual) = (bounds.first_halo(SHELL), f64::INFINITY);
        loop {
            let around = tiling.around(&places, halo);
            let sites = around.sites();
            let prior = match (sites.len() <= most_sites).then(|| model.prior(&sites)) {
                None => return Ok(None),
                Some(Err(error)) if model.is_too_large(&error) => return Ok(None),
                Some(prior) => prior?,
            };
            let local = self.solve_twice(prior, &around, revision);
            let local = local.map_err(|error| error.among(&sites))?;
            if !(local.before.status().converged && local.after.status().converged) {
                return Ok(None);
            }
            let (updated, residual) = local.apply(&around, revision)?;
            if residual <= bounds.tolerance {
                let mut gradient_change = local.gradient(model, &sites, &local.after)?;
                let before = local.gradient(model, &sites, &local.before)?;
                require_size("length of a gradient", gradient_change.len(), before.len())?;
                axpy(&mut gradient_change, -1.0, &before);
                return Ok(Some(Updated {
                    gradient_change,
                    ..updated
                }));
            }
            // What a wider halo has not halved reaches everywhere, through the weights.
            match bounds.widened(halo, residual) {
                Some(wider) if 2.0 * residual < last_residual => {
                    (halo, last_residual) = (wider, residual)
                }
                _ => return Ok(None),
            }
        }
    }

    fn solve_twice(
        &self,
        prior: Prior,
        around: &Neighbourhood,
        revision: Revision<'_>,
    ) -> Result<Local, Error> {
        let (prior, sites) = (prior.analysed()?, &around.sites());
        require_size("sites of a tile's prior", sites.len(), prior.site_count())?;
        let own = around.gather(revision.sites)?;
        let frame = Frame::among(&prior, &own, revision.weights)?;
        let solve = |likelihood, start, tiles_done| {
            let ep = Ep::new().tolerance(ACCURACY * self.bounds.tolerance);
            let ep = ep
                .max_rounds(self.max_rounds)
                .warm_start(start)
                .on_progress(|round| {
                    (self.hook)(&Progress {
                        pass: 1,
                        tiles_done,
                        tiles: 2,
                        residual: round.residual,
                    })
                });
            Ok::<_, Error>(ep.fit(frame.prior(&prior)?, &Restricted { likelihood, sites })?)
        };
        let before = solve(revision.before, frame.sites_within(&own)?, 0)?;
        let after = solve(revision.after, before.posterior().sites().clone(), 1)?;
        Ok(Local {
            prior,
            frame,
            before,
            after,
        })
    }
}

impl Local {
    /// With no gradient yet, and with the residual that it leaves.
    fn apply(
        &self,
        around: &Neighbourhood,
        revision: Revision<'_>,
    ) -> Result<(Updated, f64), Error> {
        let Self {
            prior,
            frame,
            before,
            after,
        } = self;
        let old = frame.sites_without(before.posterior().sites())?;
        let new = frame.sites_without(after.posterior().sites())?;
        let [mut precisions, mut shifts] =
            [revision.sites.precisions(), revision.sites.shifts()].map(Vec::from);
        let (mut shell, mut residual) = (0, 0.0_f64);
        for (k, (member, marginal)) in around
            .members
            .iter()
            .zip(after.posterior().marginals())
            .enumerate()
        {
            let by_precision = new.precisions()[k] - old.precisions()[k];
            let by_shift = new.shifts()[k] - old.shifts()[k];
            precisions[member.site] = (precisions[member.site] + by_precision).max(0.0);
            shifts[member.site] += by_shift;
            if member.depth > around.halo - 1.0 {
                let pull = by_shift - by_precision * (marginal.mean - prior.mean()[k]);
                let of_variance = by_precision.abs() * marginal.variance;
                residual = residual
                    .max(pull.abs() * marginal.variance.sqrt())
                    .max(of_variance);
                shell += 1;
            }
        }
        let sites = Sites::new(precisions, shifts)?;
        let mut weights = Weights::default();
        if !revision.weights.mean().is_empty() {
            let own = frame.sites_within(&around.gather(&sites)?)?;
            let posterior = Posterior::new(frame.prior(prior)?, own)?;
            weights = frame.weights(&posterior);
            if shell < FEW_SITES {
                let message = frame.message(prior.low_rank_part(), &posterior, |_| true);
                residual = residual.max(revision.weights.drift(&message, &weights.log_pivots()));
            }
        }
        let loo = |fit: &Fit| fit.loo_log_densities().iter().sum::<f64>();
        let updated = Updated {
            sites,
            weights,
            log_evidence_change: after.log_evidence() - before.log_evidence(),
            gradient_change: Vec::new(),
            loo_log_density_change: loo(after) - loo(before),
            solved_sites: around.members.len(),
        };
        Ok((updated, residual))
    }

    fn gradient<M: Model>(
        &self,
        model: &M,
        sites: &[usize],
        fit: &Fit,
    ) -> Result<Vec<f64>, M::Error> {
        let mut by_prior = fit.gradient().map_err(Error::from)?;
        self.frame.gradient_without(&mut by_prior);
        model.gradient(sites, &self.prior, by_prior)
    }
}
