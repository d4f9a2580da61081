//! Data at the edges, each with its right value.

use gp_classify::faer::{Mat, mat};
use gp_classify::{Classifier, Family, Kernel, Link, Schedule};

use crate::dense::{self, pp2_covariance, stacked};
use crate::support::{assert_all_close, column, fit, fixed, points, positive, probes, wavy};

/// Both schedules match dense EP. Row k is at `x[rows[k]]`.
#[track_caller]
fn assert_matches_dense(x: &Mat<f64>, rows: &[usize], labels: &[bool], magnitude: f64) {
    let covariance = pp2_covariance(&stacked(x, &probes()), magnitude, 6.0);
    let expected = dense::solve(covariance, labels, rows, Link::Probit);
    let x = Mat::from_fn(rows.len(), 2, |k, d| x[(rows[k], d)]);
    for schedule in [Schedule::Parallel, Schedule::Sequential] {
        let model = fit(
            &fixed(magnitude, 6.0).tolerance(1e-6).schedule(schedule),
            &x,
            labels,
        );
        assert_all_close(
            &[model.reports()[0].log_evidence],
            &[expected.log_evidence],
            1e-7,
        );
        assert_all_close(&positive(&model, &probes()), &expected.probabilities, 1e-5);
    }
}

#[test]
fn separable_classes_with_a_huge_magnitude_and_a_flipped_label() {
    let (x, rows) = (points(60), Vec::from_iter(0..60));
    let mut labels: Vec<_> = rows.iter().map(|&i| x[(i, 0)] > 4.0).collect();
    assert_matches_dense(&x, &rows, &labels, 1e6);
    let separable = positive(&fit(&Classifier::builder(), &x, &labels), &probes());
    assert!(separable[1] < 0.1 && separable[7] > 0.9, "{separable:?}");

    let deep = rows
        .iter()
        .find(|&&i| (x[(i, 0)] - 6.5).hypot(x[(i, 1)] - 4.0) < 0.8);
    labels[*deep.unwrap()] = false;
    assert_matches_dense(&x, &rows, &labels, 1e6);
}

#[test]
fn one_input_a_thousand_times_with_mixed_labels() {
    let x = points(20);
    let rows: Vec<_> = (1..20).chain([0; 1000]).collect();
    let labels: Vec<_> = wavy(&x)[1..]
        .iter()
        .copied()
        .chain((0..1000).map(|k| k % 10 < 3))
        .collect();
    assert_matches_dense(&x, &rows, &labels, 4.0);

    let long = Mat::from_fn(rows.len(), 2, |k, d| x[(rows[k], d)]);
    let model = fit(&Classifier::builder(), &long, &labels);
    assert_eq!(model.training_inputs().nrows(), 20);
    assert_all_close(&positive(&model, &points(1)), &[0.3], 0.015);
}

#[test]
fn all_inputs_equal() {
    let labels: Vec<_> = (0..200).map(|k| k % 4 == 0).collect();
    assert_matches_dense(&points(1), &[0; 200], &labels, 4.0);
    for value in [0.0, 3.7, 1e9] {
        let x = Mat::full(200, 2, value);
        assert_all_close(
            &positive(&fit(&Classifier::builder(), &x, &labels), &x)[..1],
            &[0.25],
            0.02,
        );
    }
}

#[test]
fn two_rows() {
    assert_matches_dense(&points(2), &[0, 1], &[false, true], 4.0);
    let model = fit(&Classifier::builder(), &mat![[0.0], [2.0]], &[0, 1]);
    let p = positive(&model, &mat![[0.0], [1.0], [2.0]]);
    assert!(p[0] < 0.5);
    assert_all_close(&p, &[1.0 - p[2], 0.5, 1.0 - p[0]], 1e-4);
}

#[test]
fn a_single_positive_among_five_thousand() {
    let (x, labels) = (points(5000), Vec::from_iter((0..5000).map(|i| i == 1234)));
    let p = positive(&fit(&Classifier::builder(), &x, &labels), &x);
    let expected_positives: f64 = p.iter().sum();
    assert!(
        (0.2..10.0).contains(&expected_positives),
        "{expected_positives}"
    );
}

#[test]
fn outside_every_support_the_prediction_is_the_prior() {
    let x = points(60);
    let far = mat![[11.0, 4.0], [-1e90, 1e90]];
    let predictions = fit(&fixed(7.0, 3.0), &x, &wavy(&x))
        .predict(far.as_ref())
        .unwrap();
    assert_eq!(column(predictions.latent_means(), 0), [0.0; 2]);
    assert_eq!(column(predictions.latent_variances(), 0), [7.0; 2]);
    assert_all_close(&column(predictions.probabilities(), 1), &[0.5; 2], 1e-15);
}

#[test]
fn a_constant_term_gives_the_base_rate_far_away() {
    let (x, labels) = (points(400), Vec::from_iter((0..400).map(|i| i % 5 == 0)));
    let kernel = Kernel::new(Family::Pp2, 0.5, &[0.5])
        .unwrap()
        .plus(Kernel::constant(4.0).unwrap());
    let model = fit(
        &Classifier::builder().kernel(kernel).optimize(false),
        &x,
        &labels,
    );
    assert_all_close(&positive(&model, &mat![[100.0, 100.0]]), &[0.2], 0.01);
}

#[test]
fn variances_stay_between_zero_and_the_prior_when_the_covariance_is_nearly_singular() {
    let x = points(100);
    for family in [Family::Pp3, Family::SquaredExponential] {
        for (magnitude, length_scale) in [(1e6, 1e3), (1e6, 1e9), (1e-12, 1.0)] {
            let builder = fixed(magnitude, length_scale)
                .family(family)
                .tolerance(1e-4);
            let predictions = fit(&builder, &x, &wavy(&x))
                .predict(points(200).as_ref())
                .unwrap();
            let variances = column(predictions.latent_variances(), 0);
            assert!(
                variances
                    .iter()
                    .all(|variance| (0.0..=magnitude).contains(variance))
            );
        }
    }
}
