//! Passes over the tiles, until they agree with their neighbours and on the weights.
//!
//! A pass solves its tiles from the state that the last one left, and sums run in the order of the
//! tiles, so the result does not depend on which finishes first.

pub(crate) mod review;
pub(crate) mod solved;

use std::sync::atomic::{AtomicUsize, Ordering};

use dense_tiles::axpy;
use ep_core::{Likelihood, Normal, Sites};

use self::solved::{Request, Solved, Surroundings};
use crate::error::{require_finite, require_size};
use crate::{Error, Model, Progress, Tiled, Tiling, Weights, lanes};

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

struct Passes<'a> {
    options: &'a Tiled<'a>,
    tiling: &'a Tiling,
    likelihood: &'a dyn Likelihood,
    /// Empty before the first pass.
    tiles: Vec<Solved>,
    /// The precisions and shifts of all the sites.
    sites: Option<[Vec<f64>; 2]>,
    marginals: Vec<Normal>,
    weights: Option<Weights>,
    status: Status,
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
        let mut requests = self.options.first_requests(self.tiling.tile_count());
        loop {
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
            let surroundings = Surroundings {
                options: self.options,
                tiling: self.tiling,
                likelihood: self.likelihood,
                is_only_tile: self.tiling.tile_count() == 1,
                sites: self.sites.as_ref(),
                weights: self.weights.as_ref(),
            };
            let solved = lanes::map(&requests, self.options.bounds.lanes(), |&request| {
                let solved =
                    surroundings.solve(model, request, self.tiles.get(request.tile), |round| {
                        Progress {
                            pass: self.status.passes,
                            tiles_done: done.load(Ordering::Relaxed),
                            tiles: requests.len(),
                            residual: round.residual,
                        }
                    });
                done.fetch_add(1, Ordering::Relaxed);
                solved
            })?;
            let weights = self.take(solved)?;
            let assessments = self
                .tiles
                .iter()
                .map(|tile| tile.assess(&self.marginals, &weights));
            let review =
                self.options
                    .review(&Vec::from_iter(assessments), &weights, &mut self.status);
            if review.requests.is_empty() {
                return Ok(self.finish(weights, review.log_evidence)?);
            }
            (requests, self.weights) = (review.requests, Some(weights));
        }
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

    /// Gives the weights under the new sites.
    fn take(&mut self, solved: Vec<Solved>) -> Result<Weights, Error> {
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
        Weights::pooled(messages, self.weights.as_ref())
    }

    fn finish(self, weights: Weights, log_evidence: f64) -> Result<TiledFit, Error> {
        let mut gradient = vec![0.0; self.tiles[0].solution.gradient.len()];
        let mut likelihood_gradient = vec![0.0; self.likelihood.parameters().len()];
        let mut loo_log_densities = vec![0.0; self.marginals.len()];
        for tile in self.tiles {
            let own = &tile.solution;
            require_size(
                "length of a tile's gradient",
                gradient.len(),
                own.gradient.len(),
            )?;
            axpy(&mut gradient, 1.0, &own.gradient);
            axpy(&mut likelihood_gradient, 1.0, &own.likelihood_gradient);
            (tile.core()).for_each(|(k, site)| loo_log_densities[site] = own.loo_log_densities[k]);
        }
        require_finite("log evidence", [&log_evidence])?;
        require_finite(
            "derivative by a parameter of the likelihood",
            &likelihood_gradient,
        )?;
        let [precisions, shifts] = self.sites.unwrap_or_default();
        Ok(TiledFit {
            status: self.status,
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
