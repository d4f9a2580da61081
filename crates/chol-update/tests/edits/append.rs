//! A matrix that grows a row at a time, and one that keeps the caller's order.

use chol_update::{Error, Ldl, Permutation};

use crate::failure::fingerprint;
use crate::interleaving::scaled_model;
use crate::model::Model;
use crate::shapes::{Shape, nonzeros, random, shuffled, symmetric, vector};

#[test]
fn rows_are_appended_among_other_edits_and_refused_without_trace() {
    for (shape, start) in Shape::ALL.into_iter().zip([0, 1, 7, 20, 25, 33]) {
        let random = &mut random(start as u64);
        let mut model = scaled_model(shape, start, 0.0, random);
        for n in start..start + 50 {
            model.a.iter_mut().for_each(|row| row.push(0.0));
            model.a.push(vec![0.0; n + 1]);
            model.b.push(0.0);
            model.scale.push(1.0);
            let before = fingerprint(&model.ldl);
            let indefinite = model.ldl.append_row(vector([(0, 1.0), (n, -2.0)]).view());
            assert_eq!(indefinite, Err(Error::NotPositiveDefinite { column: n }));
            let beyond = model.ldl.append_row(vector([(n + 1, 1.0)]).view());
            assert!(matches!(beyond, Err(Error::IndexOutOfRange { .. })));
            assert_eq!(fingerprint(&model.ldl), before);

            let column = model.column(n, 2.0, random);
            assert_eq!(model.ldl.append_row(nonzeros(&column).view()), Ok(n));
            for (i, &value) in column.iter().enumerate() {
                (model.a[i][n], model.a[n][i]) = (value, value);
            }
            model.check(&model.few_entries(random));
            (0..n % 4).for_each(|_| model.random_edit(random));
        }
    }
}

#[test]
fn a_long_chain_grows_from_nothing_in_linear_space() {
    let (n, mut ldl) = (100_000, Ldl::identity(Permutation::identity(0).unwrap()));
    for i in 0..n {
        let before = (i > 0).then(|| (i - 1, -1.0));
        let column = vector(before.into_iter().chain([(i, 2.0)]));
        ldl.append_row(column.view()).unwrap();
    }
    assert!((ldl.log_det() - (n as f64 + 1.0).ln()).abs() < 1e-6);
    assert!(ldl.stored_values() < 10 * n);
}

#[test]
fn an_exact_order_is_kept_through_edits() {
    let random = &mut random(11);
    for shape in Shape::ALL {
        let (a, order) = (shape.matrix(40, random), shuffled(40, random));
        let ldl = Ldl::with_permutation(&symmetric(&a), order.clone()).unwrap();
        let mut model = Model::new(ldl, a, vec![1.0; 40], random);
        for _ in 0..20 {
            assert_eq!(model.ldl.permutation(), &order);
            model.check(&model.few_entries(random));
            model.random_edit(random);
        }
    }
}
