//! A refused edit leaves no trace.

use chol_update::{Error, Ldl, Permutation, SymmetricMatrix, csc};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::interleaving::scaled_model;
use crate::shapes::{Shape, nonzeros, random, side_by_side, vector};

/// The bits of D and of the tracked solve, a solve that involves all of L, and the pattern's size.
pub fn fingerprint(ldl: &Ldl) -> Vec<u64> {
    let mut x = vec![1.0; ldl.dimension()];
    let solved = ldl.solve_in_place(&mut x).is_ok();
    let values = ldl
        .pivots()
        .chain(ldl.tracked_forward().unwrap_or_default());
    let sizes = [u64::from(solved), ldl.stored_values() as u64];
    values.chain(x).map(f64::to_bits).chain(sizes).collect()
}

#[test]
fn indefinite_edits_change_neither_the_factor_nor_its_future() {
    for shape in Shape::ALL {
        let n = 45;
        let [mut model, mut twin] = [(); 2].map(|()| scaled_model(shape, n, 0.0, &mut random(5)));
        let random = &mut random(shape as u64);
        for step in 0..150 {
            let k = model.index(random);
            let mut terms = model.terms([0, 3, 20][step % 3], 0.5, random);
            let fatal = loop {
                let w = model.terms(1, 1.001, random).remove(0);
                if !w.view().indices().is_empty() {
                    break w;
                }
            };
            terms.push(fatal.clone());
            let column = nonzeros(&model.column(k, -1e-3, random));
            for outcome in [
                model.ldl.downdate(fatal.view()),
                model.ldl.downdate_rank_k(&side_by_side(n, &terms)),
                model.ldl.modify_row(k, column.view()),
            ] {
                assert!(matches!(outcome, Err(Error::NotPositiveDefinite { .. })));
            }
            assert_eq!(fingerprint(&model.ldl), fingerprint(&twin.ldl));
            twin.random_edit(&mut random.clone());
            model.random_edit(random);
        }
    }
}

#[test]
fn errors_say_what_and_where_in_the_callers_numbering() {
    let mut ldl = Ldl::identity(Permutation::new(vec![2, 0, 1]).unwrap());
    ldl.update(vector([(0, 1.0), (1, 1.0)]).view()).unwrap();
    let before = fingerprint(&ldl);

    let singular = Err(Error::NotPositiveDefinite { column: 2 });
    assert_eq!(ldl.downdate(vector([(2, 1.0)]).view()), singular);
    assert_eq!(ldl.add_row(2, vector([(0, 0.1)]).view()), singular);
    for row in [0, 1] {
        let outcome = ldl.add_row(row, vector([(row, 9.0)]).view());
        assert_eq!(outcome, Err(Error::RowInUse { row }));
    }
    let (index, dimension) = (3, 3);
    let out_of_range = Err(Error::IndexOutOfRange { index, dimension });
    assert_eq!(ldl.update(vector([(3, 1.0)]).view()), out_of_range);
    assert_eq!(ldl.set_tracked(3, 1.0), out_of_range);
    let huge = vector([(0, 1.0), (1, 1e200)]);
    assert_eq!(ldl.update(huge.view()), Err(Error::Overflow { row: 1 }));

    let not_finite = Err(Error::Input(csc::Error::NotFinite { row: 1, column: 0 }));
    let mut w = side_by_side(3, &[huge]);
    w.values_mut()[1] = f64::NAN;
    assert_eq!(ldl.update_rank_k(&w), not_finite);
    assert_eq!(ldl.downdate(w.column(0)), not_finite);
    assert_eq!(ldl.modify_row(0, w.column(0)), not_finite);
    assert_eq!(ldl.track(&[0.0, f64::INFINITY, 0.0]), not_finite);
    assert_eq!(ldl.set_tracked(1, f64::NAN), not_finite);
    let message = ldl.solve_in_place(&mut [0.0]).unwrap_err().to_string();
    assert!(message.ends_with("expected 3, found 1"), "{message}");
    assert_eq!(fingerprint(&ldl), before);

    let indefinite = SymmetricMatrix::from_diagonal(&[1.0, 1.0, -1.0]).unwrap();
    assert_eq!(Ldl::new(&indefinite).map(|_| ()), singular);
}

#[test]
fn wild_input_is_either_refused_or_leaves_a_finite_factor() {
    const VALUES: [f64; 12] = [
        0.0, 5e-324, 1e-300, 1e-150, 1e-8, 0.5, 1.0, 3.0, 1e8, 1e153, 1e300, 1.7e308,
    ];
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..400 {
        let random = &mut random(seed);
        let n = random.random_range(0..20);
        let mut ldl = scaled_model(Shape::ALL[seed as usize % 6], n, 0.0, random).ldl;
        for _ in 0..60 {
            let entries = (0..=n).filter_map(|i| {
                let value = VALUES.choose(random)? * [1.0, 1.0, -1.0].choose(random)?;
                (random.random_range(0..=n) < 2).then_some((i, value))
            });
            let w = vector(entries);
            let (k, value) = w.view().iter().next().unwrap_or((usize::MAX, 1.0));
            let pair = side_by_side(n + 1, &[w.clone(), w.clone()]);
            let pair = csc::CscMatrix::from_triplets(n, 2, pair.triplets()).unwrap_or(pair);
            let before = fingerprint(&ldl);
            let outcome = match random.random_range(0..10) {
                0 => ldl.update(w.view()),
                1 => ldl.downdate(w.view()),
                2 => ldl.update_rank_k(&pair),
                3 => ldl.downdate_rank_k(&pair),
                4 => ldl.modify_row(k, w.view()),
                5 => ldl.add_row(k, w.view()),
                6 => ldl.delete_row(k),
                7 => ldl.set_tracked(k, value),
                8 => ldl.solve_sparse(w.view()).map(drop),
                _ => ldl.inverse_forms(w.view()).map(|forms| {
                    assert!(forms.quadratic.is_finite() && forms.tracked.is_finite());
                }),
            };
            if outcome.is_ok() {
                accepted += 1;
                assert!(ldl.log_det().is_finite(), "seed {seed}");
                assert!(ldl.to_cholesky().is_ok(), "seed {seed}");
            } else {
                refused += 1;
                assert_eq!(fingerprint(&ldl), before, "seed {seed}");
            }
        }
    }
    assert!(accepted > 5000 && refused > 5000, "{accepted}, {refused}");
}
