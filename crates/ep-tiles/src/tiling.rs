//! Space cut into cells of equal counts, and the sites around a cell.

use ep_core::Sites;
use faer::{Mat, MatRef};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::{require_finite, require_option, require_size};

/// Sites from which the spread along an axis is judged.
const SAMPLE: usize = 512;

/// The sites, cut into tiles by their places.
#[derive(Debug, Clone)]
pub struct Tiling {
    places: Mat<f64>,
    pub(crate) root: Node,
    tiles: Vec<Cell>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Node {
    Tile(usize),
    /// A place at the cut is below it.
    Cut {
        axis: usize,
        at: f64,
        sides: Box<[Node; 2]>,
    },
}

#[derive(Debug, Clone)]
struct Cell {
    region: Region,
    sites: Vec<usize>,
}

/// A box, which may be unbounded or a point.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Region {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

/// A site near some regions.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Member {
    pub site: usize,
    pub tile: usize,
    /// Its distance from the nearest of them.
    pub depth: f64,
}

/// All the sites within a distance of some regions, in increasing order.
#[derive(Debug, Clone)]
pub(crate) struct Neighbourhood {
    pub members: Vec<Member>,
    pub halo: f64,
}

impl Node {
    /// The tile whose cell holds a place.
    pub fn tile_at(&self, place: impl Fn(usize) -> f64) -> usize {
        let mut node = self;
        loop {
            match node {
                Self::Tile(tile) => return *tile,
                Self::Cut { axis, at, sides } => node = &sides[usize::from(place(*axis) > *at)],
            }
        }
    }
}

impl Region {
    pub fn everywhere(dimension: usize) -> Self {
        Self {
            low: vec![f64::NEG_INFINITY; dimension],
            high: vec![f64::INFINITY; dimension],
        }
    }

    /// Its parts below and above a cut.
    pub fn halves(self, axis: usize, at: f64) -> [Self; 2] {
        let (mut lower, mut upper) = (self.clone(), self);
        (lower.high[axis], upper.low[axis]) = (at, at);
        [lower, upper]
    }

    pub fn is_within(&self, halo: f64, other: &Self) -> bool {
        self.distance(|d| [other.low[d], other.high[d]]) <= halo
    }

    pub fn point(place: impl Iterator<Item = f64>) -> Self {
        let low = Vec::from_iter(place);
        Self {
            high: low.clone(),
            low,
        }
    }

    /// To the box with these bounds on each axis.
    fn distance(&self, bounds: impl Fn(usize) -> [f64; 2]) -> f64 {
        let gaps = (0..self.low.len()).map(|d| {
            let [low, high] = bounds(d);
            (self.low[d] - high).max(low - self.high[d]).max(0.0)
        });
        gaps.map(|gap| gap * gap).sum::<f64>().sqrt()
    }
}

impl Tiling {
    /// Cuts the sites into tiles of about equal counts, at most `size` each. Sites at one place
    /// stay together, however many they are.
    ///
    /// `places` has a row for each site, scaled so that **sites more than one apart have no sparse
    /// covariance**: for a compact kernel, the inputs over the length-scales.
    ///
    /// # Errors
    /// If there are no sites or no coordinates, one is not finite, or `size` is zero.
    pub fn new(places: Mat<f64>, size: usize) -> Result<Self, Error> {
        let counts = [
            ("the number of sites", places.nrows()),
            ("the number of coordinates", places.ncols()),
            ("the size of a tile", size),
        ];
        for (option, count) in counts {
            require_option(count > 0, option, "positive", count as f64)?;
        }
        require_places(places.as_ref())?;
        let everywhere = Region::everywhere(places.ncols());
        let mut tiling = Self {
            places,
            root: Node::Tile(0),
            tiles: Vec::new(),
        };
        tiling.root = tiling.cut(Vec::from_iter(0..tiling.site_count()), everywhere, size);
        Ok(tiling)
    }

    /// Some cells of a larger tiling, whose sites come in their order, `counts` to each. Every new
    /// point is taken to be in the cell `home`.
    pub(crate) fn of_cells(
        places: Mat<f64>,
        regions: &[Region],
        counts: &[usize],
        home: usize,
    ) -> Result<Self, Error> {
        require_size("tiles of a district", regions.len(), counts.len())?;
        require_size("sites of a district", places.nrows(), counts.iter().sum())?;
        require_size(
            "coordinates of a place",
            regions[home].low.len(),
            places.ncols(),
        )?;
        require_places(places.as_ref())?;
        let mut sites = 0..;
        let cells = regions.iter().zip(counts).map(|(region, &count)| Cell {
            region: region.clone(),
            sites: sites.by_ref().take(count).collect(),
        });
        Ok(Self {
            tiles: cells.collect(),
            root: Node::Tile(home),
            places,
        })
    }

    pub(crate) fn dimension(&self) -> usize {
        self.places.ncols()
    }

    fn cut(&mut self, sites: Vec<usize>, region: Region, size: usize) -> Node {
        let count = sites.len().div_ceil(size);
        let Some(axis) = self.widest_axis(&sites).filter(|_| count > 1) else {
            self.tiles.push(Cell { region, sites });
            return Node::Tile(self.tiles.len() - 1);
        };
        let values = self.places.col_as_slice(axis);
        let rank = (sites.len() as u128 * (count / 2) as u128 / count as u128) as usize;
        let at = gap_near(sites.iter().map(|&site| values[site]).collect(), rank);
        let (below, above) = sites.into_iter().partition(|&site| values[site] <= at);
        let [lower, upper] = region.halves(axis, at);
        let sides = Box::new([self.cut(below, lower, size), self.cut(above, upper, size)]);
        Node::Cut { axis, at, sides }
    }

