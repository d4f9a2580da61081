//! Rows with missing features.

use gp_classify::faer::{Mat, mat};
use rand::RngExt;

use crate::support::{assert_all_close, positive};
use crate::truth::{Random, Table, logistic, uniform};

#[test]
fn a_gap_that_tells_of_the_label_is_learnt() {
    let row = |random: &mut Random| match (uniform(random, 2), random.random_bool(0.3)) {
        (x, true) => (vec![f64::NAN, x[1]], 2.5),
        (x, false) => (x.clone(), 2.0 * x[0] - 1.5),
    };
    let model = Table::draw(400, 1, row).automatic_model();
    Table::draw(1000, 2, row).assert_learnt(&model, 0.9);
    let found = positive(&model, &mat![[f64::NAN, 0.0], [0.0, 0.0]]);
    assert_all_close(&found, &[2.5, -1.5].map(logistic), 0.1);
}

#[test]
fn a_gap_first_seen_at_prediction_leaves_the_other_columns_to_answer() {
    let train = Table::draw(400, 1, |random| {
        let x = uniform(random, 2);
        let log_odds = x[0] + 3.0 * x[1];
        (x, log_odds)
    });
    let others = [-0.7, 0.0, 0.7];
    // The mean of the logistic over the missing feature is a difference of its integral.
    let integral = |log_odds: f64| log_odds.exp().ln_1p();
    let expected = others.map(|x| (integral(3.0 * x + 1.0) - integral(3.0 * x - 1.0)) / 2.0);
    let new = Mat::from_fn(3, 2, |i, d| [f64::NAN, others[i]][d]);
    assert_all_close(&positive(&train.automatic_model(), &new), &expected, 0.1);
}
