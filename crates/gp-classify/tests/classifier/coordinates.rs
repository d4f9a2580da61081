//! Fine structure in a few of the columns.

use gp_classify::faer::Mat;
use gp_classify::{Classifier, Error, Family};

use crate::truth::{Random, Table, uniform};

/// A field on features 1 and 3, a covariate, and two columns of noise.
fn survey(random: &mut Random) -> (Vec<f64>, f64) {
    let mut x = uniform(random, 5);
    let log_odds = 4.0 * (8.0 * x[1]).sin() * (8.0 * x[3]).cos() + 1.5 * x[0];
    (x[1], x[3]) = (5e5 + 1e4 * x[1], 4e6 + 1e4 * x[3]);
    (x, log_odds)
}

#[test]
fn coordinates_are_found_among_covariates() {
    Table::draw(1000, 2, survey)
        .assert_learnt(&Table::draw(1500, 1, survey).automatic_model(), 0.75);
}

#[test]
fn a_checkerboard_is_found_among_noise_columns() {
    let row = |random: &mut Random| {
        let x = uniform(random, 8);
        let is_dark = ((3.0 * x[2]).floor() + (3.0 * x[5]).floor()) % 2.0 == 0.0;
        (x, if is_dark { 3.0 } else { -3.0 })
    };
    Table::draw(1000, 2, row).assert_learnt(&Table::draw(1500, 1, row).automatic_model(), 0.5);
}

#[test]
fn named_coordinates_carry_the_field() {
    let builder = Classifier::builder().coordinates(&[1, 3]);
    let model = builder.fit(&Table::draw(1500, 1, survey).data()).unwrap();
    assert_eq!(model.reports()[0].coordinates, [1, 3]);
    Table::draw(1000, 2, survey).assert_learnt(&model, 0.75);
}

#[test]
fn coordinates_are_one_to_three_distinct_numbers_of_the_automatic_model() {
    let table = Table::draw(30, 1, survey);
    let data = table.data().with_categories(&[4]).unwrap();
    for (features, requirement) in [
        (&[][..], "from 1 to 3, but is 0"),
        (&[0, 1, 2, 3], "from 1 to 3, but is 4"),
        (&[1, 5], "below the number of features, but is 5"),
        (&[1, 1], "given once, but is 1"),
        (&[1, 4], "a numeric feature, given once, but is 4"),
    ] {
        let error = Classifier::builder()
            .coordinates(features)
            .fit(&data)
            .unwrap_err();
        assert!(
            matches!(error, Error::BadOption { .. }) && error.to_string().ends_with(requirement),
            "{error}"
        );
    }
    let named = Classifier::builder()
        .family(Family::Pp2)
        .coordinates(&[1, 3]);
    assert!(matches!(
        named.fit(&table.data()),
        Err(Error::ConflictingOptions { .. })
    ));
}

#[test]
fn named_coordinates_keep_detail_that_inducing_inputs_would_lose() {
    // A board of 28 × 28 squares has four times as many as there are inducing inputs.
    let x = crate::support::points(7000);
    let is_dark =
        |i: usize| ((3.5 * x[(i, 0)]) as usize + (3.5 * x[(i, 1)]) as usize).is_multiple_of(2);
    let labels = Vec::from_iter((0..7000).map(is_dark));
    let model = crate::support::fit(&Classifier::builder().coordinates(&[0, 1]), &x, &labels);
    let centres = Mat::from_fn(784, 2, |k, d| ([k / 28, k % 28][d] as f64 + 0.5) / 3.5);
    let dark = crate::support::positive(&model, &centres);
    let is_sure = |&k: &usize| (dark[k] - f64::from((k / 28 + k % 28) % 2 == 0)).abs() < 0.1;
    assert!(
        (0..784).filter(is_sure).count() > 740,
        "{:?}",
        model.reports()[0].summary()
    );
}
