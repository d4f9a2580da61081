//! Singular matrices are refused, and definite ones are not, in any units.

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use sparse_chol::{Cholesky, Error, Shift, Symbolic, SymmetricMatrix, Triplet};

use crate::matrices::{assert_close, chain, cube, orderings};

fn laplacian(n: usize, edges: impl Iterator<Item = Triplet>) -> SymmetricMatrix {
    let entries = edges.flat_map(|Triplet { row, column, value }| {
        [
            (row, row, value),
            (column, column, value),
            (row, column, -value),
        ]
    });
    SymmetricMatrix::from_triplets(n, entries.map(|(i, j, x)| Triplet::new(i, j, x))).unwrap()
}

fn reweighted(a: &SymmetricMatrix, mut weight: impl FnMut(usize) -> f64) -> SymmetricMatrix {
    let edges = a.lower().triplets().filter(|t| t.row != t.column);
    laplacian(
        a.dimension(),
        edges.map(|t| Triplet::new(t.row, t.column, weight(t.row))),
    )
}

fn in_wild_units(a: &SymmetricMatrix) -> SymmetricMatrix {
    let unit = |i: usize| 10_f64.powf(100.0 * (i as f64).sin());
    let entries = a.lower().triplets();
    let scaled =
        entries.map(|t| Triplet::new(t.row, t.column, t.value * unit(t.row) * unit(t.column)));
    SymmetricMatrix::from_triplets(a.dimension(), scaled).unwrap()
}

fn hilbert(n: usize) -> SymmetricMatrix {
    let lower = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let entries = lower.map(|(i, j)| Triplet::new(i, j, 1.0 / (i + j + 1) as f64));
    SymmetricMatrix::from_triplets(n, entries).unwrap()
}

#[test]
fn laplacians_are_refused_in_any_units_and_taken_once_shifted() {
    let random = &mut Random::seed_from_u64(1);
    let mut matrices = vec![reweighted(&chain(2), |_| 2.0)];
    for size in 2..9 {
        let star = (1..60 * size).map(|leaf| Triplet::new(leaf, 0, 0.1 * size as f64));
        matrices.extend([
            laplacian(60 * size, star),
            reweighted(&cube(size), |_| 1.0),
            reweighted(&cube(size), |_| 10_f64.powf(random.random_range(-6.0..6.0))),
            // The rounding of the heavy end swamps the light one, and no pivot looks small.
            reweighted(&chain(4 * size), |i| 0.3_f64.powi(i as i32)),
        ]);
    }
    for a in matrices.iter().flat_map(|a| [a.clone(), in_wild_units(a)]) {
        for ordering in orderings(a.dimension()) {
            let symbolic = Symbolic::analyze(&a, &ordering).unwrap();
            let shifted = a.shifted(Shift::Relative(1e-11)).unwrap();
            let mut factor = Cholesky::with_symbolic(symbolic, &shifted).unwrap();
            let outcome = factor.refactor(&a);
            assert!(matches!(outcome, Err(Error::NotPositiveDefinite { .. })));
            assert_eq!(factor.log_det(), Err(Error::NoFactor));
        }
    }
}

#[test]
fn the_error_names_a_column_of_the_singular_part() {
    let pair = [(3, 3, 2.0), (4, 3, -2.0), (4, 4, 2.0), (5, 5, 1e-30)];
    let entries = pair.map(|(i, j, x)| Triplet::new(i, j, x));
    let a = SymmetricMatrix::from_triplets(6, chain(3).lower().triplets().chain(entries)).unwrap();
    let outcome = Cholesky::new(&a);
    assert!(matches!(
        outcome,
        Err(Error::NotPositiveDefinite { column: 3 | 4 })
    ));
}

#[test]
fn hilbert_matrices_are_taken_while_a_digit_is_left() {
    // On a unit diagonal the least eigenvalue is about 8 ε at order 12, and falls 30-fold an order.
    for n in 1..20 {
        for a in [hilbert(n), in_wild_units(&hilbert(n))] {
            assert!(n == 12 || Cholesky::new(&a).is_ok() == (n < 12), "{n}");
        }
    }
}

#[test]
fn the_condition_estimate_is_a_close_lower_bound_in_any_units() {
    for (a, side) in [(chain(1), 1.0), (chain(5000), 5000.0), (cube(12), 12.0)] {
        let exact = (std::f64::consts::FRAC_PI_2 / (side + 1.0)).tan().powi(-2);
        for a in [in_wild_units(&a), a] {
            let share = Cholesky::new(&a).unwrap().condition_estimate().unwrap() / exact;
            assert!((0.8..1.0001).contains(&share), "{share}");
        }
    }
}

#[test]
fn a_shift_reaches_diagonal_entries_that_are_not_stored() {
    let a = SymmetricMatrix::from_triplets(2, [Triplet::new(1, 0, 1.0)]).unwrap();
    let factor = Cholesky::new(&a.shifted(Shift::Absolute(3.0)).unwrap()).unwrap();
    assert_close(factor.log_det().unwrap(), 8_f64.ln());
    assert!(a.shifted(Shift::Absolute(f64::NAN)).is_err());
}
