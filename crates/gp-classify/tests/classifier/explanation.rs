//! What a model says about its columns.

use gp_classify::{Classifier, Error, Link};

use crate::support::assert_all_close;
use crate::truth::{Table, uniform};

/// The standard deviations of the terms are 0, 1.49, 0 and 0.69.
fn additive_model() -> Classifier {
    let table = Table::draw(700, 1, |random| {
        let x = uniform(random, 4);
        let log_odds = 5.0 * (x[1] * x[1] - 1.0 / 3.0) + 1.2 * x[3];
        (x, log_odds)
    });
    Classifier::builder()
        .link(Link::Logit)
        .fit(&table.data())
        .unwrap()
}

#[test]
fn an_effect_has_the_true_shape_within_its_uncertainty() {
    let (model, values) = (additive_model(), [-0.8, -0.4, 0.0, 0.4, 0.8]);
    let shapes = [
        (1, values.map(|x| 5.0 * (x * x - 1.0 / 3.0))),
        (3, values.map(|x| 1.2 * x)),
    ];
    for (feature, shape) in shapes {
        for (found, truth) in model.effect(0, feature, &values).unwrap().iter().zip(shape) {
            let (miss, deviation) = ((found.mean - truth).abs(), found.variance.sqrt());
            // The centre is that of 100 inputs, which adds an error of its own.
            assert!(
                deviation < 0.4 && miss < 3.0 * deviation + 0.15,
                "{found:?} for {truth}"
            );
        }
    }
    let idle = Vec::from_iter(
        model
            .effect(0, 0, &values)
            .unwrap()
            .iter()
            .map(|found| found.mean),
    );
    assert_all_close(&idle, &[0.0; 5], 0.3);
    for (report, feature) in [(1, 0), (0, 4)] {
        assert!(matches!(
            model.effect(report, feature, &values),
            Err(Error::BadOption { .. })
        ));
    }
}

#[test]
fn relevance_ranks_the_columns_by_their_true_spread() {
    let found = additive_model().reports()[0].relevance.clone();
    assert!(
        found[1] > found[3] && found[3] > found[0].max(found[2]),
        "{found:?}"
    );
    assert_all_close(&[found[1], found[3]], &[1.49, 0.69], 0.25);
}
