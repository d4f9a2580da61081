//! One tile's part in a pass: solved among the others, and then measured against them.

use dense_tiles::dot;
use ep_core::parts::Restricted;
use ep_core::{Likelihood, Normal};
use serde::{Deserialize, Serialize};

use super::review::Assessment;
use crate::model::prior_within;
use crate::task::{Extent, Role, Solution, Task};
use crate::weights::Pool;
use crate::{Error, Model, Progress, Tiled, Tiling, Weights};

/// EP's tolerance in a tile that knows nothing yet of what the others say of the weights.
const ROUGH: f64 = 0.05;
/// A bound on drift creeps if a pass leaves this share of it.
const CREEP: f64 = 0.5;

/// How a tile is to be solved.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Request {
    /// Which one.
    pub tile: usize,
    /// The width of its halo.
    pub halo: f64,
    pub(crate) tolerance: f64,
    pub(crate) extent: Extent,
}

/// A tile as it was last solved.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Solved {
    pub(crate) request: Request,
    is_only_tile: bool,
    /// Whether the limit on sites narrowed its halo.
    is_cramped: bool,
    sites: Vec<usize>,
    roles: Vec<Role>,
    /// The tile that each probe belongs to.
    pub(crate) owners: Vec<usize>,
    /// The log pivots of the weights that it was solved under, unless it needed some and had none.
    under: Option<Vec<f64>>,
    pub(crate) solution: Solution,
    last_step: Option<Step>,
}

/// What solving a tile again did to its core, and the bound on its drift beforehand.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Step {
    bound: f64,
    change: f64,
}

/// The state that the last pass left.
pub(crate) struct Surroundings<'a> {
    pub options: &'a Tiled<'a>,
    pub tiling: &'a Tiling,
    pub likelihood: &'a dyn Likelihood,
    pub is_only_tile: bool,
    /// The precisions and shifts of the tiling's sites.
    pub sites: Option<&'a [Vec<f64>; 2]>,
    pub weights: Option<&'a Weights>,
}

/// Keeps the errors of a tile apart from the model's, to name their sites among all.
enum Failure<E> {
    Tile(Error),
    Model(E),
}

impl<E> From<Error> for Failure<E> {
    fn from(error: Error) -> Self {
        Self::Tile(error)
    }
}

/// Of means in standard deviations, or of variances as a share.
pub(crate) fn distance(a: Normal, b: Normal) -> f64 {
    ((a.mean - b.mean).abs() / b.variance.sqrt()).max((a.variance / b.variance - 1.0).abs())
}

impl Surroundings<'_> {
    /// `last` is the tile as it was last solved.
    pub fn solve<M: Model>(
        &self,
        model: &M,
        mut request: Request,
        last: Option<&Solved>,
        progress: impl Fn(&ep_core::Progress) -> Progress + Send + Sync,
    ) -> Result<Solved, M::Error> {
        let mut around = self
            .tiling
            .around(self.tiling.region(request.tile), request.halo);
        let prior = prior_within(model, &mut around, self.options.bounds.most_sites)?;
        let sites = around.sites();
        let role = |tile: usize| match tile.cmp(&request.tile) {
            std::cmp::Ordering::Less => Role::Earlier,
            std::cmp::Ordering::Equal => Role::Core,
            std::cmp::Ordering::Greater => Role::Later,
        };
        // A tile cannot keep the true sites at its edge, so it goes on from its own, once those were
        // found under the weights of all the tiles.
        let last = last.filter(|last| last.sites == sites && last.under.is_some());
        let gathered = |all: &Vec<f64>| sites.iter().map(|&site| all[site]).collect();
        let start = match last {
            Some(last) => Some(last.solution.sites.clone()),
            None => self.sites.map(|all| all.each_ref().map(gathered)),
        };
        let is_alone = self.is_only_tile || prior.low_rank_part().nrows() == 0;
        let under = if is_alone {
            Some(Vec::new())
        } else {
            self.weights.map(Weights::log_pivots)
        };
        let mut tolerance = request.tolerance;
        if under.is_none() {
            // Sites that are already good would only be spoilt.
            tolerance = if start.is_some() {
                f64::MAX
            } else {
                tolerance.max(ROUGH)
            };
            request.extent = Extent::Marginals;
        }
        let task = Task {
            roles: around
                .members
                .iter()
                .map(|member| role(member.tile))
                .collect(),
            start,
            weights: self.weights.filter(|_| !is_alone).cloned(),
            tolerance,
            max_rounds: self.options.max_rounds,
            extent: request.extent,
        };
        let likelihood = Restricted {
            likelihood: self.likelihood,
            sites: &sites,
        };
        let solution = task.solve(
            prior,
            &likelihood,
            |prior, by_prior| {
                model
                    .gradient(&sites, prior, by_prior)
                    .map_err(Failure::Model)
            },
            |round| (self.options.hook)(&progress(round)),
        );
        let solution = solution.map_err(|failure| match failure {
            Failure::Tile(error) => error.among(&sites).into(),
            Failure::Model(error) => error,
        })?;
        let mut solved = Solved {
            last_step: None,
            is_only_tile: self.is_only_tile,
            request,
            is_cramped: around.halo < request.halo,
            owners: solution
                .probes
                .iter()
                .map(|&probe| around.members[probe].tile)
                .collect(),
            sites,
            roles: task.roles,
            under,
            solution,
        };
        solved.last_step = last.map(|last| {
            let changes = solved
                .core()
                .map(|(k, _)| distance(solved.marginal(k), last.marginal(k)));
            Step {
                bound: self
                    .weights
                    .map_or(1.0, |weights| last.drift_bound(weights)),
                change: changes.fold(0.0, f64::max),
            }
        });
        Ok(solved)
    }
}

