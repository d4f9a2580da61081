//! One tile, solved as a pure function of plain data.
//!
//! Each term of the log evidence belongs to one site but for the determinants. By the chain rule,
//! with H the part of the halo that lies in earlier tiles, a core C adds log |A_{C ∪ H}| − log |A_H|.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use dense_tiles::dot;
use ep_core::{
    Ep, Fit, Likelihood, Normal, Posterior, Prior, PriorGradient, Sites, SymmetricMatrix,
};
use serde::{Deserialize, Serialize};

use crate::error::require_size;
use crate::frame::Frame;
use crate::weights::Message;
use crate::{Error, Weights, system};

/// An error changes sign, so fewer probes than this might all miss it. The sites of the halo that
/// have this correlation with the core then join them.
const FEW_PROBES: usize = 64;
const NEAR: f64 = 0.1;

/// Why a site is in a tile.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Role {
    /// It belongs to the tile.
    Core,
    /// It is in the halo, and belongs to a tile that comes before this one.
    Earlier,
    /// It is in the halo, and belongs to a tile that comes after.
    Later,
}

/// How much of a tile's solution is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Extent {
    /// The sites and the marginals.
    Marginals,
    /// Also the evidence, its gradient and the leave-one-out densities.
    Everything,
}

/// All that solving a tile takes beside its prior and its likelihood.
#[derive(Debug)]
pub(crate) struct Task {
    /// For each site of the tile.
    pub roles: Vec<Role>,
    /// The precisions and the shifts to start from.
    pub start: Option<[Vec<f64>; 2]>,
    /// The posterior given `start` and all other sites. Without both, the tile knows of no other.
    pub weights: Option<Weights>,
    /// See [`Ep::tolerance`].
    pub tolerance: f64,
    /// See [`Ep::max_rounds`].
    pub max_rounds: usize,
    /// What to work out.
    pub extent: Extent,
}

/// A solved tile. Its vectors have an entry for each of the tile's sites, halo included.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Solution {
    /// The precisions and the shifts of the sites.
    pub sites: [Vec<f64>; 2],
    /// The marginal means.
    pub means: Vec<f64>,
    /// The marginal variances.
    pub variances: Vec<f64>,
    /// The leave-one-out log densities, under [`Extent::Everything`].
    pub loo_log_densities: Vec<f64>,
    /// The core's share of the gradient, under [`Extent::Everything`].
    pub gradient: Vec<f64>,
    /// The same, by the likelihood's own parameters.
    pub likelihood_gradient: Vec<f64>,
    /// The sites of the halo that are nearest to one of the core, by their covariance. Their errors
    /// stand for the core's.
    pub probes: Vec<usize>,
    /// For each probe, how far an error in it moves other marginals through the weights.
    pub gains: Vec<f64>,
    /// EP's largest mismatch of moments.
    pub residual: f64,
    /// EP's rounds.
    pub rounds: usize,
    /// The core's terms of the log evidence, apart from those of the weights.
    pub log_evidence: f64,
    pub message: Message,
    pub clamped_sites: usize,
    /// In the core's rows of the sparse part, both triangles.
    pub covariance_entries: usize,
    pub factor_entries: usize,
}

impl Task {
    /// Runs EP on the tile. `chain_rule` is as [`Model::gradient`](crate::Model::gradient), and
    /// `hook` as [`Ep::on_progress`].
    pub fn solve<E: From<Error>>(
        &self,
        prior: Prior,
        likelihood: &dyn Likelihood,
        chain_rule: impl FnOnce(&Prior, PriorGradient) -> Result<Vec<f64>, E>,
        hook: impl Fn(&ep_core::Progress) -> ControlFlow<()> + Send + Sync,
    ) -> Result<Solution, E> {
        let prior = prior.analysed().map_err(Error::from)?;
        let (frame, fit) = self.run(&prior, likelihood, Ep::new().on_progress(hook))?;
        let mut solution = self.marginals(&prior, &frame, &fit)?;
        if self.extent == Extent::Everything {
            solution.gradient = chain_rule(&prior, self.gradient(&frame, &fit)?)?;
            self.add_evidence(&mut solution, &prior, likelihood, fit)?;
        }
        Ok(solution)
    }

    fn is_core(&self, site: usize) -> bool {
        self.roles[site] == Role::Core
    }

    fn run(
        &self,
        prior: &Prior,
        likelihood: &dyn Likelihood,
        ep: Ep<'_>,
    ) -> Result<(Frame, Fit), Error> {
        require_size(
            "roles of a tile's sites",
            prior.site_count(),
            self.roles.len(),
        )?;
        let mut ep = ep.tolerance(self.tolerance).max_rounds(self.max_rounds);
        let mut frame = Frame::alone(prior);
        if let Some([precisions, shifts]) = self.start.clone() {
            require_size("sites of the warm start", self.roles.len(), shifts.len())?;
            let sites = Sites::new(precisions, shifts)?;
            if let Some(weights) = &self.weights {
                frame = Frame::among(prior, &sites, weights)?;
            }
            ep = ep.warm_start(frame.sites_within(&sites)?);
        }
        let fit = ep.fit(frame.prior(prior)?, likelihood)?;
        Ok((frame, fit))
    }

