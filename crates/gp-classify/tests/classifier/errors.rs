//! Each refusal says what is wrong and where.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gp_classify::faer::Mat;
use gp_classify::{
    Builder, Classifier, Dataset, Error, Family, Hyperprior, Inducing, Kernel, Notice,
};

use crate::support::{fit, fixed, points, positive, probes, wavy};

fn attempt(builder: Builder, rows: usize) -> Result<Classifier, Error> {
    let x = points(rows);
    builder.fit(&Dataset::new(x.as_ref(), &wavy(&x))?)
}

#[test]
fn a_feature_that_is_not_a_usable_number_is_located() {
    let mut x = points(20);
    let labels = wavy(&x);
    let model = fit(&fixed(1.0, 3.0), &x, &labels);
    for value in [f64::NAN, f64::INFINITY, -1e300] {
        x[(7, 1)] = value;
        for error in [
            Dataset::new(x.as_ref(), &labels).err(),
            model.predict(x.as_ref()).err(),
        ] {
            assert!(
                matches!(
                    error,
                    Some(Error::BadFeature {
                        row: 7,
                        feature: 1,
                        ..
                    })
                ),
                "{error:?}"
            );
        }
    }
}

#[test]
fn mismatched_shapes_give_both_sizes() {
    let x = points(2);
    let errors = [
        Dataset::new(x.as_ref(), &[0, 1, 0]).err(),
        Dataset::from_rows(&[1.0; 3], 1, &[0, 1]).err(),
        Dataset::new(x.as_ref(), &[0, 1])
            .unwrap()
            .with_counts(&[1; 3])
            .err(),
        attempt(fixed(1.0, 1.0).length_scales(&[1.0; 3]), 20).err(),
        attempt(
            fixed(1.0, 1.0).inducing(Inducing::Given(Mat::zeros(4, 3))),
            20,
        )
        .err(),
        fit(&fixed(1.0, 1.0), &x, &[0, 1])
            .predict(Mat::zeros(5, 3).as_ref())
            .err(),
    ];
    for error in errors {
        assert!(
            matches!(
                error,
                Some(Error::SizeMismatch {
                    expected: 2,
                    found: 3,
                    ..
                })
            ),
            "{error:?}"
        );
    }
}

#[test]
fn an_empty_table_says_what_it_lacks() {
    let x = points(2);
    let errors = [
        (
            Dataset::new(Mat::zeros(0, 2).as_ref(), &[0; 0]).err(),
            "rows",
        ),
        (
            Dataset::new(Mat::zeros(2, 0).as_ref(), &[0, 1]).err(),
            "features",
        ),
        (Dataset::from_rows(&[], 0, &[0, 1]).err(), "features"),
        (
            Dataset::new(x.as_ref(), &[0, 1])
                .unwrap()
                .with_counts(&[0, 0])
                .err(),
            "rows with a positive count",
        ),
    ];
    for (error, missing) in errors {
        assert!(
            matches!(error, Some(Error::Empty { what, .. }) if what == missing),
            "{error:?}"
        );
    }
}

#[test]
fn a_single_class_is_named() {
    let x = points(3);
    let all_alike = Dataset::new(x.as_ref(), &["yes"; 3]);
    let others_uncounted = Dataset::new(x.as_ref(), &["yes", "no", "yes"])
        .unwrap()
        .with_counts(&[1, 0, 1]);
    for data in [all_alike, others_uncounted] {
        let error = Classifier::builder().fit(&data.unwrap()).unwrap_err();
        assert!(
            matches!(&error, Error::SingleClass { label, .. } if label == "yes"),
            "{error}"
        );
    }
}

#[test]
fn an_unknown_label_is_named_with_its_row() {
    let x = points(2);
    let model = fit(&fixed(1.0, 1.0), &x, &["a", "b"]);
    let error = model
        .evaluate(&Dataset::new(x.as_ref(), &["b", "c"]).unwrap())
        .unwrap_err();
    assert!(
        matches!(&error, Error::UnknownLabel { row: 1, label, .. } if label == "c"),
        "{error}"
    );
}

