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

/// `size` of the inputs, or all if there are fewer, evenly spaced.
fn evenly_spaced(inputs: &[usize], size: usize) -> Vec<usize> {
    let (n, size) = (inputs.len(), size.min(inputs.len()));
    (0..size)
        .map(|k| inputs[(2 * k + 1) * n / (2 * size)])
        .collect()
}

/// At most `size` inputs spread evenly over the data: its long-range structure. A rare class keeps
/// up to an eighth of the places, so that it still has a shape.
pub(crate) fn thinned(training: &Training, positive: usize, size: usize) -> Training {
    let (shares, places) = (positive_shares(training, positive), size / 8);
    let all: Vec<usize> = (0..training.len()).collect();
    let split = |absent: f64| -> (Vec<usize>, Vec<usize>) {
        all.iter().partition(|&&i| shares[i] != absent)
    };
    let splits = [0.0, 1.0].map(split);
    let mut chosen = match splits
        .iter()
        .find(|(rare, _)| 8 * rare.len() < all.len() && size < all.len())
    {
        Some((rare, common)) => {
            let rare = evenly_spaced(rare, places);
            [evenly_spaced(common, size - rare.len()), rare].concat()
        }
        None => evenly_spaced(&all, size),
    };
    chosen.sort_unstable();
    training.subset(&chosen)
}

/// About `count` regions of `size` to 2 `size` inputs, at full density: the short-range structure.
/// They are spread evenly from the region whose classes are most mixed towards the least.
pub(crate) fn patches(training: &Training, positive: usize, size: usize, count: usize) -> Training {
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
