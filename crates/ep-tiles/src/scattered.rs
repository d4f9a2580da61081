//! The steps of a fit, for tiles that no one process holds together. A pass solves each requested
//! tile in its [`District`], sums every tile's [`Pool`] for the weights, assesses each tile under
//! those, and has them reviewed. Only the pool and the assessments come to one place.

use ep_core::{Likelihood, Sites};
use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use crate::error::{require_option, require_size};
pub use crate::passes::review::{Assessment, Review};
use crate::passes::solved::Surroundings;
pub use crate::passes::solved::{Request, Solved};
use crate::predictor::SHELL;
use crate::tiling::{Node, Region, require_places};
pub use crate::weights::Pool;
use crate::{Error, Model, Predictor, Progress, Tiled, Tiling, Weights};

/// The cells of a [`Tiling`] without its sites, which may have been a sample.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Tree")]
pub struct Cuts {
    dimension: usize,
    root: Node,
    #[serde(skip)]
    regions: Vec<Region>,
}

#[derive(Deserialize)]
struct Tree {
    dimension: u16,
    root: Node,
}

/// A tile, and those whose cells come within some distance of its own.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct District {
    /// In increasing order. Whatever is given for each follows it, and so do their sites.
    pub tiles: Vec<usize>,
    regions: Vec<Region>,
    /// An index into those.
    home: usize,
    reach: f64,
    /// Whether there is no other tile anywhere.
    pub is_only_tile: bool,
}

/// What the last pass left of a district.
#[derive(Debug, Clone)]
pub struct LastPass {
    /// For each of its tiles.
    pub solved: Vec<Solved>,
    /// From all the tiles.
    pub weights: Weights,
}

impl TryFrom<Tree> for Cuts {
    type Error = Error;

    fn try_from(Tree { dimension, root }: Tree) -> Result<Self, Error> {
        Self::new(dimension.into(), root)
    }
}

impl Cuts {
    /// Those of `tiling`.
    ///
    /// # Errors
    /// None, from a tiling that [`Tiling::new`] made.
    pub fn of(tiling: &Tiling) -> Result<Self, Error> {
        Self::new(tiling.dimension(), tiling.root.clone())
    }

    fn new(dimension: usize, root: Node) -> Result<Self, Error> {
        let (mut regions, mut open) = (Vec::new(), vec![(&root, Region::everywhere(dimension))]);
        while let Some((node, region)) = open.pop() {
            match node {
                Node::Tile(tile) => {
                    require_size("number of a tile", regions.len(), *tile)?;
                    regions.push(region);
                }
                Node::Cut { axis, at, sides } => {
                    require_option(
                        *axis < dimension,
                        "the axis of a cut",
                        "a coordinate",
                        *axis as f64,
                    )?;
                    open.extend(sides.iter().zip(region.halves(*axis, *at)).rev());
                }
            }
        }
        Ok(Self {
            dimension,
            root,
            regions,
        })
    }

    /// Number of tiles.
    pub fn tile_count(&self) -> usize {
        self.regions.len()
    }

    /// The tile of each row of `places`.
    ///
    /// # Errors
    /// If a place is not finite or has the wrong size.
    pub fn tiles_at(&self, places: MatRef<'_, f64>) -> Result<Vec<usize>, Error> {
        require_size("coordinates of a place", self.dimension, places.ncols())?;
        require_places(places)?;
        Ok(places
            .row_iter()
            .map(|place| self.root.tile_at(|axis| place[axis]))
            .collect())
    }

    /// `None` if there is no such tile.
    pub fn district(&self, tile: usize, reach: f64) -> Option<District> {
        let own = self.regions.get(tile)?;
        let (mut tiles, mut open) = (Vec::new(), vec![&self.root]);
        while let Some(node) = open.pop() {
            match node {
                Node::Tile(other) => tiles.extend(
                    own.is_within(reach, &self.regions[*other])
                        .then_some(*other),
                ),
                Node::Cut { axis, at, sides } => {
                    open.extend((own.high[*axis] + reach >= *at).then_some(&sides[1]));
                    open.extend((own.low[*axis] - reach <= *at).then_some(&sides[0]));
                }
            }
        }
        Some(District {
            regions: tiles
                .iter()
                .map(|&other| self.regions[other].clone())
                .collect(),
            home: tiles.iter().position(|&other| other == tile)?,
            is_only_tile: self.tile_count() == 1,
            tiles,
            reach,
        })
    }

    /// One from which to predict, after a fit whose widest halo was `halo`.
    pub fn district_to_predict(&self, tile: usize, halo: f64) -> Option<District> {
        self.district(tile, 2.0 * halo + SHELL)
    }
}

impl District {
    /// `places` are those of its sites, of which each tile has its `counts`.
    ///
    /// # Errors
    /// If the sizes differ, or a place is not finite.
    pub fn tiling(&self, places: Mat<f64>, counts: &[usize]) -> Result<Tiling, Error> {
        Tiling::of_cells(places, &self.regions, counts, self.home)
    }

    /// Solves its tile. The model and the likelihood are on the sites of its
    /// [`tiling`](Self::tiling), and it reaches as far as the request's halo.
    ///
    /// # Errors
    /// As [`Tiled::fit`].
    pub fn solve<M: Model>(
        &self,
        options: &Tiled<'_>,
        tiling: &Tiling,
        model: &M,
        likelihood: &dyn Likelihood,
        request: Request,
        last: Option<&LastPass>,
    ) -> Result<Solved, M::Error> {
        options.bounds.check()?;
        let sites = last.map(|last| {
            let each = Vec::from_iter(last.solved.iter().map(Solved::core_sites));
            [0, 1].map(|part| each.iter().flat_map(|own| &own[part]).copied().collect())
        });
        let surroundings = Surroundings {
            options,
            tiling,
            likelihood,
            is_only_tile: self.is_only_tile,
            sites: sites.as_ref(),
            weights: last.map(|last| &last.weights),
        };
        let (tile, own) = (self.home, last.map(|last| &last.solved[self.home]));
        let mut solved =
            surroundings.solve(model, Request { tile, ..request }, own, |round| Progress {
                pass: 1,
                tiles_done: 0,
                tiles: 1,
                residual: round.residual,
            })?;
        solved.request.tile = request.tile;
        solved
            .owners
            .iter_mut()
            .for_each(|owner| *owner = self.tiles[*owner]);
        Ok(solved)
    }

    /// It is the district in which its tile was last solved.
    pub fn assess(&self, last: &LastPass) -> Assessment {
        let cores = last
            .solved
            .iter()
            .flat_map(|tile| tile.core().map(|(k, _)| tile.marginal(k)));
        last.solved[self.home].assess(&Vec::from_iter(cores), &last.weights)
    }

    /// For the points in its tile's cell.
    ///
    /// # Errors
    /// As [`Tiled::predictor`].
    pub fn predictor<M: Model>(
        &self,
        tiling: Tiling,
        model: &M,
        sites: Sites,
        weights: Weights,
    ) -> Result<Predictor, M::Error> {
        let first = Tiled::new().bounds.first_halo(SHELL).min(self.reach);
        Tiled::new()
            .halo(first..=self.reach)
            .predictor(tiling, model, sites, Some(weights))
    }
}
