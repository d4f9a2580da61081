use sparse_chol::{Ordering, Permutation, SymmetricMatrix, Triplet};

/// The second-difference matrix.
pub fn chain(n: usize) -> SymmetricMatrix {
    let diagonal = (0..n).map(|i| Triplet::new(i, i, 2.0));
    let below = (1..n).map(|i| Triplet::new(i, i - 1, -1.0));
    SymmetricMatrix::from_triplets(n, diagonal.chain(below)).unwrap()
}

/// The Laplacian of a cube of points, with a fixed boundary.
pub fn cube(side: usize) -> SymmetricMatrix {
    let n = side.pow(3);
    let mut entries: Vec<_> = (0..n).map(|i| Triplet::new(i, i, 6.0)).collect();
    for step in [1, side, side * side] {
        let inner = (0..n).filter(|i| i / step % side > 0);
        entries.extend(inner.map(|i| Triplet::new(i, i - step, -1.0)));
    }
    SymmetricMatrix::from_triplets(n, entries).unwrap()
}

pub fn orderings(n: usize) -> [Ordering; 5] {
    let reversed = Permutation::new((0..n as u32).rev().collect()).unwrap();
    [
        Ordering::Automatic,
        Ordering::Natural,
        Ordering::Amd,
        Ordering::NestedDissection,
        Ordering::Given(reversed),
    ]
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    let bound = 1e-10 * expected.abs().max(1.0);
    assert!(
        (found - expected).abs() <= bound,
        "{found} is not {expected}"
    );
}
