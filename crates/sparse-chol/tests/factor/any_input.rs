//! No input causes a panic, and whatever is returned is finite.

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sparse_chol::faer::Mat;
use sparse_chol::{Cholesky, Permutation, SparseVector, Symbolic, SymmetricMatrix, Triplet};

use crate::matrices::orderings;

fn number(random: &mut Random, usual: f64) -> f64 {
    let wild = [
        f64::NAN,
        f64::INFINITY,
        f64::MIN,
        1e300,
        -1e300,
        1e-300,
        5e-324,
        0.0,
    ];
    wild.get(random.random_range(0..100))
        .copied()
        .unwrap_or(usual)
}

fn size(random: &mut Random, usual: usize) -> usize {
    *[0, usual + 1]
        .get(random.random_range(0..12))
        .unwrap_or(&usual)
}

fn matrix(random: &mut Random, n: usize) -> SymmetricMatrix {
    let positions = (0..n).flat_map(|j| (j..n).map(move |i| (i, j)));
    let kept = positions.filter(|(i, j)| random.random_bool(if i == j { 0.98 } else { 0.3 }));
    let entries = kept.map(|(i, j)| Triplet::new(i, j, if i == j { 4.0 } else { 0.5 }));
    let mut a = SymmetricMatrix::from_triplets(n, entries.collect::<Vec<_>>()).unwrap();
    a.values_mut()
        .iter_mut()
        .for_each(|value| *value = number(random, *value));
    a
}

/// Everything that the factor will compute.
fn results(random: &mut Random, factor: &Cholesky) -> Vec<f64> {
    let mut results = Vec::from_iter(factor.log_det());
    results.extend(factor.condition_estimate());
    let n = factor.dimension();
    let mut b: Vec<_> = (0..size(random, n)).map(|_| number(random, 1e10)).collect();
    if let Ok(sparse) = SparseVector::from_entries(b.iter().copied().enumerate()) {
        let solutions = [
            factor.solve_sparse(sparse.view()),
            factor.solve_lower_sparse(sparse.view()),
        ];
        solutions
            .iter()
            .flatten()
            .for_each(|x| results.extend(x.view().values()));
    }
    let many = Mat::from_fn(b.len(), size(random, 2), |i, _| b[i]);
    let mut x = Mat::zeros(size(random, n), size(random, 2));
    let written = factor
        .solve_many_into(many.as_ref(), x.as_mut())
        .map(|()| x);
    for x in [written, factor.solve_many(many.as_ref())].iter().flatten() {
        results.extend(x.col_iter().flat_map(|column| column.iter()));
    }
    for pass in [
        Cholesky::solve_in_place,
        Cholesky::solve_root,
        Cholesky::solve_root_transposed,
        Cholesky::multiply_root,
        Cholesky::multiply_root_transposed,
    ] {
        if pass(factor, &mut b).is_ok() {
            results.extend(&b);
        }
    }
    for k in [n, usize::MAX] {
        let symbolic = factor.symbolic();
        assert!(symbolic.rows_below(k).is_empty());
        assert_eq!(
            symbolic.supernode_of(k).or(symbolic.value_index(k, 0)),
            None
        );
        assert_eq!(symbolic.overlaps(k).count(), 0);
    }
    results
}

#[test]
fn wild_input_gives_an_error_or_finite_results() {
    let mut factors = 0;
    for seed in 0..4000 {
        let random = &mut Random::seed_from_u64(seed);
        let n = random.random_range(0..8);
        let (a, other) = (matrix(random, n), matrix(random, n));
        let ordering = orderings(size(random, n)).choose(random).unwrap().clone();
        let attempts = [
            Symbolic::analyze(&a, &ordering)
                .and_then(|symbolic| Cholesky::with_symbolic(symbolic, &a)),
            Cholesky::from_factor(Permutation::identity(size(random, n)).unwrap(), a.lower()),
        ];
        for mut factor in attempts.into_iter().flatten() {
            factors += 1;
            let mut all = results(random, &factor);
            let _ = factor.refactor(&other);
            all.extend(results(random, &factor));
            assert!(all.iter().all(|value| value.is_finite()), "seed {seed}");
        }
    }
    assert!(
        factors > 2000,
        "only {factors} attempts got as far as a factor"
    );
}
