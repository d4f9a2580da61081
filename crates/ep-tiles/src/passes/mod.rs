//! Passes over the tiles, until they agree with their neighbours and on the weights.
//!
//! A pass solves its tiles from the state that the last one left, and sums run in the order of the
//! tiles, so the result does not depend on which finishes first.

mod review;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use dense_tiles::{axpy, dot};
use ep_core::parts::Restricted;
use ep_core::{Likelihood, Normal, Sites};

use self::review::{Step, distance};
use crate::error::{require_finite, require_size};
use crate::model::prior_within;
use crate::{Error, Extent, Model, Progress, Role, Solution, Task, Tiled, Tiling, Weights, lanes};

const MOST_PASSES: usize = 40;
/// EP's tolerance in a tile that knows nothing yet of what the others say of the weights.
const ROUGH: f64 = 0.05;
/// A tile with more than this share of the sites gives way to the whole problem, if that fits.
const MOST_SHARE: f64 = 0.75;

/// How a tiled fit ended.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// Whether the residual is within the tolerance.
    pub converged: bool,
    /// The largest mismatch of moments in a tile, or the most that the weights have since moved one.
    pub residual: f64,
    /// The largest difference between two tiles at their boundary: of means in standard deviations,
    /// or of variances as a share; more, if the weights would amplify it. It is within the tolerance
    /// unless a limit stopped a halo.
    pub disagreement: f64,
    /// Number of tiles; one if the halos would have been most of the data, and it was solved whole.
    pub tiles: usize,
    /// Passes made.
    pub passes: usize,
    /// Rounds of EP in all the tiles and passes.
    pub rounds: usize,
    /// The widest halo.
    pub halo: f64,
    /// See [`ep_core::Status::clamped_sites`].
    pub clamped_sites: usize,
    /// Entries in the sparse part of the whole covariance, both triangles.
    pub covariance_entries: usize,
    /// Entries in the factors of all the tiles.
    pub factor_entries: usize,
}

/// What EP found, each site's from the tile that it belongs to.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TiledFit {
    /// How the fit ended.
    pub status: Status,
    /// The sites, for a [`Predictor`](crate::Predictor) or a warm start.
    pub sites: Sites,
    /// The posterior of the low-rank weights.
    pub weights: Weights,
    /// The marginal distribution of each latent value.
    pub marginals: Vec<Normal>,
    /// For each site, log p(yᵢ | all other observations).
    pub loo_log_densities: Vec<f64>,
    /// EP's approximation to log p(y).
    pub log_evidence: f64,
    /// Its gradient, through [`Model::gradient`].
    pub gradient: Vec<f64>,
    /// As [`Fit::likelihood_gradient`](ep_core::Fit::likelihood_gradient).
    pub likelihood_gradient: Vec<f64>,
}

/// How a tile is to be solved.
#[derive(Debug, Clone, Copy)]
struct Request {
    tile: usize,
    halo: f64,
    tolerance: f64,
    extent: Extent,
}

/// A tile as it was last solved.
struct Solved {
    request: Request,
    /// Whether the limit on sites narrowed its halo.
    is_cramped: bool,
    sites: Vec<usize>,
    roles: Vec<Role>,
    /// The tile that each probe belongs to.
    owners: Vec<usize>,
    /// What it knew of the other tiles, unless it needed to and knew nothing.
    under: Option<Arc<Weights>>,
    solution: Solution,
    last_step: Option<Step>,
}

struct Passes<'a> {
    options: &'a Tiled<'a>,
    tiling: &'a Tiling,
    likelihood: &'a dyn Likelihood,
    /// Empty before the first pass.
    tiles: Vec<Solved>,
    /// The precisions and shifts of all the sites.
    sites: Option<[Vec<f64>; 2]>,
    marginals: Vec<Normal>,
    weights: Option<Arc<Weights>>,
    status: Status,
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

impl Tiled<'_> {
    /// Runs EP in every tile, on rayon's current pool. Check the [`Status`] for whether it converged
    /// and whether the tiles agree.
    ///
    /// # Errors
    /// If an option is out of range, the sizes differ, a tile is too large, as
    /// [`Ep::fit`](ep_core::Ep::fit), or the model's own.
    pub fn fit<M: Model>(
        &self,
        tiling: &Tiling,
        model: &M,
        likelihood: &dyn Likelihood,
    ) -> Result<TiledFit, M::Error> {
        let n = tiling.site_count();
        self.bounds.check()?;
        require_size("sites of the likelihood", n, likelihood.site_count())?;
        let sites =
            (self.start.as_ref()).map(|own| [own.precisions(), own.shifts()].map(Vec::from));
        if let Some([_, shifts]) = &sites {
            require_size("sites of the warm start", n, shifts.len())?;
        }
        let passes = Passes {
            options: self,
            tiling,
            likelihood,
            tiles: Vec::new(),
            sites,
            marginals: Vec::new(),
            weights: None,
            status: Status::default(),
        };
        passes.run(model)
    }
}