    /// By the quartiles, so that outliers make no slivers; `None` if the sites coincide.
    fn widest_axis(&self, sites: &[usize]) -> Option<usize> {
        let spreads = (0..self.places.ncols()).filter_map(|axis| {
            let values = self.places.col_as_slice(axis);
            let sample = sites.iter().step_by(sites.len().div_ceil(SAMPLE));
            let mut sample = Vec::from_iter(sample.map(|&site| values[site]));
            sample.sort_by(f64::total_cmp);
            let spread = sample[3 * sample.len() / 4] - sample[sample.len() / 4];
            let varies = sites.iter().any(|&site| values[site] != sample[0]);
            varies.then_some((axis, spread))
        });
        Some(spreads.max_by(|a, b| a.1.total_cmp(&b.1))?.0)
    }

    /// Number of sites.
    pub fn site_count(&self) -> usize {
        self.places.nrows()
    }

    /// Number of tiles.
    pub fn tile_count(&self) -> usize {
        self.tiles.len()
    }

    /// The sites of a tile and those within `halo` of it, in increasing order; none if there is no
    /// such tile.
    pub fn sites(&self, tile: usize, halo: f64) -> Vec<usize> {
        let regions = Vec::from_iter(self.tiles.get(tile).map(|cell| cell.region.clone()));
        self.around(&regions, halo).sites()
    }

    /// How many [`sites`](Self::sites) each tile has.
    #[doc(hidden)]
    pub fn sizes(&self, halo: f64) -> Vec<usize> {
        let tiles = self.tiles.par_iter();
        tiles
            .map(|cell| self.members(std::slice::from_ref(&cell.region), halo).len())
            .collect()
    }

    pub(crate) fn as_one_tile(&self) -> Result<Self, Error> {
        Self::new(self.places.clone(), usize::MAX)
    }

    pub(crate) fn region(&self, tile: usize) -> &[Region] {
        std::slice::from_ref(&self.tiles[tile].region)
    }

    pub(crate) fn place(&self, site: usize) -> Region {
        Region::point(self.places.row(site).iter().copied())
    }

    pub(crate) fn check(&self, places: MatRef<'_, f64>) -> Result<(), Error> {
        let dimension = self.places.ncols();
        require_size("coordinates of a place", dimension, places.ncols())?;
        require_places(places)
    }

    pub(crate) fn around(&self, regions: &[Region], halo: f64) -> Neighbourhood {
        let mut members = self.members(regions, halo);
        members.sort_by_key(|member| member.site);
        Neighbourhood { members, halo }
    }

    fn members(&self, regions: &[Region], halo: f64) -> Vec<Member> {
        let mut members = Vec::new();
        for (tile, Cell { region, sites }) in self.tiles.iter().enumerate() {
            let reaches = |own: &&Region| own.is_within(halo, region);
            let near = Vec::from_iter(regions.iter().filter(reaches));
            for &site in sites.iter().take_while(|_| !near.is_empty()) {
                let distances = near
                    .iter()
                    .map(|own| own.distance(|d| [self.places[(site, d)]; 2]));
                let depth = distances.fold(f64::INFINITY, f64::min);
                members.extend((depth <= halo).then_some(Member { site, tile, depth }));
            }
        }
        members
    }
}

pub(crate) fn require_places(places: MatRef<'_, f64>) -> Result<(), Error> {
    (places.col_iter()).try_for_each(|axis| require_finite("coordinate of a place", axis.iter()))
}

/// A point between two unequal values, with as nearly `rank` values below it as ties allow.
fn gap_near(mut values: Vec<f64>, rank: usize) -> f64 {
    let pivot = *values.select_nth_unstable_by(rank, f64::total_cmp).1;
    let less = || values.iter().copied().filter(|&value| value < pivot);
    let more = || values.iter().copied().filter(|&value| value > pivot);
    let (below, above) = (less().count(), more().count());
    let is_under = above == 0 || (below > 0 && rank - below <= values.len() - above - rank);
    let [low, high] = match is_under {
        true => [less().fold(f64::MIN, f64::max), pivot],
        false => [pivot, more().fold(f64::MAX, f64::min)],
    };
    low.midpoint(high).min(high.next_down())
}

impl Neighbourhood {
    pub fn sites(&self) -> Vec<usize> {
        self.members.iter().map(|member| member.site).collect()
    }

    /// Its own among `all` the sites.
    pub fn gather(&self, all: &Sites) -> Result<Sites, Error> {
        let own = |all: &[f64]| self.members.iter().map(|member| all[member.site]).collect();
        Ok(Sites::new(own(all.precisions()), own(all.shifts()))?)
    }

    /// Narrows the halo until the sites are at most `limit`, but not below one: nothing would then
    /// show the links that it cut.
    pub fn narrow(&mut self, limit: usize) -> Result<(), Error> {
        if self.members.len() <= limit {
            return Ok(());
        }
        let mut depths = Vec::from_iter(self.members.iter().map(|member| member.depth));
        let first_left_out = *depths.select_nth_unstable_by(limit, f64::total_cmp).1;
        if first_left_out <= 1.0 {
            let sites = depths.iter().filter(|&&depth| depth <= 1.0).count();
            return Err(Error::TooLarge { sites, limit });
        }
        self.halo = first_left_out.next_down();
        self.members.retain(|member| member.depth < first_left_out);
        Ok(())
    }
}