impl Solved {
    /// Each site of the core: its index in the tile, and among all.
    pub(crate) fn core(&self) -> impl Iterator<Item = (usize, usize)> {
        let sites = self.sites.iter().copied().enumerate();
        sites.filter(|&(k, _)| self.roles[k] == Role::Core)
    }

    pub(crate) fn marginal(&self, k: usize) -> Normal {
        Normal {
            mean: self.solution.means[k],
            variance: self.solution.variances[k],
        }
    }

    /// The precisions and shifts of its core.
    pub fn core_sites(&self) -> [Vec<f64>; 2] {
        (self.solution.sites.each_ref()).map(|own| self.core().map(|(k, _)| own[k]).collect())
    }

    /// What its core adds to the next step of the weights from `origin`.
    ///
    /// # Errors
    /// If their ranks differ.
    pub fn pool(&self, origin: Option<&Weights>) -> Result<Pool, Error> {
        Pool::of(&self.solution.message, origin)
    }

    /// How far the weights may have moved its marginals since it was solved.
    fn drift_bound(&self, weights: &Weights) -> f64 {
        match &self.under {
            _ if self.is_only_tile => 0.0,
            Some(under) => weights.drift(&self.solution.message, under),
            None => 1.0,
        }
    }

    /// A weight that bears on the edge of a halo settles slowly, and hardly moves the core. So while
    /// the bound only creeps, what the last step did to the core says what the next would.
    fn drift(&self, weights: &Weights) -> f64 {
        let bound = self.drift_bound(weights);
        match self.last_step {
            Some(Step {
                bound: before,
                change,
            }) if (CREEP * before..=before).contains(&bound) => {
                bound.min(change * bound / (before - bound))
            }
            _ => bound,
        }
    }

    /// `marginals` are those of the tiling's sites, each from the tile that it belongs to.
    pub(crate) fn assess(&self, marginals: &[Normal], weights: &Weights) -> Assessment {
        let own = &self.solution;
        let (mut largest, mut differs_from, mut through_weights) =
            (0.0_f64, self.request.tile, 0.0);
        for ((&probe, &owner), gain) in own.probes.iter().zip(&self.owners).zip(&own.gains) {
            let size = distance(self.marginal(probe), marginals[self.sites[probe]]);
            through_weights = (gain * size).hypot(through_weights);
            if size > largest {
                (largest, differs_from) = (size, owner);
            }
        }
        Assessment {
            request: self.request,
            is_cramped: self.is_cramped,
            residual: own.residual,
            drift: self.drift(weights),
            // Tiles share the weights, so they would agree on an error in those.
            disagreement: largest.max(through_weights),
            differs_from,
            log_evidence: own.log_evidence + dot(&own.message.pull, weights.mean()),
            clamped_sites: own.clamped_sites,
            covariance_entries: own.covariance_entries,
            factor_entries: own.factor_entries,
        }
    }
}
