//! From the errors that a pass has left, which tiles to solve again, and how.

use dense_tiles::dot;
use serde::{Deserialize, Serialize};

use super::solved::Request;
use crate::task::Extent;
use crate::{Status, Tiled, Weights};

const MOST_PASSES: usize = 40;
/// The error of a tile's marginals may be this many times its residual.
const AMPLIFICATION: f64 = 3.0;
/// Where EP's own error may be what two tiles differ by, its tolerance shrinks by this factor, down
/// to this share of the one asked for.
const TIGHTENING: f64 = 0.1;
const TIGHTEST: f64 = 0.005;
/// A pass may be the last if the one before moved the marginals by at most this many tolerances.
const NEARLY_SETTLED: f64 = 100.0;

/// All that a review needs of a tile, whatever its size.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Assessment {
    pub(crate) request: Request,
    pub(crate) is_cramped: bool,
    pub(crate) residual: f64,
    /// How far the weights have moved its marginals since it was solved.
    pub(crate) drift: f64,
    /// The largest difference from its neighbours, and the one that shows it.
    pub(crate) disagreement: f64,
    pub(crate) differs_from: usize,
    /// Its terms, under the present weights.
    pub(crate) log_evidence: f64,
    pub(crate) clamped_sites: usize,
    pub(crate) covariance_entries: usize,
    pub(crate) factor_entries: usize,
}

/// What a pass has come to.
#[derive(Debug, Clone)]
pub struct Review {
    /// The next pass; none if the fit is over.
    pub requests: Vec<Request>,
    /// It has meaning once the fit is over.
    pub log_evidence: f64,
}

#[doc(hidden)]
impl Tiled<'_> {
    /// The first pass.
    pub fn first_requests(&self, tile_count: usize) -> Vec<Request> {
        let first = |tile| Request {
            tile,
            halo: self.first_halo(),
            tolerance: self.bounds.tolerance,
            extent: Extent::Everything,
        };
        (0..tile_count).map(first).collect()
    }

    /// Brings the status up to date, but for its counts of passes and rounds.
    pub fn review(&self, tiles: &[Assessment], weights: &Weights, status: &mut Status) -> Review {
        let largest = |of: fn(&Assessment) -> f64| tiles.iter().map(of).fold(0.0, f64::max);
        let total = |of: fn(&Assessment) -> usize| tiles.iter().map(of).sum();
        let residual = largest(|tile| tile.residual.max(tile.drift));
        *status = Status {
            converged: residual <= self.bounds.tolerance,
            residual,
            disagreement: largest(|tile| tile.disagreement),
            tiles: tiles.len(),
            halo: largest(|tile| tile.request.halo),
            clamped_sites: total(|tile| tile.clamped_sites),
            covariance_entries: total(|tile| tile.covariance_entries),
            factor_entries: total(|tile| tile.factor_entries),
            ..*status
        };
        let mean = weights.mean();
        let of_weights = -0.5 * (dot(mean, mean) + weights.log_pivots().iter().sum::<f64>());
        Review {
            requests: self.next_requests(tiles, status.passes),
            log_evidence: tiles
                .iter()
                .fold(of_weights, |sum, tile| sum + tile.log_evidence),
        }
    }

    fn next_requests(&self, tiles: &[Assessment], passes: usize) -> Vec<Request> {
        let (bounds, tolerance) = (&self.bounds, self.bounds.tolerance);
        let drifts = Vec::from_iter(tiles.iter().map(|tile| tile.drift));
        let residual = |k: usize| tiles[k].residual.max(drifts[k]);
        let is_stuck = |k: usize| tiles[k].residual > tiles[k].request.tolerance;
        let mut next = Vec::from_iter(tiles.iter().map(|tile| tile.request));
        for (k, tile) in tiles.iter().enumerate() {
            let (size, with) = (tile.disagreement, tile.differs_from);
            let pair = [k, with];
            if size <= tolerance || pair.into_iter().any(is_stuck) {
                continue;
            }
            if size <= AMPLIFICATION * (residual(k) + residual(with)) {
                if pair.iter().any(|&j| drifts[j] > tolerance) {
                    continue;
                }
                let tighter = |j: usize| TIGHTENING * tiles[j].request.tolerance;
                let worse = if residual(k) >= residual(with) {
                    k
                } else {
                    with
                };
                if tighter(worse) >= TIGHTEST * tolerance {
                    next[worse].tolerance = tighter(worse);
                    continue;
                }
            }
            // Either may be the one that is wrong, and the narrower halo is the likelier.
            let halo = |j: usize| tiles[j].request.halo;
            let j = if halo(with) < halo(k) { with } else { k };
            if let Some(wider) = bounds
                .widened(halo(j), size)
                .filter(|_| !tiles[j].is_cramped)
            {
                next[j].halo = next[j].halo.max(wider);
            }
        }

        // Weights cannot settle beside a tile that EP cannot, so that is given few passes.
        let is_hopeless = (0..tiles.len()).any(is_stuck) && passes > 3;
        let is_over = is_hopeless || passes >= MOST_PASSES;
        let is_early = drifts
            .iter()
            .any(|&drift| drift > NEARLY_SETTLED * tolerance);
        next.retain(|request| {
            let last = &tiles[request.tile].request;
            let has_changed = request.halo > last.halo || request.tolerance < last.tolerance;
            last.extent == Extent::Marginals
                || (!is_over && (has_changed || drifts[request.tile] > tolerance))
        });
        for request in &mut next {
            request.extent = match is_early && !is_over {
                true => Extent::Marginals,
                false => Extent::Everything,
            };
        }
        next
    }
}
