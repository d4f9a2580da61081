//! Whether a model is solved whole or in tiles, and in tiles of what size, by counting their work.

use ep_tiles::{Tiled, Tiling};
use faer::MatRef;

use super::{Analysed, AnalysisCache, Footprint};
use crate::Error;
use crate::data::select_rows;
use crate::model::{Covariance, Points};

/// The inputs that a tile starts from. It is halved to fit the memory, and doubled while that saves
/// this share of the work.
pub(super) const TILE: usize = 12_000;
const SMALLEST_TILE: usize = 128;
const WORTH_DOUBLING: f64 = 0.1;
/// Fewer inputs than this are solved whole if they fit.
pub(crate) const MANY_INPUTS: usize = 60_000;
/// Tiles that are asked for are at least this many.
const FEWEST_TILES: usize = 4;
/// Tiles are no use once they and their halos hold this many times the inputs.
const MOST_OVERLAP: f64 = 8.0;
/// Prediction is local unless they hold more than this.
const PREDICTION_OVERLAP: f64 = 3.0;
/// A tile's memory over its [`Footprint`], and the factor kept spare for widening its halo.
const COPIES: f64 = 1.4;
const HEADROOM: f64 = 2.0;
/// What an entry of K costs in a round of EP, in operations of the factorisation.
const ENTRY_COST: f64 = 5000.0;
/// The work of all passes over that of one whole fit, without a low-rank part and with one.
const PASSES: [f64; 2] = [1.1, 2.5];

/// How EP is solved.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// Whichever counts fewer operations and fits the memory limit.
    #[default]
    Auto,
    /// With one factorisation of all the inputs, which is exact.
    Whole,
    /// In overlapping tiles, which agree within the tolerance. A model is still solved whole if its
    /// halos would be most of the data, or if its sparse part is dense or joins a field, blocks and
    /// shared levels.
    Tiled,
}

/// The means at hand for one latent function.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    pub bytes: u64,
    pub solver: Solver,
    /// Of the final run, so that a model which a search accepts can be fitted.
    pub tolerance: f64,
}

/// Tiles that are known to fit the memory.
pub(crate) struct Tiles {
    pub tiling: Tiling,
    /// What is left for the tiles, in bytes.
    spare: u64,
    /// That of the tile with the most inputs, halo included.
    largest: Footprint,
    largest_flops: f64,
    /// The inputs of all the tiles and halos, over the inputs.
    overlap: f64,
    /// The axes along which a halo adds inputs.
    dimension: usize,
}

pub(crate) enum Way {
    Whole(Analysed),
    Tiled(Tiles),
}

/// A way to solve a model, and what bounds that model's growth.
pub(crate) struct Route {
    pub way: Way,
    /// The least that must be in memory at once, and the bytes that there are for it.
    pub footprint: Footprint,
    pub limit: u64,
    /// In one factorisation of all the inputs, or of each tile.
    pub flops: f64,
}

impl Tiles {
    /// `Ok(None)` if the largest tile does not fit.
    fn of_size(
        covariance: &Covariance,
        x: MatRef<'_, f64>,
        places: MatRef<'_, f64>,
        size: usize,
        halo: f64,
        spare: u64,
    ) -> Result<Option<Self>, Error> {
        let tiling = Tiling::new(places.to_owned(), size)?;
        let sizes = tiling.sizes(halo);
        let overlap = sizes.iter().sum::<usize>() as f64 / x.nrows() as f64;
        let densest = (0..sizes.len())
            .max_by_key(|&tile| sizes[tile])
            .unwrap_or(0);
        let own = select_rows(x, &tiling.sites(densest, halo));
        let limit = (spare as f64 / COPIES) as u64;
        match AnalysisCache::default().analyze(covariance, own.as_ref(), limit) {
            Err(Error::MemoryLimit { .. }) => Ok(None),
            analysed => analysed.map(|analysed| {
                Some(Self {
                    tiling,
                    spare,
                    largest: analysed.footprint,
                    largest_flops: analysed.symbolic.flops(),
                    overlap,
                    dimension: if overlap > 1.0 { places.ncols() } else { 0 },
                })
            }),
        }
    }

    /// Tiles, if the model has places and they fit. They double in size
    /// at most `doublings` times.
    fn plan(
        covariance: &Covariance,
        x: MatRef<'_, f64>,
        budget: Budget,
        doublings: usize,
    ) -> Result<Option<Self>, Error> {
        let Some(places) = covariance.places(x, Points::Inputs) else {
            return Ok(None);
        };
        let spare = (budget.bytes).saturating_sub(Footprint::beside_tiles(x.nrows(), x.ncols()));
        let halo = Tiled::new().tolerance(budget.tolerance).first_halo();
        let of_size = |size| Self::of_size(covariance, x, places.as_ref(), size, halo, spare);
        let largest = x.nrows().div_ceil(FEWEST_TILES);
        let mut size = TILE.min(largest);
        let mut best = of_size(size)?;
        let is_roomy = |tiles: &Self, lanes: usize| tiles.lanes_that_fit() >= lanes;
        if best.as_ref().is_some_and(|tiles| is_roomy(tiles, 1)) {
            for _ in 0..doublings {
                // Even with no halo at all, larger tiles could not save enough.
                let can_save = |tiles: &&Self| (1.0 - 2.0 * WORTH_DOUBLING) * tiles.overlap > 1.0;
                let Some(last) = best
                    .as_ref()
                    .filter(can_save)
                    .filter(|_| 2 * size <= largest)
                else {
                    break;
                };
                size *= 2;
                let is_better = |larger: &Self| {
                    larger.cost() < (1.0 - WORTH_DOUBLING) * last.cost()
                        && is_roomy(larger, rayon::current_num_threads())
                };
                match of_size(size)?.filter(is_better) {
                    Some(larger) => best = Some(larger),
                    None => break,
                }
            }
        }
        while size >= 2 * SMALLEST_TILE && !best.as_ref().is_some_and(|tiles| is_roomy(tiles, 1)) {
            size /= 2;
            match of_size(size)? {
                Some(smaller) if smaller.overlap > MOST_OVERLAP => break,
                smaller => best = smaller.or(best),
            }
        }
        Ok(best.filter(|tiles| tiles.overlap <= MOST_OVERLAP))
    }

