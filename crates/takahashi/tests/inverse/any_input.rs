//! No input causes a panic, and whatever is returned is finite.

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use takahashi::{Cholesky, SelectedInverse, SymmetricMatrix, Triplet};

const SCALES: [f64; 5] = [1.0, 1.0, 1e300, 1e-300, 1e-320];
const ENTRIES: [f64; 6] = [f64::NAN, f64::NEG_INFINITY, f64::MAX, -1e300, 1e-300, 0.0];

fn matrix(random: &mut Random, n: usize) -> SymmetricMatrix {
    let scale = SCALES[random.random_range(0..SCALES.len())];
    let mut entries: Vec<_> = (0..n).map(|i| Triplet::new(i, i, 3.0 * scale)).collect();
    entries.extend((1..n).map(|i| Triplet::new(i, random.random_range(0..i), -scale)));
    let mut a = SymmetricMatrix::from_triplets(n, entries).unwrap();
    for value in a.values_mut() {
        *value = *ENTRIES.get(random.random_range(0..150)).unwrap_or(value);
    }
    a
}

#[test]
fn wild_input_gives_an_error_or_finite_results() {
    let mut inverses = 0;
    for seed in 0..4000 {
        let random = &mut Random::seed_from_u64(seed);
        let n = random.random_range(0..9);
        let Ok(factor) = Cholesky::new(&matrix(random, n)) else {
            continue;
        };
        let Ok(inverse) = SelectedInverse::new(&factor) else {
            continue;
        };
        inverses += 1;
        let mut results = inverse.diagonal().to_vec();
        for size in [0, n, n, n + 1] {
            let mut other = matrix(random, size);
            results.extend(inverse.get(size, 0).or(inverse.get(usize::MAX, size)));
            results.extend(inverse.trace_product(&other));
            for factor in Cholesky::new(&other).iter().chain([&factor]) {
                results.extend(
                    inverse
                        .quadratic_forms(factor, other.lower())
                        .unwrap_or_default(),
                );
                let mut again = inverse.clone();
                let _ = again.recompute(factor);
                results.extend(again.diagonal().iter().copied().chain(again.get(0, 0)));
            }
            if inverse.copy_into(&mut other).is_ok() {
                results.extend(other.values());
            }
        }
        assert!(results.iter().all(|value| value.is_finite()), "seed {seed}");
    }
    assert!(
        inverses > 1500,
        "only {inverses} attempts got as far as an inverse"
    );
}
