//! Ways into and out of the factor.

use chol_update::{
    Cholesky, CscMatrix, Error, Ldl, Permutation, SparseVectorRef, SymmetricMatrix, Triplet,
};
use takahashi::SelectedInverse;

use crate::interleaving::scaled_model;
use crate::model::{Model, assert_near, cholesky, dot, forward};
use crate::shapes::{Shape, identity, random, shuffled, side_by_side, symmetric, vector};

#[test]
fn a_factor_is_built_from_the_identity_in_any_order() {
    let (n, random) = (100, &mut random(1));
    for shape in Shape::ALL {
        let target = shape.matrix(n, random);
        let direct = Ldl::new(&symmetric(&target)).unwrap();
        for permutation in [shuffled(n, random), direct.permutation().clone()] {
            let is_direct_order = &permutation == direct.permutation();
            let ldl = Ldl::identity(permutation);
            let mut model = Model::new(ldl, identity(n), vec![1.0; n], random);
            let arrival = shuffled(n, random);
            for (step, &k) in arrival.order().iter().enumerate() {
                let entries = target[k as usize].iter().zip(arrival.position());
                let present = entries.map(|(a, &at)| a * f64::from(at as usize <= step));
                model.add(k as usize, &present.collect::<Vec<_>>());
                model.check(&model.few_entries(random));
            }
            assert_eq!(model.a, target);
            model.ldl.compact();
            if is_direct_order {
                assert_eq!(model.ldl.stored_values(), direct.stored_values());
            }
        }
    }
}

#[test]
fn an_edited_factor_gives_the_selected_inverse() {
    let (n, random) = (40, &mut random(2));
    for shape in Shape::ALL {
        let mut model = scaled_model(shape, n, 0.0, random);
        (0..30).for_each(|_| model.random_edit(random));
        let inverse = SelectedInverse::new(&model.ldl.to_cholesky().unwrap()).unwrap();
        let l = cholesky(&model.a);
        let halves: Vec<_> = identity(n).iter().map(|unit| forward(&l, unit)).collect();
        for Triplet { row, column, .. } in symmetric(&model.a).lower().triplets() {
            let expected = dot(&halves[row], &halves[column]);
            assert_near("inverse", inverse.get(row, column).unwrap(), expected, 1.0);
        }
    }
}

#[test]
fn an_entry_that_cancels_stays_in_the_pattern() {
    let mut ldl = Ldl::identity(Permutation::identity(40).unwrap());
    let w = vector([(3, 0.75), (31, 0.75)]);
    ldl.update(w.view()).unwrap();
    ldl.downdate(w.view()).unwrap();
    let explicit_zero = vector([(5, 2.0), (25, 0.0)]);
    ldl.add_row(5, explicit_zero.view()).unwrap();
    ldl.compact();
    let inverse = SelectedInverse::new(&ldl.to_cholesky().unwrap()).unwrap();
    assert_near("cancelled", inverse.get(31, 3).unwrap(), 0.0, 1.0);
    assert_eq!(inverse.get(25, 5), Some(0.0));
    assert_eq!(inverse.get(31, 5), None);
}

#[test]
fn an_adopted_factor_may_stand_for_entries_that_it_does_not_store() {
    // L(2, 1) = 0 although A(2, 1) = 1, which must outlive the deletion of row 0.
    let lower = [(0, 0), (1, 0), (2, 0), (1, 1), (2, 2)].map(|(i, j)| Triplet::new(i, j, 1.0));
    let lower = CscMatrix::from_triplets(3, 3, lower).unwrap();
    let factor = Cholesky::from_factor(Permutation::identity(3).unwrap(), &lower).unwrap();
    let a = vec![vec![1., 1., 1.], vec![1., 2., 1.], vec![1., 1., 2.]];
    let ldl = Ldl::from_cholesky(&factor).unwrap();
    let mut model = Model::new(ldl, a, vec![1.0; 3], &mut random(3));
    model.delete(0);
    model.ldl.compact();
    model.check(&vector([(1, 1.0)]));
}

#[test]
fn the_empty_matrix_takes_empty_edits() {
    let from_matrix = Ldl::new(&SymmetricMatrix::from_diagonal(&[]).unwrap()).unwrap();
    let from_nothing = Ldl::identity(Permutation::identity(0).unwrap());
    for ldl in [from_matrix, from_nothing] {
        let mut model = Model::new(ldl, Vec::new(), Vec::new(), &mut random(4));
        let ldl = &mut model.ldl;
        ldl.update(SparseVectorRef::default()).unwrap();
        ldl.downdate(SparseVectorRef::default()).unwrap();
        ldl.downdate_rank_k(&side_by_side(0, &[vector([]), vector([])]))
            .unwrap();
        ldl.compact();
        let (index, dimension) = (0, 0);
        let refusal = Error::IndexOutOfRange { index, dimension };
        assert_eq!(ldl.delete_row(0), Err(refusal));
        assert_eq!(ldl.to_cholesky().unwrap().dimension(), 0);
        model.check(&vector([]));
    }
}

#[test]
fn the_factor_can_cross_threads() {
    let mut ldl = Ldl::identity(Permutation::identity(1).unwrap());
    ldl.update(vector([(0, 1.0)]).view()).unwrap();
    let shared = std::sync::Arc::new(ldl);
    let log_det = std::thread::spawn(move || shared.log_det()).join().unwrap();
    assert_eq!(log_det, 2_f64.ln());
}

#[test]
fn a_factor_can_be_shared_between_threads() {
    let factor = Ldl::new(&SymmetricMatrix::from_diagonal(&[4.0]).unwrap()).unwrap();
    let lent = std::thread::scope(|scope| scope.spawn(|| factor.log_det()).join().unwrap());
    let moved = std::thread::spawn(move || factor.log_det()).join().unwrap();
    assert_eq!([lent, moved], [4_f64.ln(); 2]);
}