impl Passes<'_> {
    fn run<M: Model>(mut self, model: &M) -> Result<TiledFit, M::Error> {
        let first = |tile| Request {
            tile,
            halo: self.options.first_halo(),
            tolerance: self.options.bounds.tolerance,
            extent: Extent::Everything,
        };
        let mut requests = Vec::from_iter((0..self.tiling.tile_count()).map(first));
        while !requests.is_empty() {
            if self.is_better_whole(&requests) {
                let whole = Passes {
                    tiling: &self.tiling.as_one_tile()?,
                    tiles: Vec::new(),
                    weights: None,
                    ..self
                };
                return whole.run(model);
            }
            self.status.passes += 1;
            let done = AtomicUsize::new(0);
            let solved = lanes::map(&requests, self.options.bounds.lanes(), |&request| {
                let solved = self.solve(model, request, |round| Progress {
                    pass: self.status.passes,
                    tiles_done: done.load(Ordering::Relaxed),
                    tiles: requests.len(),
                    residual: round.residual,
                });
                done.fetch_add(1, Ordering::Relaxed);
                solved
            })?;
            self.take(solved)?;
            requests = self.review();
        }
        Ok(self.finish()?)
    }

    fn is_better_whole(&self, requests: &[Request]) -> bool {
        let n = self.tiling.site_count();
        let is_most = |request: &Request| {
            self.tiling.sites(request.tile, request.halo).len() as f64 > MOST_SHARE * n as f64
        };
        self.tiling.tile_count() > 1
            && n <= self.options.bounds.most_sites
            && requests.iter().any(is_most)
    }

    fn solve<M: Model>(
        &self,
        model: &M,
        mut request: Request,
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
        let last = self
            .tiles
            .get(request.tile)
            .filter(|last| last.sites == sites && last.under.is_some());
        let gathered = |all: &Vec<f64>| sites.iter().map(|&site| all[site]).collect();
        let start = match last {
            Some(last) => Some(last.solution.sites.clone()),
            None => self.sites.as_ref().map(|all| all.each_ref().map(gathered)),
        };
        let is_alone = self.tiling.tile_count() == 1 || prior.low_rank_part().nrows() == 0;
        let under = if is_alone {
            Some(Arc::default())
        } else {
            self.weights.clone()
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
            weights: under.as_deref().filter(|_| !is_alone).cloned(),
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
                bound: self.drift_bound(last),
                change: changes.fold(0.0, f64::max),
            }
        });
        Ok(solved)
    }

    fn take(&mut self, solved: Vec<Solved>) -> Result<(), Error> {
        let n = self.tiling.site_count();
        let sites = self
            .sites
            .get_or_insert_with(|| [vec![0.0; n], vec![0.0; n]]);
        let unsolved = Normal {
            mean: 0.0,
            variance: 0.0,
        };
        self.marginals.resize(n, unsolved);
        for tile in solved {
            for (k, site) in tile.core() {
                (0..2).for_each(|part| sites[part][site] = tile.solution.sites[part][k]);
                self.marginals[site] = tile.marginal(k);
            }
            self.status.rounds += tile.solution.rounds;
            match self.tiles.get_mut(tile.request.tile) {
                Some(last) => *last = tile,
                None => self.tiles.push(tile),
            }
        }
        let messages = self.tiles.iter().map(|tile| &tile.solution.message);
        self.weights = Some(Weights::pooled(messages, self.weights.as_deref())?.into());
        Ok(())
    }

    fn finish(self) -> Result<TiledFit, Error> {
        let weights = Arc::unwrap_or_clone(self.weights.unwrap_or_default());
        let mean = weights.mean();
        let mut log_evidence = -0.5 * (dot(mean, mean) + weights.log_pivots().iter().sum::<f64>());
        let mut gradient = vec![0.0; self.tiles[0].solution.gradient.len()];
        let mut likelihood_gradient = vec![0.0; self.likelihood.parameters().len()];
        let mut loo_log_densities = vec![0.0; self.marginals.len()];
        let mut status = self.status;
        status.tiles = self.tiles.len();
        for tile in self.tiles {
            let own = &tile.solution;
            require_size(
                "length of a tile's gradient",
                gradient.len(),
                own.gradient.len(),
            )?;
            axpy(&mut gradient, 1.0, &own.gradient);
            axpy(&mut likelihood_gradient, 1.0, &own.likelihood_gradient);
            log_evidence += own.log_evidence + dot(&own.message.pull, mean);
            (tile.core()).for_each(|(k, site)| loo_log_densities[site] = own.loo_log_densities[k]);
            status.halo = status.halo.max(tile.request.halo);
            status.clamped_sites += own.clamped_sites;
            status.covariance_entries += own.covariance_entries;
            status.factor_entries += own.factor_entries;
        }
        require_finite("log evidence", [&log_evidence])?;
        require_finite(
            "derivative by a parameter of the likelihood",
            &likelihood_gradient,
        )?;
        let [precisions, shifts] = self.sites.unwrap_or_default();
        Ok(TiledFit {
            status,
            sites: Sites::new(precisions, shifts)?,
            weights,
            marginals: self.marginals,
            loo_log_densities,
            log_evidence,
            gradient,
            likelihood_gradient,
        })
    }
}

impl Solved {
    /// Each site of the core: its index in the tile, and among all.
    fn core(&self) -> impl Iterator<Item = (usize, usize)> {
        let sites = self.sites.iter().copied().enumerate();
        sites.filter(|&(k, _)| self.roles[k] == Role::Core)
    }

    fn marginal(&self, k: usize) -> Normal {
        Normal {
            mean: self.solution.means[k],
            variance: self.solution.variances[k],
        }
    }
}
