//! Subsets of the inputs, which are in spatial order, that stand in for all of them.

use crate::training::Training;

/// For each input, the share of its rows that are positive.
fn positive_shares(training: &Training, positive: usize) -> Vec<f64> {
    let share = |tallies: &[crate::training::Tally]| {
        let count = |keep: &dyn Fn(usize) -> bool| {
            tallies
                .iter()
                .filter(|t| keep(t.class))
                .map(|t| t.count as f64)
                .sum::<f64>()
        };
        count(&|class| class == positive) / count(&|_| true)
    };
    training.tallies_by_input().map(share).collect()
}

/// At most `size` inputs spread evenly over the data: its long-range structure.
pub(super) fn thinned(training: &Training, size: usize) -> Training {
    let (n, size) = (training.len(), size.min(training.len()));
    training.subset(
        &(0..size)
            .map(|k| (2 * k + 1) * n / (2 * size))
            .collect::<Vec<_>>(),
    )
}

/// About `count` regions of `size` to 2 `size` inputs, at full density: the short-range structure.
/// They are spread evenly from the region whose classes are most mixed towards the least.
pub(super) fn patches(training: &Training, positive: usize, size: usize, count: usize) -> Training {
    let n = training.len();
    // The spatial order halves the data repeatedly, so equal runs in a power of two are boxes.
    let regions = 1 << (n / size).max(1).ilog2();
    let region = |k: usize| k * n / regions..(k + 1) * n / regions;
    let shares = positive_shares(training, positive);
    let purity = |k: usize| {
        let mean = shares[region(k)].iter().sum::<f64>() / region(k).len() as f64;
        (1e6 * (mean - 0.5).abs()).round() as u64
    };
    let mut by_purity: Vec<usize> = (0..regions).collect();
    by_purity.sort_by_cached_key(|&k| purity(k));
    let count = (count * size * regions / n).clamp(1, regions);
    let mut chosen: Vec<usize> = (0..count).map(|k| by_purity[k * regions / count]).collect();
    chosen.sort_unstable();
    training.subset(&chosen.into_iter().flat_map(region).collect::<Vec<_>>())
}
