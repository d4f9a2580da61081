//! A tight memory limit gives a smaller model and a notice, or a refusal that names the cause.

use gp_classify::faer::Mat;
use gp_classify::{Classifier, Dataset, Error, Family, Inducing, Kernel, Notice, Solver, simulate};

#[test]
fn the_automatic_model_shrinks_to_any_limit_that_holds_the_rows() {
    let simulation = simulate(2, 200, 1500, 3).unwrap();
    let data = Dataset::new(simulation.features(), simulation.labels()).unwrap();
    for kilobytes in [920, 1100, 1400, 1800, 2400, 3200, 4500] {
        let model = Classifier::builder()
            .max_memory(1000 * kilobytes)
            .fit(&data);
        let model = model.unwrap_or_else(|error| panic!("{kilobytes} kB: {error}"));
        assert!(model.reports()[0].notices.contains(&Notice::MemoryBound));
    }
}

#[test]
fn a_hopeless_limit_is_refused_with_what_all_the_rows_need() {
    let simulation = simulate(2, 20, 300, 3).unwrap();
    let data = Dataset::new(simulation.features(), simulation.labels()).unwrap();
    let term = |family| Kernel::new(family, 1.0, &[1.0]).unwrap();
    let product = term(Family::Pp1).times(term(Family::Matern32)).unwrap();
    let automatic = Classifier::builder();
    for builder in [
        automatic.clone().kernel(product),
        automatic.clone().inducing(Inducing::KMeans(3)),
        automatic,
    ] {
        let error = builder.max_memory(0).fit(&data).unwrap_err();
        // The features alone take this much.
        assert!(
            matches!(error, Error::MemoryLimit { needed, .. } if needed > 300 * 2 * 8),
            "{error}"
        );
    }
}

#[test]
fn a_model_polished_on_patches_fits_the_whole_within_the_limit() {
    // Stripes of 50 inputs, far too fine for a thin sample or for inducing inputs.
    let x = Mat::from_fn(66_000, 1, |i, _| i as f64);
    let labels = Vec::from_iter((0..66_000).map(|i| i % 100 < 50));
    let builder = Classifier::builder()
        .solver(Solver::Whole)
        .max_memory(150_000_000);
    let model = crate::support::fit(&builder, &x, &labels);
    assert!(model.reports()[0].notices.contains(&Notice::MemoryBound));
    let centres = Mat::from_fn(1320, 1, |k, _| 50.0 * k as f64 + 24.5);
    let predictions = model.predict(centres.as_ref()).unwrap();
    let expected = Vec::from_iter((0..1320).map(|k| usize::from(k % 2 == 0)));
    assert!(predictions.class_indices() == expected);
}
