//! Random sequences of every edit.

use chol_update::{Cholesky, Ldl, Ordering};
use rand::RngExt;

use crate::model::Model;
use crate::shapes::{Random, Shape, random, shuffled, symmetric};

/// A matrix whose rows are scaled by up to `decades` powers of ten either way.
pub fn scaled_model(shape: Shape, n: usize, decades: f64, random: &mut Random) -> Model {
    let power = |_| 10_f64.powf(decades * random.random_range(-1.0..1.0));
    let scale: Vec<f64> = (0..n).map(power).collect();
    let mut a = shape.matrix(n, random);
    for (row, s) in a.iter_mut().zip(&scale) {
        row.iter_mut().zip(&scale).for_each(|(a, t)| *a *= s * t);
    }
    let matrix = symmetric(&a);
    let ldl = match random.random_range(0..4) {
        0 => Ldl::new(&matrix),
        1 => Ldl::from_cholesky(&Cholesky::new(&matrix).unwrap()),
        2 => Ldl::with_ordering(&matrix, &Ordering::Natural),
        _ => Ldl::with_ordering(&matrix, &Ordering::Given(shuffled(n, random))),
    };
    Model::new(ldl.unwrap(), a, scale, random)
}

fn interleave(decades: f64) {
    for shape in Shape::ALL {
        for (seed, n) in [1, 2, 3, 7, 16, 17, 33, 50, 50, 90].into_iter().enumerate() {
            println!("{shape:?}, n = {n}, seed {seed}");
            let random = &mut random(seed as u64 + 100 * shape as u64);
            let mut model = scaled_model(shape, n, decades, random);
            for _ in 0..100 {
                model.check(&model.few_entries(random));
                // A check finishes the writes that edits have put off, so some edits go in runs.
                for _ in 0..[1, 1, 4][random.random_range(0..3)] {
                    model.random_edit(random);
                }
            }
        }
    }
}

#[test]
fn edits_match_dense_refactorisation() {
    interleave(0.0);
}

#[test]
fn edits_match_it_when_rows_differ_by_eighty_orders_of_magnitude() {
    interleave(40.0);
}
