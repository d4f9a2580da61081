use gp_classify::faer::Mat;
use gp_classify::{Classifier, Dataset, Error, Solver};

use crate::support::{
    assert_all_close, bytes, fit, fixed, formula, points, positive, probes, wavy,
};

#[test]
fn an_update_is_a_refit_with_the_hyperparameters_fixed() {
    let all = points(200);
    let (x, labels) = (Mat::from_fn(220, 2, |i, d| all[(i % 200, d)]), wavy(&all));
    let labels = Vec::from_iter((0..220).map(|i| labels[i % 200] != (i > 210)));
    let old = fit(&fixed(9.0, 3.0), &points(150), &labels[..150]);
    let more = Dataset::new(x.subrows(150, 70), &labels[150..]).unwrap();
    let updated = Classifier::builder()
        .tolerance(1e-8)
        .update(&old, &more)
        .unwrap();
    let (loaded, refit) = (
        Classifier::read_from(bytes(&updated).as_slice()).unwrap(),
        fit(&fixed(9.0, 3.0), &x, &labels),
    );
    assert_eq!(loaded.training_inputs().nrows(), 200);
    assert_all_close(
        &positive(&loaded, &probes()),
        &positive(&refit, &probes()),
        1e-6,
    );
    assert_all_close(
        &[loaded.reports()[0].log_evidence],
        &[refit.reports()[0].log_evidence],
        1e-8,
    );
}

#[test]
fn an_update_in_one_place_solves_only_there_and_agrees_with_the_whole() {
    let n = 12_000;
    let (places, all) = (points(n), points(n + 20));
    let new = Mat::from_fn(20, 2, |i, d| 2.0 + all[(n + i, d)] / 40.0);
    // Among so few inputs, twenty rows move the slope enough to be felt everywhere at 1e-4.
    for (text, tolerance) in [("pp2(a,b)", 1e-4), ("pp2(a,b)+linear(b)+constant", 2e-3)] {
        let formula = formula(text).with_length_scales(&[[0.17]]).unwrap();
        let builder = Classifier::builder()
            .formula(formula)
            .optimize(false)
            .solver(Solver::Tiled);
        let old = fit(&builder.tolerance(1e-6), &places, &wavy(&places));
        let more = Dataset::new(new.as_ref(), &[true; 20]).unwrap();
        let [local, whole] = [Solver::Tiled, Solver::Whole].map(|solver| {
            Classifier::builder()
                .solver(solver)
                .tolerance(tolerance)
                .update(&old, &more)
                .unwrap()
        });
        let near = positive(&whole, &new);
        assert!(near[0] > positive(&old, &new)[0] + 0.2);
        assert_all_close(&positive(&local, &new), &near, tolerance);
        assert_all_close(
            &positive(&local, &probes()),
            &positive(&whole, &probes()),
            tolerance,
        );
        let [local, whole, old] = [&local, &whole, &old].map(|model| &model.reports()[0]);
        assert!((local.log_evidence - whole.log_evidence).abs() < 10.0 * tolerance);
        assert_eq!(
            local.factorizations, old.factorizations,
            "{text} was solved again"
        );
        for (a, b) in local.coefficients.iter().zip(&whole.coefficients) {
            assert!(
                (a.posterior.mean - b.posterior.mean).abs()
                    < 10.0 * tolerance * b.posterior.variance.sqrt()
            );
        }
    }
}

#[test]
fn rows_that_do_not_suit_the_model_are_refused() {
    let x = points(30);
    let model = fit(&fixed(4.0, 3.0), &x, &wavy(&x));
    let update = |width, label| {
        Classifier::builder().update(
            &model,
            &Dataset::from_rows(&vec![1.0; width], width, &[label])?,
        )
    };
    assert!(update(2, "true").is_ok() && update(3, "true").is_err());
    assert!(matches!(
        update(2, "maybe"),
        Err(Error::UnknownLabel { .. })
    ));
}