    /// Tiles to predict from, if they are asked for or worth it.
    pub fn for_prediction(
        covariance: &Covariance,
        x: MatRef<'_, f64>,
        budget: Budget,
    ) -> Result<Option<Self>, Error> {
        let tiles = Self::plan(covariance, x, budget, 0)?;
        Ok(tiles
            .filter(|tiles| budget.solver == Solver::Tiled || tiles.overlap <= PREDICTION_OVERLAP))
    }

    fn bytes(&self) -> f64 {
        COPIES * self.largest.bytes() as f64
    }

    fn lanes_that_fit(&self) -> usize {
        (self.spare as f64 / (HEADROOM * self.bytes())) as usize
    }

    /// Gives up to `wanted` bytes, of those that a tile on every thread leaves.
    pub fn give_up(&mut self, wanted: u64) -> u64 {
        let needed = HEADROOM * self.bytes() * rayon::current_num_threads() as f64;
        let given = wanted.min(self.spare.saturating_sub(needed as u64) / 2);
        self.spare -= given;
        given
    }

    fn lanes(&self) -> usize {
        self.lanes_that_fit().clamp(1, rayon::current_num_threads())
    }

    /// The bytes for each tile in hand.
    pub fn limit(&self) -> u64 {
        self.spare / self.lanes() as u64
    }

    /// The options that keep the tiles in hand within the memory.
    pub fn options<'a>(&self, tolerance: f64) -> Tiled<'a> {
        let growth = (self.limit() as f64 / self.bytes()).max(1.0);
        Tiled::new()
            .tolerance(tolerance)
            .most_tiles(self.lanes())
            .most_sites((growth * self.largest.inputs as f64) as usize)
    }

    /// The work of a round for each input, were the factorisation `growth` times as dear for each.
    fn round_cost(&self, growth: f64) -> f64 {
        let Footprint {
            inputs,
            rank,
            entries,
            factor_values,
            ..
        } = self.largest;
        let sparse = ENTRY_COST * entries as f64 + growth * self.largest_flops;
        (sparse + (rank * factor_values) as f64) / inputs as f64 + (rank * rank) as f64
    }

    fn cost(&self) -> f64 {
        PASSES[usize::from(self.largest.rank > 0)] * self.overlap * self.round_cost(1.0)
    }

    /// Under nested dissection in d dimensions, the work for each input grows as n^(2 − 3/d).
    fn is_cheaper_than_whole(&self) -> bool {
        let ratio = self.tiling.site_count() as f64 / self.largest.inputs as f64;
        let exponent = (2.0 - 3.0 / self.dimension as f64).max(0.0);
        self.cost() < self.round_cost(ratio.powf(exponent))
    }

    /// Whether the whole problem would need more than this even with no more fill than a tile's.
    fn shows_whole_exceeds(&self, bytes: u64) -> bool {
        let ratio = self.tiling.site_count() as f64 / self.largest.inputs as f64;
        ratio * self.largest.bytes() as f64 > HEADROOM * bytes as f64
    }

    fn into_route(self) -> Route {
        let inputs = self.overlap * self.tiling.site_count() as f64;
        Route {
            footprint: self.largest,
            limit: (self.spare as f64 / COPIES) as u64,
            flops: self.largest_flops * inputs / self.largest.inputs as f64,
            way: Way::Tiled(self),
        }
    }
}

impl AnalysisCache {
    pub fn route(
        &mut self,
        covariance: &Covariance,
        x: MatRef<'_, f64>,
        budget: Budget,
    ) -> Result<Route, Error> {
        let plan = || Tiles::plan(covariance, x, budget, usize::MAX);
        let is_planned = match budget.solver {
            Solver::Auto => x.nrows() >= MANY_INPUTS,
            solver => solver == Solver::Tiled,
        };
        let mut tiles = if is_planned { plan()? } else { None };
        let is_preferred = |tiles: &mut Tiles| {
            budget.solver == Solver::Tiled
                || tiles.is_cheaper_than_whole()
                || tiles.shows_whole_exceeds(budget.bytes)
        };
        if let Some(tiles) = tiles.take_if(is_preferred) {
            return Ok(tiles.into_route());
        }
        match self.analyze(covariance, x, budget.bytes) {
            Ok(analysed) => {
                // Where tiles would take over, it is their memory that bounds the model.
                let bound = tiles.map(Tiles::into_route);
                Ok(Route {
                    footprint: bound
                        .as_ref()
                        .map_or(analysed.footprint, |tiles| tiles.footprint),
                    limit: bound.as_ref().map_or(budget.bytes, |tiles| tiles.limit),
                    flops: analysed.symbolic.flops(),
                    way: Way::Whole(analysed),
                })
            }
            Err(error @ Error::MemoryLimit { .. }) if budget.solver == Solver::Auto => {
                let tiles = if is_planned { tiles } else { plan()? };
                tiles.map(Tiles::into_route).ok_or(error)
            }
            Err(error) => Err(error),
        }
    }
}
