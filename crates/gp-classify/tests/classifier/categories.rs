//! Categories of many levels.

use gp_classify::faer::mat;
use gp_classify::{Classifier, Notice};
use rand::RngExt;

use crate::support::{assert_all_close, positive};
use crate::truth::{Random, Table};

/// One of `count` levels, and its effect of ±3, which has no order.
fn level(random: &mut Random, count: u32) -> (f64, f64) {
    let level = random.random_range(0..count);
    (
        f64::from(level),
        if level.count_ones() % 2 == 0 {
            3.0
        } else {
            -3.0
        },
    )
}

fn fit(table: &Table, categories: &[usize]) -> Classifier {
    let data = table.data().with_categories(categories).unwrap();
    Classifier::builder().fit(&data).unwrap()
}

#[test]
fn thousands_of_levels_each_have_an_effect_and_an_unseen_one_has_the_base_rate() {
    let row = |random: &mut Random| {
        let (level, effect) = level(random, 3000);
        (vec![level, random.random()], effect)
    };
    let model = fit(&Table::draw(12_000, 1, row), &[0]);
    assert_eq!(model.reports()[0].notices, []);
    Table::draw(2000, 2, row).assert_learnt(&model, 0.7);
    let unseen = mat![[-1.0, 0.5], [17.5, 0.5], [f64::NAN, 0.5]];
    assert_all_close(&positive(&model, &unseen), &[0.5; 3], 0.05);
}

#[test]
fn crossed_categories_too_large_to_share_are_noted() {
    let train = Table::draw(12_000, 1, |random| {
        let [a, b] = [1500; 2].map(|count| level(random, count));
        (vec![a.0, b.0], a.1 + b.1)
    });
    let notices = fit(&train, &[0, 1]).reports()[0].notices.clone();
    assert!(
        matches!(
            notices[..],
            [Notice::IndependentLevels { feature: 0 | 1, .. }]
        ),
        "{notices:?}"
    );
}
