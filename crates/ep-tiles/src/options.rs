//! The options of a tiled fit, and of prediction from one.

use std::fmt;
use std::ops::{ControlFlow, RangeInclusive};
use std::sync::Arc;

use ep_core::Sites;

use crate::Error;
use crate::error::require_option;

/// A first guess at the factor by which an error falls across one unit of halo.
const DECAY: f64 = 100.0;
/// A halo is widened to reach this share of the tolerance, by a factor within these bounds.
const AIM: f64 = 0.3;
const GROWTH: [f64; 2] = [1.2, 2.0];

/// The state of a fit after a round of EP in some tile.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The pass over the tiles, from one.
    pub pass: usize,
    /// The tiles that this pass has finished.
    pub tiles_done: usize,
    /// The tiles that it solves. A later pass leaves out those that have settled.
    pub tiles: usize,
    /// The largest mismatch of moments in that tile.
    pub residual: f64,
}

type Hook<'a> = Arc<dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'a>;

/// The options of EP in tiles. One value serves any number of [`fit`](Self::fit)s.
#[derive(Clone)]
#[must_use]
pub struct Tiled<'a> {
    pub(crate) bounds: Bounds,
    pub(crate) max_rounds: usize,
    pub(crate) start: Option<Sites>,
    pub(crate) hook: Hook<'a>,
}

/// How exact a tile must be, and how large it may be.
#[derive(Debug, Clone)]
pub(crate) struct Bounds {
    pub tolerance: f64,
    halo: Option<RangeInclusive<f64>>,
    pub most_sites: usize,
    most_tiles: usize,
}

impl Default for Tiled<'_> {
    fn default() -> Self {
        Self {
            bounds: Bounds {
                tolerance: 1e-4,
                halo: None,
                most_sites: usize::MAX,
                most_tiles: usize::MAX,
            },
            max_rounds: 100,
            start: None,
            hook: Arc::new(|_| ControlFlow::Continue(())),
        }
    }
}

impl fmt::Debug for Tiled<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tiled")
            .field("bounds", &self.bounds)
            .field("max_rounds", &self.max_rounds)
            .finish_non_exhaustive()
    }
}

impl<'a> Tiled<'a> {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Both [EP's own](ep_core::Ep::tolerance) and how closely neighbouring tiles must agree: means
    /// within this many standard deviations, and variances within this share. Default 1e-4.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.bounds.tolerance = tolerance;
        self
    }

    /// The most rounds of EP each time that a tile is solved. Default 100.
    pub fn max_rounds(mut self, max_rounds: usize) -> Self {
        self.max_rounds = max_rounds;
        self
    }

    /// The width that halos start from, at least one, and the most that they grow to. By default
    /// they start at one for every two digits of the tolerance, and grow as far as they need.
    pub fn halo(mut self, widths: RangeInclusive<f64>) -> Self {
        self.bounds.halo = Some(widths);
        self
    }

    /// The most sites in a tile with its halo, which bounds its memory. Default: no limit.
    pub fn most_sites(mut self, sites: usize) -> Self {
        self.bounds.most_sites = sites;
        self
    }

    /// The most tiles that are solved at once. Default: one for each thread.
    pub fn most_tiles(mut self, tiles: usize) -> Self {
        self.bounds.most_tiles = tiles;
        self
    }

    /// Starts from these sites, such as those of a similar prior.
    pub fn warm_start(mut self, sites: Sites) -> Self {
        self.start = Some(sites);
        self
    }

    /// Calls `hook` after each round of EP, from several threads at once. If it breaks, the fit
    /// ends with [`ep_core::Error::Cancelled`].
    pub fn on_progress(
        mut self,
        hook: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'a,
    ) -> Self {
        self.hook = Arc::new(hook);
        self
    }

    /// The width that halos start from in a fit.
    #[doc(hidden)]
    pub fn first_halo(&self) -> f64 {
        self.bounds.first_halo(0.0)
    }
}

impl Bounds {
    pub fn check(&self) -> Result<(), Error> {
        let tolerance = self.tolerance;
        if !(tolerance > 0.0 && tolerance.is_finite()) {
            return Err(ep_core::Error::BadTolerance { tolerance }.into());
        }
        let (first, widest) = (self.first_halo(0.0), self.widest_halo());
        let is_width = first >= 1.0 && first.is_finite();
        require_option(is_width, "the first halo", "finite and at least 1", first)?;
        require_option(
            widest >= first,
            "the widest halo",
            "at least the first",
            widest,
        )?;
        let tiles = self.most_tiles as f64;
        require_option(
            tiles > 0.0,
            "the number of tiles at once",
            "positive",
            tiles,
        )
    }

    /// `margin` is added to the default.
    pub fn first_halo(&self, margin: f64) -> f64 {
        let guess = self.tolerance.recip().log(DECAY).max(1.0) + margin;
        self.halo.as_ref().map_or(guess, |widths| *widths.start())
    }

    fn widest_halo(&self) -> f64 {
        (self.halo.as_ref()).map_or(f64::MAX, |widths| *widths.end())
    }

    /// The next halo to try, if one is allowed. The error falls exponentially, from about one.
    pub fn widened(&self, halo: f64, error: f64) -> Option<f64> {
        let growth = (AIM * self.tolerance).ln() / error.min(0.5).ln();
        let wider = (halo * growth.clamp(GROWTH[0], GROWTH[1])).min(self.widest_halo());
        (wider > halo).then_some(wider)
    }

    pub fn lanes(&self) -> usize {
        self.most_tiles.min(rayon::current_num_threads())
    }
}
