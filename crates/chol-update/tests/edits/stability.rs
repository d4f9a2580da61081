//! Rounding over long runs and across wide ranges.

use chol_update::{Ldl, Ordering};

use crate::interleaving::scaled_model;
use crate::model::{Model, assert_near};
use crate::shapes::{Shape, random, symmetric, vector};

#[test]
fn the_residual_is_small_after_a_hundred_thousand_edits() {
    let random = &mut random(6);
    let mut model = scaled_model(Shape::Grid, 36, 0.0, random);
    (0..100_000).for_each(|_| model.random_edit(random));
    model.check(&model.few_entries(random));
}

#[test]
fn entries_that_are_never_replaced_do_not_drift() {
    let random = &mut random(7);
    let mut model = scaled_model(Shape::Band, 40, 0.0, random);
    for _ in 0..50_000 {
        let w = [model.few_entries(random)];
        model.add_terms(&w, 1.0);
        model.add_terms(&w, -1.0);
    }
    let mut x = model.b.clone();
    model.ldl.solve_in_place(&mut x).unwrap();
    assert_near("solve", model.residual(&x, &model.b), 0.0, 1.0);
    let x = model.ldl.tracked_solution().unwrap();
    assert_near("tracked", model.residual(&x, &model.b), 0.0, 1.0);
}

#[test]
fn an_update_that_dwarfs_a_pivot_is_accurate() {
    for (small, large) in [(1e-10, 1.0), (1e-100, 1e100)] {
        let a = vec![vec![small * small, 0.5 * small], vec![0.5 * small, 1.0]];
        let ldl = Ldl::with_ordering(&symmetric(&a), &Ordering::Natural).unwrap();
        let mut model = Model::new(ldl, a, vec![small, 1.0], &mut random(8));
        model.add_terms(&[vector([(0, large), (1, 0.3)])], 1.0);
        model.scale[0] = large;
        model.check(&vector([(0, large), (1, 1.0)]));
    }
}
