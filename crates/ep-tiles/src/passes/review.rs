//! Measures the errors that a pass has left, and says which tiles to solve again, and how.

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
        for (&probe, &with) in tile.solution.probes.iter().zip(&tile.owners) {
            let (own, theirs) = (tile.marginal(probe), self.marginals[tile.sites[probe]]);
            let of_mean = (own.mean - theirs.mean).abs() / theirs.variance.sqrt();
            let size = of_mean.max((own.variance / theirs.variance - 1.0).abs());
            if size > worst.size {
                worst = Disagreement { size, with };
            }
        }
        worst
    }

    /// How far the weights have moved a tile's marginals since it was solved.
    fn drift(&self, tile: &Solved) -> f64 {
        match (&self.weights, &tile.under) {
            _ if self.tiles.len() == 1 => 0.0,
            (Some(weights), Some(under)) => weights.drift(&tile.solution.message, under),
            _ => 1.0,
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
