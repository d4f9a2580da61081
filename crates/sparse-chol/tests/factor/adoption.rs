use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use sparse_chol::{Cholesky, CscMatrix, Error, Permutation, Triplet, csc};

use crate::matrices::assert_close;

#[test]
fn any_triangle_in_any_order_solves_its_own_product() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for (n, density) in [(0, 0.0), (1, 0.0), (60, 0.02), (60, 0.2), (200, 0.01)] {
        let mut entries: Vec<_> = (0..n).map(|i| Triplet::new(i, i, 2.0)).collect();
        for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
            if random.random_bool(density) {
                entries.push(Triplet::new(i, j, random.random_range(-0.5..0.5)));
            }
        }
        let mut order: Vec<u32> = (0..n as u32).collect();
        order.shuffle(&mut random);

        // b = Pᵀ L Lᵀ P x, with xᵢ = i.
        let (mut half, mut b) = (vec![0.0; n], vec![0.0; n]);
        entries
            .iter()
            .for_each(|t| half[t.column] += t.value * f64::from(order[t.row]));
        entries
            .iter()
            .for_each(|t| b[order[t.row] as usize] += t.value * half[t.column]);

        let lower = CscMatrix::from_triplets(n, n, entries).unwrap();
        let factor = Cholesky::from_factor(Permutation::new(order).unwrap(), &lower).unwrap();
        assert_close(factor.log_det().unwrap(), n as f64 * 4_f64.ln());
        factor.solve_in_place(&mut b).unwrap();
        (0..n).for_each(|i| assert_close(b[i], i as f64));
    }
}

#[test]
fn a_malformed_factor_is_refused() {
    let adopt = |n, entries: &[(usize, usize, f64)]| {
        let entries = entries
            .iter()
            .map(|&(i, j, value)| Triplet::new(i, j, value));
        let lower = CscMatrix::from_triplets(n, n, entries).unwrap();
        Cholesky::from_factor(Permutation::new(vec![1, 0]).unwrap(), &lower).unwrap_err()
    };
    assert_eq!(
        adopt(2, &[(0, 0, -1.0), (1, 1, 1.0)]),
        Error::NotPositiveDefinite { column: 1 }
    );
    assert_eq!(
        adopt(2, &[(0, 0, 1.0)]),
        Error::NotPositiveDefinite { column: 0 }
    );
    assert_eq!(
        adopt(2, &[(0, 1, 1.0)]),
        csc::Error::AboveDiagonal { row: 0, column: 1 }.into()
    );
    assert!(matches!(
        adopt(3, &[]),
        Error::Input(csc::Error::SizeMismatch { .. })
    ));
}