    fn marginals(&self, prior: &Prior, frame: &Frame, fit: &Fit) -> Result<Solution, Error> {
        let (posterior, n) = (fit.posterior(), self.roles.len());
        let (sites, marginals) = (
            frame.sites_without(posterior.sites())?,
            posterior.marginals(),
        );
        let pattern = prior.sparse_part().pattern();
        let in_core = |j: usize| {
            let below = pattern.rows(j)[1..]
                .iter()
                .filter(|&&i| self.is_core(i as usize));
            below.count() + usize::from(self.is_core(j)) * pattern.rows(j).len()
        };
        let message = frame.message(prior.low_rank_part(), posterior, |j| self.is_core(j));
        let probes = self.probes(prior.sparse_part());
        Ok(Solution {
            sites: [sites.precisions().to_vec(), sites.shifts().to_vec()],
            means: marginals.iter().map(|marginal| marginal.mean).collect(),
            variances: marginals.iter().map(|marginal| marginal.variance).collect(),
            gains: gains(posterior, &probes, message.leverage),
            probes,
            residual: fit.status().residual,
            rounds: fit.status().rounds,
            message,
            covariance_entries: (0..n).map(in_core).sum(),
            factor_entries: posterior.symbolic().factor_nnz(),
            ..Solution::default()
        })
    }

    fn probes(&self, covariance: &SymmetricMatrix) -> Vec<usize> {
        let deviations = Vec::from_iter(covariance.diagonal().into_iter().map(f64::sqrt));
        // For each site, its strongest correlation across the core's boundary, and with which site.
        let mut strongest = vec![(0.0, 0); self.roles.len()];
        for entry in covariance.lower().triplets() {
            let (i, j) = (entry.row, entry.column);
            if self.is_core(i) != self.is_core(j) {
                let correlation = entry.value.abs() / deviations[i] / deviations[j];
                for (site, other) in [(i, j), (j, i)] {
                    if correlation > strongest[site].0 {
                        strongest[site] = (correlation, other);
                    }
                }
            }
        }
        let sites = || 0..self.roles.len();
        let linked = sites().filter(|&site| self.is_core(site) && strongest[site].0 > 0.0);
        let mut probes = BTreeSet::from_iter(linked.map(|site| strongest[site].1));
        if probes.len() < FEW_PROBES {
            probes.extend(sites().filter(|&site| !self.is_core(site) && strongest[site].0 > NEAR));
        }
        probes.into_iter().collect()
    }

    /// An entry between two tiles counts half in each.
    fn gradient(&self, frame: &Frame, fit: &Fit) -> Result<PriorGradient, Error> {
        let mut gradient = fit.gradient()?;
        frame.gradient_without(&mut gradient);
        let pattern = gradient.sparse.pattern().clone();
        gradient.sparse.update_columns(|j, values| {
            for (value, &i) in values.iter_mut().zip(pattern.rows(j)) {
                *value *= 0.5 * (f64::from(self.is_core(i as usize)) + f64::from(self.is_core(j)));
            }
        });
        for j in (0..self.roles.len()).filter(|&j| !self.is_core(j)) {
            gradient.low_rank.col_mut(j).fill(0.0);
            gradient.mean[j] = 0.0;
        }
        Ok(gradient)
    }

    fn add_evidence(
        &self,
        solution: &mut Solution,
        prior: &Prior,
        likelihood: &dyn Likelihood,
        fit: Fit,
    ) -> Result<(), Error> {
        let (parts, count) = (fit.posterior().parts(), likelihood.parameters().len());
        solution.likelihood_gradient = vec![0.0; count];
        for site in (0..self.roles.len()).filter(|&site| self.is_core(site)) {
            let (alpha, shrinkage) = (parts.alpha[site], parts.shrinkages[site]);
            let variance = solution.variances[site] / shrinkage;
            let mean = solution.means[site] - variance * alpha;
            let tilted = likelihood.tilted(site, Normal { mean, variance });
            let slopes = likelihood.log_normalizer_gradient(site, Normal { mean, variance }, 1.0);
            require_size("derivatives of a site's normaliser", count, slopes.len())?;
            (solution.likelihood_gradient.iter_mut().zip(slopes))
                .for_each(|(sum, slope)| *sum += slope);
            solution.log_evidence += tilted.log_normalizer
                - 0.5 * (shrinkage.ln() + alpha * (mean - prior.mean()[site]));
            solution.clamped_sites += usize::from(ep_core::parts::is_clamped(variance, tilted));
        }
        // With the terms that pooling adds, the sum is stationary in the weights.
        solution.log_evidence -= 0.5 * dot(&solution.message.pull, &solution.message.at);
        solution.loo_log_densities = fit.loo_log_densities().to_vec();
        let (roots, whole) = (parts.roots.to_vec(), parts.factor.log_det()?);
        drop(fit);
        let (covariance, symbolic) = (prior.sparse_part(), prior.symbolic()?);
        let on = |roles: &[Role]| {
            system::log_det(covariance, &symbolic, &roots, |i| {
                roles.contains(&self.roles[i])
            })
        };
        let joint = match self.roles.contains(&Role::Later) {
            true => on(&[Role::Core, Role::Earlier])?,
            false => whole,
        };
        solution.log_evidence -= 0.5 * (joint - on(&[Role::Earlier])?);
        Ok(())
    }
}

/// An error of one standard deviation σ at a site changes α by τ σ, and so the whitened weights by
/// τ σ |R⁻¹ F|. Where the two parts of the prior can stand in for each other, that exceeds one.
fn gains(posterior: &Posterior, probes: &[usize], leverage: f64) -> Vec<f64> {
    let (parts, features) = (posterior.parts(), posterior.prior().low_rank_part());
    let gain = |&site: &usize| {
        let mut whitened = Vec::from_iter(features.col(site).iter().copied());
        dense_tiles::forward_substitute(parts.weights_root, &mut whitened);
        parts.roots[site].powi(2)
            * (leverage * parts.variances[site] * dot(&whitened, &whitened)).sqrt()
    };
    probes.iter().map(gain).collect()
}
