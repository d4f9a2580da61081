use std::f64::consts::PI;

use sparse_chol::faer::Mat;
use sparse_chol::{Cholesky, Ordering, SparseVector, Symbolic, SymmetricMatrix, Triplet};

use crate::matrices::{assert_close, chain, cube, orderings};

fn factorize(a: &SymmetricMatrix, ordering: &Ordering) -> Cholesky {
    Cholesky::with_symbolic(Symbolic::analyze(a, ordering).unwrap(), a).unwrap()
}

#[test]
fn every_solve_gives_the_greens_function_of_a_chain() {
    for n in [0, 1, 2, 150] {
        let inverse =
            |i: usize, j: usize| ((i.min(j) + 1) * (n - i.max(j))) as f64 / (n + 1) as f64;
        for ordering in orderings(n) {
            let factor = factorize(&chain(n), &ordering);
            assert_close(factor.log_det().unwrap(), (n as f64 + 1.0).ln());
            let all = factor.solve_many(Mat::identity(n, n).as_ref()).unwrap();
            for j in 0..n {
                let unit = SparseVector::from_entries([(j, 1.0)]).unwrap();
                let half = factor.solve_lower_sparse(unit.view()).unwrap();
                assert_close(
                    half.view().values().iter().map(|y| y * y).sum(),
                    inverse(j, j),
                );

                let sparse = factor.solve_sparse(unit.view()).unwrap();
                let mut dense: Vec<_> = (0..n).map(|i| f64::from(i == j)).collect();
                factor.solve_in_place(&mut dense).unwrap();
                for i in 0..n {
                    for found in [all[(i, j)], dense[i], sparse.view().values()[i]] {
                        assert_close(found, inverse(i, j));
                    }
                }
            }
        }
    }
}

#[test]
fn a_cube_has_its_known_spectrum() {
    let side = 16;
    let (a, angle) = (cube(side), |k: usize| {
        PI * (k + 1) as f64 / (side + 1) as f64
    });
    let angles = |i: usize| [i % side, i / side % side, i / side / side].map(angle);
    let eigenvalue = |i: usize| angles(i).iter().map(|t| 2.0 - 2.0 * t.cos()).sum::<f64>();
    let lowest_mode = |i: usize| angles(i).iter().map(|t| t.sin()).product::<f64>();
    let n = a.dimension();
    for ordering in orderings(n) {
        let factor = factorize(&a, &ordering);
        assert_close(
            factor.log_det().unwrap(),
            (0..n).map(|i| eigenvalue(i).ln()).sum(),
        );
        let mut x: Vec<_> = (0..n).map(lowest_mode).collect();
        factor.solve_in_place(&mut x).unwrap();
        (0..n).for_each(|i| assert_close(x[i], lowest_mode(i) / eigenvalue(0)));
    }
}

#[test]
fn a_full_matrix_is_one_panel() {
    // min(i, j) + 1 = L Lᵀ, where L is a triangle of ones.
    let n = 100;
    let entries = (0..n).flat_map(|j| (j..n).map(move |i| Triplet::new(i, j, j as f64 + 1.0)));
    let factor = factorize(
        &SymmetricMatrix::from_triplets(n, entries).unwrap(),
        &Ordering::Natural,
    );
    assert_eq!(factor.symbolic().factor_nnz(), n * (n + 1) / 2);
    assert_eq!(factor.symbolic().supernodes().len(), 1);
    let lower = factor.to_lower().unwrap();
    assert_eq!(lower.values().len(), n * (n + 1) / 2);
    lower
        .values()
        .iter()
        .for_each(|&value| assert_close(value, 1.0));
}

#[test]
fn the_copy_of_the_factor_multiplies_out_to_the_permuted_matrix() {
    let a = cube(6);
    for ordering in orderings(a.dimension()) {
        let factor = factorize(&a, &ordering);
        let lower = factor.to_lower().unwrap().to_dense().unwrap();
        let (product, order) = (
            &lower * lower.transpose(),
            factor.symbolic().permutation().order(),
        );
        for (j, &column) in order.iter().enumerate() {
            for (i, &row) in order.iter().enumerate() {
                let expected = a.get(row as usize, column as usize).unwrap_or(0.0);
                assert!((product[(i, j)] - expected).abs() < 1e-12);
            }
        }
    }
}

#[test]
fn a_sparse_solve_stays_in_its_component() {
    let links = (1..200)
        .filter(|&i| i != 100)
        .map(|i| Triplet::new(i, i - 1, -1.0));
    let diagonal = (0..200).map(|i| Triplet::new(i, i, 2.0));
    let two_chains = SymmetricMatrix::from_triplets(200, diagonal.chain(links)).unwrap();
    let b = SparseVector::from_entries([(100, 101.0)]).unwrap();
    let x = Cholesky::new(&two_chains)
        .unwrap()
        .solve_sparse(b.view())
        .unwrap();
    assert_eq!(x.view().indices(), Vec::from_iter(100..200));
    x.view()
        .iter()
        .for_each(|(i, value)| assert_close(value, (200 - i) as f64));
}
