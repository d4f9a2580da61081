//! One latent function: what is kept of it, and the posterior that is rebuilt from that.

use std::sync::Arc;

use ep_core::{Posterior, Sites};
use ep_tiles::{Predictor, Weights};
use faer::MatRef;

use super::route::Tiles;
use super::shared::{Built, Shared};
use super::tiled::TiledModel;
use super::{AnalysisCache, Budget, DEFAULT_TOLERANCE, Limit, MANY_INPUTS, Solver};
use crate::Error;
use crate::model::{Covariance, Parts};

/// The most that the posteriors of an automatic model's many classes hold between uses, in bytes,
/// and that patches do unless a limit is set.
pub(crate) const MOST_KEPT: u64 = 1 << 30;
/// Where patches need a pass over all the inputs first, they pay only on this many.
const VERY_MANY_INPUTS: usize = 8 * MANY_INPUTS;

/// The covariance and the sites determine the posterior.
#[derive(Debug, Clone)]
pub(crate) struct Latent {
    pub covariance: Covariance,
    pub sites: Sites,
    /// They follow from those too, but only by a pass over all the inputs.
    pub weights: Option<Weights>,
    /// Each is built on first use.
    whole: Shared<Solved>,
    tiles: Shared<Patches>,
}

#[derive(Debug)]
pub(crate) struct Solved {
    pub parts: Parts,
    pub posterior: Posterior,
    pub bytes: u64,
}

#[derive(Debug)]
pub(super) struct Patches {
    pub predictor: Predictor,
    /// For one of them, in bytes.
    pub limit: u64,
}

/// The memory of one latent function, in bytes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Memory {
    /// The most that it may take while in use.
    pub working: u64,
    /// A larger posterior is rebuilt for each use.
    pub kept: u64,
    /// The most that its patches hold between uses.
    pub cached: u64,
}

/// How a posterior may be built.
#[derive(Clone, Copy)]
pub(crate) struct Allowance<'a> {
    pub solver: Solver,
    /// Its first call may ask the system.
    pub memory: &'a (dyn Fn() -> Memory + Sync),
}

/// What a posterior is wanted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    /// Marginals, each of which needs only its own neighbourhood.
    Local,
    /// Something that spans the inputs.
    Wide,
}

/// A posterior at hand.
pub(super) enum Source {
    Whole(Arc<Solved>),
    Tiled(Arc<Patches>),
}

impl Memory {
    /// Of a latent function that shares it with no other.
    pub fn alone(limit: &Limit) -> Self {
        Self {
            working: limit.bytes(),
            kept: limit.bytes(),
            cached: limit.set.unwrap_or(MOST_KEPT),
        }
    }

    fn hold(self, solved: Solved) -> Built<Solved> {
        match solved.bytes <= self.kept {
            true => Built::Kept(solved),
            false => Built::Lent(solved),
        }
    }
}

impl Latent {
    pub fn new(covariance: Covariance, sites: Sites, weights: Option<Weights>) -> Self {
        Self {
            covariance,
            sites,
            weights,
            whole: Shared::default(),
            tiles: Shared::default(),
        }
    }

    pub fn keep(&self, solved: Solved, memory: Memory) {
        self.whole.set(memory.hold(solved));
    }

    /// Makes [`Solver::Tiled`] predict from these patches, each of which may take `limit` bytes.
    pub fn keep_patches(&self, predictor: Predictor, limit: u64) {
        self.tiles.set(Built::Kept(Patches { predictor, limit }));
    }

    /// Drops the patches, which were planned under another limit.
    pub fn forget_tiles(&mut self) {
        self.tiles = Shared::default();
    }

    pub(super) fn source(
        &self,
        x: MatRef<'_, f64>,
        Allowance { solver, memory }: Allowance<'_>,
        purpose: Use,
    ) -> Result<Source, Error> {
        if let Some(solved) = self.whole.get().filter(|_| solver != Solver::Tiled) {
            return Ok(Source::Whole(solved));
        }
        let tiled = |solver| match self
            .tiles
            .get_or_build(|| self.patches(x, memory(), solver))
        {
            Ok(patches) => Ok(Some(Source::Tiled(patches))),
            Err(failure) => failure.map_or(Ok(None), Err),
        };
        let is_ready = self.weights.is_some() || self.covariance.rank() == 0;
        let is_local = match solver {
            Solver::Auto if purpose == Use::Wide => x.nrows() >= VERY_MANY_INPUTS,
            Solver::Auto => {
                self.tiles.get().is_some()
                    || x.nrows()
                        >= if is_ready {
                            MANY_INPUTS
                        } else {
                            VERY_MANY_INPUTS
                        }
            }
            _ => solver == Solver::Tiled,
        };
        if is_local && let Some(source) = tiled(solver)? {
            return Ok(source);
        }
        match self.whole.get_or_build(|| self.solve(x, memory())) {
            Err(error @ Error::MemoryLimit { .. }) if solver == Solver::Auto => {
                tiled(Solver::Tiled)?.ok_or(error)
            }
            solved => solved.map(Source::Whole),
        }
    }

    fn solve(&self, x: MatRef<'_, f64>, memory: Memory) -> Result<Built<Solved>, Error> {
        let analysed = AnalysisCache::default().analyze(&self.covariance, x, memory.working)?;
        let bytes = analysed.footprint.bytes();
        let (parts, prior) = analysed.into_prior(x)?;
        Ok(memory.hold(Solved {
            parts,
            posterior: Posterior::new(prior, self.sites.clone())?,
            bytes,
        }))
    }

    /// Fails with `None` if patches do not suit the model.
    fn patches(
        &self,
        x: MatRef<'_, f64>,
        memory: Memory,
        solver: Solver,
    ) -> Result<Built<Patches>, Option<Error>> {
        let budget = Budget {
            bytes: memory.working,
            solver,
            tolerance: DEFAULT_TOLERANCE,
        };
        let mut tiles = Tiles::for_prediction(&self.covariance, x, budget)?.ok_or(None)?;
        let cached = tiles.give_up(memory.cached);
        let (options, limit) = (tiles.options(budget.tolerance), tiles.limit());
        let none = (self.covariance.rank() == 0).then(Weights::default);
        let (model, weights) = (self.model(x, limit), self.weights.clone().or(none));
        let predictor = options.predictor(tiles.tiling, &model, self.sites.clone(), weights)?;
        Ok(Built::Kept(Patches {
            predictor: predictor.with_cache(cached),
            limit,
        }))
    }

    pub(super) fn model<'a>(&'a self, x: MatRef<'a, f64>, limit: u64) -> TiledModel<'a> {
        TiledModel {
            covariance: &self.covariance,
            x,
            limit,
        }
    }
}
