use gp_classify::faer::Mat;
use gp_classify::{Classifier, Dataset, Error, Family};

use crate::support::{assert_all_close, fit, fixed, points, positive, wavy};

#[test]
fn one_fold_for_each_row_is_leaving_each_out_by_hand() {
    let (x, builder) = (points(16), fixed(4.0, 6.0));
    let labels = wavy(&x);
    let (mut error, mut nlpd) = (0.0, 0.0);
    for out in 0..16 {
        let rest = Mat::from_fn(15, 2, |i, d| x[(i + usize::from(i >= out), d)]);
        let model = fit(
            &builder,
            &rest,
            &[&labels[..out], &labels[out + 1..]].concat(),
        );
        let p = positive(&model, &x)[out];
        let truth = if labels[out] { p } else { 1.0 - p };
        error += f64::from(truth < 0.5) / 16.0;
        nlpd -= truth.ln() / 16.0;
    }
    let result = builder
        .cross_validate(&Dataset::new(x.as_ref(), &labels).unwrap(), 16)
        .unwrap();
    assert!(result.converged);
    assert_all_close(
        &[result.score.error, result.score.nlpd],
        &[error, nlpd],
        1e-10,
    );
}

#[test]
fn folds_are_seeded_even_and_each_learn_their_own_hyperparameters() {
    let x = points(62);
    let data = Dataset::new(x.as_ref(), &wavy(&x)).unwrap();
    let [first, again, other] = [0, 0, 1].map(|seed| {
        let builder = Classifier::builder().family(Family::Pp2).seed(seed);
        builder.cross_validate(&data, 3).unwrap()
    });
    assert!(first == again && first.score != other.score);
    assert_eq!(
        Vec::from_iter(first.folds.iter().map(|fold| fold.score.rows)),
        [21, 21, 20]
    );
    assert_ne!(
        first.folds[0].reports[0].kernel,
        first.folds[1].reports[0].kernel
    );
    assert!(first.score.nlpd < 2_f64.ln());
}

#[test]
fn a_class_needs_two_rows_and_then_is_in_every_training_set() {
    let x = points(12);
    let run = |rare_rows, folds, seed| {
        let labels: Vec<_> = (0..12)
            .map(|i| if i < rare_rows { "rare" } else { "common" })
            .collect();
        fixed(1.0, 3.0)
            .seed(seed)
            .cross_validate(&Dataset::new(x.as_ref(), &labels)?, folds)
    };
    assert!((0..20).all(|seed| run(2, 2, seed).is_ok()));
    assert!(matches!(run(1, 2, 0), Err(Error::RareClass { label, .. }) if label == "rare"));
    for folds in [0, 1, 13] {
        assert!(matches!(run(6, folds, 0), Err(Error::BadOption { .. })));
    }
}
