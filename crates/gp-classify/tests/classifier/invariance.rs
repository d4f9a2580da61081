//! Changes to the data that must not change the model.

use gp_classify::faer::Mat;
use gp_classify::{Builder, Classifier, CrossValidation, Dataset, Error, Link, Predictions};

use crate::support::{
    assert_all_close, bands, bytes, column, fit, fixed, points, positive, probes, wavy,
};

fn default_probabilities(rename: impl Fn(bool) -> i32) -> Vec<f64> {
    let x = points(60);
    let labels: Vec<_> = wavy(&x).into_iter().map(rename).collect();
    positive(&fit(&Classifier::builder(), &x, &labels), &probes())
}

#[test]
fn the_coding_of_labels_does_not_matter_and_swapping_mirrors() {
    let zero_one = default_probabilities(i32::from);
    assert!(zero_one[0] < 0.4 && zero_one[8] > 0.5, "{zero_one:?}");
    // 10 sorts before 9 as text.
    for coding in [[-1, 1], [9, 10]] {
        assert_eq!(
            default_probabilities(|label| coding[usize::from(label)]),
            zero_one
        );
    }
    let mirrored: Vec<_> = zero_one.iter().map(|p| 1.0 - p).collect();
    assert_all_close(
        &default_probabilities(|label| i32::from(!label)),
        &mirrored,
        1e-9,
    );
}

#[test]
fn units_and_offsets_do_not_change_the_default_model() {
    let expected = default_probabilities(i32::from);
    for (units, offset) in [
        ([1e-6; 2], 0.0),
        ([1e9; 2], 0.0),
        ([1e-6, 1e9], 0.0),
        ([1.0; 2], 1e9),
    ] {
        let convert =
            |x: Mat<f64>| Mat::from_fn(x.nrows(), 2, |i, d| x[(i, d)] * units[d] + offset);
        let model = fit(
            &Classifier::builder(),
            &convert(points(60)),
            &wavy(&points(60)),
        );
        assert_all_close(&positive(&model, &convert(probes())), &expected, 1e-5);
    }
}

#[test]
fn fitting_again_in_any_row_order_gives_the_same_bits() {
    let x = points(60);
    let [first, second, reversed] = [x.clone(), x.clone(), x.as_ref().reverse_rows().to_owned()]
        .map(|x| bytes(&fit(&Classifier::builder(), &x, &bands(&x))));
    assert!(first == second && first == reversed);
}

#[test]
fn counts_are_repeats() {
    let x = points(30);
    let (labels, counts) = (wavy(&x), Vec::from_iter((0..30).map(|i| i % 4)));
    let rows: Vec<_> = (0..30).flat_map(|i| vec![i; counts[i] as usize]).collect();
    let long_x = Mat::from_fn(rows.len(), 2, |k, d| x[(rows[k], d)]);
    let long_labels: Vec<_> = rows.iter().map(|&i| labels[i]).collect();
    let repeated = Dataset::new(long_x.as_ref(), &long_labels).unwrap();
    let counted = Dataset::new(x.as_ref(), &labels)
        .unwrap()
        .with_counts(&counts)
        .unwrap();

    let model = Classifier::builder().fit(&counted).unwrap();
    assert!(bytes(&model) == bytes(&Classifier::builder().fit(&repeated).unwrap()));
    let [a, b] = [counted, repeated].map(|data| model.evaluate(&data).unwrap());
    assert_all_close(
        &[a.error, a.nlpd, a.rows as f64],
        &[b.error, b.nlpd, rows.len() as f64],
        1e-12,
    );
}

#[test]
fn several_classes_are_each_against_the_rest_and_sum_to_one() {
    let x = points(60);
    for link in [Link::Probit, Link::Logit] {
        let (builder, labels) = (fixed(9.0, 5.0).link(link), bands(&x));
        let model = fit(&builder, &x, &labels);
        let alone = ["left", "middle", "right"].map(|class| {
            let is_class: Vec<_> = labels.iter().map(|&label| label == class).collect();
            positive(&fit(&builder, &x, &is_class), &probes())
        });
        let predictions = model.predict(probes().as_ref()).unwrap();
        assert_eq!(predictions.class_indices(), [0, 0, 0, 1, 1, 1, 2, 2, 2]);
        for (i, row) in predictions.probabilities().row_iter().enumerate() {
            let (found, total) = (
                Vec::from_iter(row.iter().copied()),
                alone.iter().map(|p| p[i]).sum::<f64>(),
            );
            assert_all_close(&found, &alone.each_ref().map(|p| p[i] / total), 1e-12);
            assert_all_close(&[found.iter().sum()], &[1.0], 1e-14);
        }
    }
}

#[test]
fn threads_can_share_a_model_that_has_yet_to_be_solved() {
    fn shareable<T: Send + Sync>() {}
    shareable::<(Builder, Dataset<'_>, Predictions, CrossValidation, Error)>();
    shareable::<(ep_core::Fit, ep_core::NewPoints, ep_core::Ep<'_>)>();
    let x = points(60);
    let model = fit(&fixed(4.0, 3.0), &x, &wavy(&x));
    let loaded = Classifier::read_from(bytes(&model).as_slice()).unwrap();
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| assert_eq!(positive(&loaded, &x), positive(&model, &x)));
        }
    });
}

#[test]
fn units_and_swapped_classes_do_not_matter_when_the_default_model_cannot_be_dense() {
    let (x, builder) = (points(1500), Classifier::builder().max_memory(20_000_000));
    let is_dark = |i| f64::sin(2.0 * x[(i, 0)]) * f64::sin(2.0 * x[(i, 1)]) > 0.0;
    let run = |units: [f64; 2], offset: f64, swap: bool| {
        let convert =
            |x: &Mat<f64>| Mat::from_fn(x.nrows(), 2, |i, d| x[(i, d)] * units[d] + offset);
        let labels: Vec<_> = (0..1500).map(|i| is_dark(i) != swap).collect();
        let model = fit(&builder, &convert(&x), &labels);
        let score = model.evaluate(&Dataset::new(convert(&x).as_ref(), &labels).unwrap());
        assert!(model.reports()[0].fill_k < 1.0 && score.unwrap().error < 0.1);
        let predictions = model.predict(convert(&probes()).as_ref()).unwrap();
        column(predictions.probabilities(), usize::from(swap))
    };
    let expected = run([1.0; 2], 0.0, false);
    assert_all_close(&run([1.0; 2], 0.0, true), &expected, 1e-9);
    assert_all_close(&run([1e-6, 1e9], 0.0, false), &expected, 1e-5);
    assert_all_close(&run([1.0; 2], 1e9, false), &expected, 1e-5);
}
