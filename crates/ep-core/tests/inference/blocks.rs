//! Dense blocks beside a low-rank part, against the same covariance given whole.

use ep_core::faer::Mat;
use ep_core::likelihood::Gaussian;
use ep_core::{Prior, SymmetricMatrix, Triplet};

use crate::series::{SCHEDULES, assert_within, converged};

const RANK: usize = 3;

/// Sites are linked if their `blocks` are equal, or if they are the `bridge`.
fn check(blocks: &[usize], bridge: Option<(usize, usize)>) {
    let n = blocks.len();
    let entry = |i: usize, j: usize| match (i.max(j), i.min(j)) {
        _ if i == j => 2.0,
        _ if blocks[i] == blocks[j] => (-0.01 * i.abs_diff(j) as f64).exp(),
        pair if Some(pair) == bridge => 0.5,
        _ => 0.0,
    };
    let lower = (0..n).flat_map(|j| (j..n).map(move |i| Triplet::new(i, j, entry(i, j))));
    let sparse = SymmetricMatrix::from_triplets(n, lower.filter(|t| t.value != 0.0)).unwrap();
    let features = Mat::from_fn(RANK, n, |k, i| (0.37 * ((k + 1) * i) as f64).cos());
    let whole = Mat::from_fn(n, n, |i, j| {
        entry(i, j)
            + (0..RANK)
                .map(|k| features[(k, i)] * features[(k, j)])
                .sum::<f64>()
    });
    let split = Prior::sparse(sparse.clone())
        .unwrap()
        .with_low_rank(features.clone());
    let seen = Vec::from_iter((0..n).map(|i| (0.9 * i as f64).sin()));
    let likelihood = Gaussian::new(&seen, 0.5).unwrap();
    let [found, expected] = [split, Prior::dense(whole.as_ref())].map(|prior| {
        converged(SCHEDULES[0], &prior.unwrap(), &likelihood)
            .gradient()
            .unwrap()
    });
    let by_whole = |i: usize, j: usize| expected.sparse.get(i, j).unwrap();
    for Triplet { row, column, .. } in sparse.lower().triplets() {
        assert_within(
            found.sparse.get(row, column).unwrap(),
            by_whole(row, column),
            1e-10,
        );
    }
    // K has FᵀF, so the gradient by F is 2 F times that by K.
    for (k, j) in (0..RANK).flat_map(|k| (0..n).map(move |j| (k, j))) {
        let product: f64 = (0..n).map(|i| features[(k, i)] * by_whole(i, j)).sum();
        assert_within(found.low_rank[(k, j)], 2.0 * product, 1e-9);
    }
}

fn runs(sizes: &[usize]) -> Vec<usize> {
    let runs = sizes.iter().enumerate();
    runs.flat_map(|(block, &size)| vec![block; size]).collect()
}

#[test]
fn blocks_on_both_sides_of_the_size_for_one_product() {
    check(&runs(&[23, 24, 1, 40]), None);
}

#[test]
fn interleaved_blocks() {
    check(&Vec::from_iter((0..90).map(|i| i % 3)), None);
}

#[test]
fn a_block_wider_than_a_panel() {
    check(&runs(&[5, 530]), None);
}

#[test]
fn blocks_that_one_entry_joins() {
    check(&runs(&[30, 30, 30]), Some((45, 3)));
}
