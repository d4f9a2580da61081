//! Columns whose spread says little about their scale, and points beyond their range.

use rand::RngExt;

use crate::truth::{Random, Table, uniform};

#[test]
fn one_wild_cell_does_not_hide_its_column() {
    let row = |random: &mut Random| {
        let x = uniform(random, 2);
        let log_odds = 3.0 * (3.0 * x[0]).sin() + x[1];
        (x, log_odds)
    };
    for wild in [-999.0, 1e30] {
        let mut train = Table::draw(300, 1, row);
        train.x[(7, 0)] = wild;
        Table::draw(1000, 2, row).assert_learnt(&train.automatic_model(), 0.9);
    }
}

#[test]
fn a_skewed_column_is_resolved_where_its_rows_are() {
    let row = |random: &mut Random| {
        let x = uniform(random, 2);
        (vec![(8.0 * x[0]).exp(), x[1]], 4.0 * x[0])
    };
    Table::draw(1000, 2, row).assert_learnt(&Table::draw(300, 1, row).automatic_model(), 0.9);
}

#[test]
fn sparse_indicators_do_not_drown_the_other_columns() {
    let row = |random: &mut Random| {
        let mut x = uniform(random, 1);
        x.extend((0..30).map(|d| f64::from(random.random_bool(if d < 2 { 0.1 } else { 0.02 }))));
        let log_odds = 3.0 * x[0] + 4.0 * (x[1] - x[2]);
        (x, log_odds)
    };
    Table::draw(1000, 2, row).assert_learnt(&Table::draw(400, 1, row).automatic_model(), 0.85);
}

#[test]
fn a_linear_truth_holds_beyond_the_training_range() {
    let within = |reach: f64| {
        move |random: &mut Random| {
            let x = Vec::from_iter(uniform(random, 3).iter().map(|x| reach * x));
            let log_odds = 3.0 * x[0] - 2.0 * x[1] + x[2];
            (x, log_odds)
        }
    };
    let model = Table::draw(400, 1, within(1.0)).automatic_model();
    Table::draw(1000, 2, within(4.0)).assert_learnt(&model, 0.9);
}

#[test]
fn columns_that_stand_in_for_each_other_do_not_both_lose_their_effects() {
    // Each of 40 sites has an effect of its own, and five columns name the sites.
    let table = Table::draw(1200, 5, |random| {
        let site = (40.0 * uniform(random, 1)[0]).floor();
        let names = [1.0, 3.0, 7.0, 11.0, 13.0].map(|step| (step * site) % 40.0);
        (names.to_vec(), 2.0 * (site * site).sin())
    });
    let data = table.data().with_categories(&[0, 1, 2, 3, 4]).unwrap();
    let scaled = gp_classify::Classifier::builder().scaling(gp_classify::Scaling::PerFeature);
    let model = scaled.fit(&data).unwrap();
    assert_ne!(model.reports()[0].effects, []);
}
