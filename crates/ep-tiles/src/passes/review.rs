//! Measures the errors that a pass has left, and says which tiles to solve again, and how.

use ep_core::Normal;

use super::{MOST_PASSES, Passes, Request, Solved};
use crate::Extent;

/// The error of a tile's marginals may be this many times its residual.
const AMPLIFICATION: f64 = 3.0;
/// Where EP's own error may be what two tiles differ by, its tolerance shrinks by this factor, down
/// to this share of the one asked for.
const TIGHTENING: f64 = 0.1;
const TIGHTEST: f64 = 0.005;
/// A pass may be the last if the one before moved the marginals by at most this many tolerances.
const NEARLY_SETTLED: f64 = 100.0;

/// A bound on drift creeps if a pass leaves this share of it.
const CREEP: f64 = 0.5;

/// What solving a tile again did to its core, and the bound on its drift beforehand.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub bound: f64,
    pub change: f64,
}

/// Of means in standard deviations, or of variances as a share.
pub(super) fn distance(a: Normal, b: Normal) -> f64 {
    ((a.mean - b.mean).abs() / b.variance.sqrt()).max((a.variance / b.variance - 1.0).abs())
}

/// The largest difference between a tile and its neighbours, and the neighbour that shows it.
struct Disagreement {
    size: f64,
    with: usize,
}

impl Passes<'_> {
    fn disagreement(&self, tile: &Solved) -> Disagreement {
        let mut worst = Disagreement {
            size: 0.0,
            with: tile.request.tile,
        };
        let (probes, mut through_weights) = (tile.solution.probes.iter(), 0.0);
        for ((&probe, &with), gain) in probes.zip(&tile.owners).zip(&tile.solution.gains) {
            let size = distance(tile.marginal(probe), self.marginals[tile.sites[probe]]);
            through_weights = (gain * size).hypot(through_weights);
            if size > worst.size {
                worst = Disagreement { size, with };
            }
        }
        // Tiles share the weights, so they would agree on an error in those.
        worst.size = worst.size.max(through_weights);
        worst
    }

    /// How far the weights may have moved a tile's marginals since it was solved.
    pub(super) fn drift_bound(&self, tile: &Solved) -> f64 {
        match (&self.weights, &tile.under) {
            _ if self.tiles.len() == 1 => 0.0,
            (Some(weights), Some(under)) => weights.drift(&tile.solution.message, under),
            _ => 1.0,
        }
    }

    /// A weight that bears on the edge of a halo settles slowly, and hardly moves the core. So while
    /// the bound only creeps, what the last step did to the core says what the next would.
    fn drift(&self, tile: &Solved) -> f64 {
        let bound = self.drift_bound(tile);
        match tile.last_step {
            Some(Step {
                bound: before,
                change,
            }) if (CREEP * before..=before).contains(&bound) => {
                bound.min(change * bound / (before - bound))
            }
            _ => bound,
        }
    }

    /// Brings the status up to date, and returns the next pass; none if the fit is over.
    pub(super) fn review(&mut self) -> Vec<Request> {
        let (bounds, tiles) = (&self.options.bounds, &self.tiles);
        let tolerance = bounds.tolerance;
        let drifts = Vec::from_iter(tiles.iter().map(|tile| self.drift(tile)));
        let residual = |k: usize| tiles[k].solution.residual.max(drifts[k]);
        let is_stuck = |k: usize| tiles[k].solution.residual > tiles[k].request.tolerance;
        let mut next = Vec::from_iter(tiles.iter().map(|tile| tile.request));
        let mut disagreement = 0.0_f64;
        for (k, tile) in tiles.iter().enumerate() {
            let Disagreement { size, with } = self.disagreement(tile);
            disagreement = disagreement.max(size);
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
        self.status.disagreement = disagreement;
        self.status.residual = (0..tiles.len()).map(residual).fold(0.0, f64::max);
        self.status.converged = self.status.residual <= tolerance;

        // Weights cannot settle beside a tile that EP cannot, so that is given few passes.
        let is_hopeless = (0..tiles.len()).any(is_stuck) && self.status.passes > 3;
        let is_over = is_hopeless || self.status.passes >= MOST_PASSES;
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
