use kernels::csc::Triplet;
use kernels::faer::Mat;
use kernels::{Family, Kernel, SymmetricMatrix};

use crate::reference::{
    self, assert_close, assorted_kernels, finite_differences, kernel, rows, uniform,
};

/// Random weights on a share of the lower triangle, whatever the kernel's support.
fn random_weights(n: usize, share: f64) -> SymmetricMatrix {
    let (keep, values) = (uniform(n, n, 6), uniform(n, n, 7));
    let lower = (0..n).flat_map(|j| (j..n).map(move |i| (i, j)));
    let kept = lower.filter(|&at| keep[at] < share);
    SymmetricMatrix::from_triplets(
        n,
        kept.map(|(i, j)| Triplet::new(i, j, values[(i, j)] - 0.4)),
    )
    .unwrap()
}

fn check(kernel: &Kernel, x: &Mat<f64>, weights: &SymmetricMatrix) {
    let (points, full) = (rows(x.as_ref()), weights.to_full());
    let expected = finite_differences(kernel, 1e-6, |kernel| {
        full.triplets()
            .map(|t| t.value * reference::value(kernel, &points[t.row], &points[t.column]))
            .sum()
    });
    assert_close(
        &kernel.gradient(x.as_ref(), weights).unwrap(),
        &expected,
        1e-6,
        kernel,
    );
}

#[test]
fn every_kernel_matches_finite_differences_with_repeated_points() {
    for (dimension, scale) in [(1, 0.4), (3, 0.9), (12, 4.0)] {
        let distinct = uniform(25, dimension, 8);
        let x = Mat::from_fn(30, dimension, |i, d| distinct[(i % 25, d)]);
        for kernel in assorted_kernels(dimension, scale) {
            for share in [0.0, 0.1, 0.6, 1.0] {
                check(&kernel, &x, &random_weights(30, share));
            }
        }
    }
}

#[test]
fn many_jobs_give_the_same_bits_on_any_number_of_threads() {
    let (x, weights) = (uniform(500, 2, 9), random_weights(500, 0.9));
    let kernel = kernel(Family::Pp2, 1.5, &[0.4, 0.6]);
    check(&kernel, &x, &weights);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| kernel.gradient(x.as_ref(), &weights).unwrap())
    };
    assert_eq!(on(1), on(3));
}