#[test]
fn options_that_are_not_positive_are_named() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let prior = Hyperprior::LogNormal {
            median: bad,
            log_deviation: 1.0,
        };
        for (builder, name) in [
            (fixed(bad, 1.0), "magnitude"),
            (fixed(1.0, bad), "length-scale"),
            (fixed(1.0, 1.0).tolerance(bad), "tolerance"),
            (fixed(1.0, 1.0).magnitude_prior(prior), "median"),
            (fixed(1.0, 1.0).max_rounds(0), "rounds"),
            (fixed(1.0, 1.0).inducing(Inducing::KMeans(0)), "inducing"),
        ] {
            let error = attempt(builder, 20).unwrap_err();
            assert!(
                matches!(error, Error::BadOption { option, .. } if option.contains(name)),
                "{error}"
            );
        }
    }
}

#[test]
fn options_that_would_be_ignored_are_refused() {
    for builder in [
        Classifier::builder().magnitude(2.0),
        Classifier::builder().optimize(false),
        fixed(1.0, 1.0).initialize_length_scales(true),
        fixed(1.0, 1.0).kernel(Kernel::constant(1.0).unwrap()),
    ] {
        assert!(matches!(
            attempt(builder, 20),
            Err(Error::ConflictingOptions { .. })
        ));
    }
}

#[test]
fn ep_that_does_not_converge_says_so_and_stays_finite() {
    let model = attempt(fixed(1e4, 3.0).max_rounds(1), 80).unwrap();
    let report = &model.reports()[0];
    assert!(!report.converged && report.log_evidence.is_finite());
    assert!(
        matches!(report.notices[..], [Notice::NotConverged { residual, .. }] if residual > 1e-8)
    );
    assert!(
        positive(&model, &probes())
            .iter()
            .all(|p| (0.0..=1.0).contains(p))
    );
}

#[test]
fn the_hook_cancels_in_the_middle_of_a_search() {
    let builder = || Classifier::builder().family(Family::Pp2);
    let total = Arc::new(AtomicUsize::new(0));
    let seen = Arc::clone(&total);
    let counting = builder().on_progress(move |progress| {
        seen.store(progress.factorizations, Ordering::Relaxed);
        ControlFlow::Continue(())
    });
    attempt(counting, 80).unwrap();
    let total = total.load(Ordering::Relaxed);
    assert!(total >= 6, "{total}");
    for last in 1..=total {
        let cancelling = builder().on_progress(move |progress| {
            assert!(progress.factorizations <= last);
            if progress.factorizations == last {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        assert!(matches!(attempt(cancelling, 80), Err(Error::Cancelled)));
    }
}

#[test]
fn a_fixed_model_that_cannot_fit_is_refused_before_ep_with_a_remedy() {
    let (n, allowed) = (2000, 5_000_000);
    let triangle = 8 * n * n / 2;
    for (builder, at_least, advice) in [
        (fixed(1.0, 100.0), triangle, "shorten the length-scale"),
        (
            fixed(1.0, 1.0).family(Family::Matern32),
            triangle,
            "compact kernel",
        ),
        (
            fixed(1.0, 1.0).inducing(Inducing::Given(points(400))),
            8 * n * 400,
            "fewer inducing",
        ),
    ] {
        let builder = builder
            .max_memory(allowed)
            .on_progress(|_| panic!("EP has started"));
        let Err(Error::MemoryLimit {
            needed,
            limit,
            remedy,
            ..
        }) = attempt(builder, n as usize)
        else {
            panic!("no refusal that says to {advice}");
        };
        assert!(
            limit == allowed && needed >= at_least && remedy.contains(advice),
            "{needed}, {remedy}"
        );
    }
    assert!(attempt(fixed(1.0, 0.3).max_memory(allowed), n as usize).is_ok());
}
