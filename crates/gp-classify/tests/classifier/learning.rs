//! The search for hyperparameters.

use gp_classify::{Builder, Classifier, Family, Hyperprior, Inducing, Notice, Report};

use crate::support::{assert_all_close, fit, fixed, points, wavy};

fn report(builder: Builder, rows: usize) -> Report {
    let x = points(rows);
    fit(&builder, &x, &wavy(&x)).reports()[0].clone()
}

/// The magnitude and the length-scale.
fn parameters(report: &Report) -> Vec<f64> {
    report
        .kernel
        .log_parameters()
        .iter()
        .map(|log| log.exp())
        .collect()
}

fn search() -> Builder {
    fixed(1.0, 2.0).optimize(true).standardize(false)
}

#[test]
fn a_fixed_hyperparameter_stays_while_the_other_moves() {
    let only_length = parameters(&report(search().magnitude_prior(Hyperprior::Fixed), 100));
    let only_magnitude = parameters(&report(search().length_scale_prior(Hyperprior::Fixed), 100));
    assert_all_close(&[only_length[0], only_magnitude[1]], &[1.0, 2.0], 1e-14);
    assert!(
        only_length[1] > 3.0 && only_magnitude[0] > 1.5,
        "{only_length:?}, {only_magnitude:?}"
    );

    let neither = search()
        .magnitude_prior(Hyperprior::Fixed)
        .length_scale_prior(Hyperprior::Fixed);
    let neither = report(neither, 100);
    assert_eq!(neither.optimizer_steps, 0);
    assert_all_close(
        &[neither.log_evidence],
        &[report(fixed(1.0, 2.0), 100).log_evidence],
        1e-9,
    );
}

#[test]
fn at_the_mode_the_evidence_and_the_prior_pull_equally() {
    // Each prior with the slope of its log density, by log θ.
    type Slope = fn(f64) -> f64;
    let priors: [(Hyperprior, Slope); 3] = [
        (Hyperprior::Flat, |_| 0.0),
        (
            Hyperprior::LogNormal {
                median: 1.0,
                log_deviation: 0.5,
            },
            |theta| -4.0 * theta.ln(),
        ),
        (
            Hyperprior::HalfStudentT {
                degrees_of_freedom: 4.0,
                scale: 1.0,
            },
            |theta| 1.0 - 5.0 * theta * theta / (4.0 + theta * theta),
        ),
    ];
    for (prior, slope) in priors {
        let mode = report(
            search().magnitude_prior(prior).length_scale_prior(prior),
            100,
        );
        let pulls: Vec<_> = parameters(&mode).into_iter().map(slope).collect();
        assert!(prior == Hyperprior::Flat || pulls[1] < -3.0, "{pulls:?}");
        let totals = [mode.gradient[0] + pulls[0], mode.gradient[1] + pulls[1]];
        assert_all_close(&totals, &[0.0; 2], 0.02);
        assert_eq!(mode.notices, []);
    }
}

#[test]
fn running_out_of_steps_is_noted() {
    for steps in [0, 1] {
        let stopped = report(search().max_steps(steps), 100);
        assert_eq!(
            (stopped.optimizer_steps, stopped.notices),
            (steps, vec![Notice::StepLimit])
        );
    }
}

#[test]
fn the_memory_limit_holds_the_length_scale_back_and_says_so() {
    let free = report(search(), 300);
    // The first start is within the limit, and the second beyond it.
    for start in [1.0, 20.0] {
        let held = report(search().length_scales(&[start]).max_memory(1_000_000), 300);
        assert!(held.notices.contains(&Notice::MemoryBound), "{held:?}");
        assert!(
            (1.2..0.7 * parameters(&free)[1]).contains(&parameters(&held)[1]),
            "{held:?}"
        );
    }
    assert_eq!(free.notices, []);
}

#[test]
fn optimised_inducing_inputs_raise_the_evidence() {
    let [placed, optimised] = [Inducing::KMeans(4), Inducing::Optimized(4)].map(|inducing| {
        let builder = Classifier::builder()
            .family(Family::SquaredExponential)
            .length_scales(&[2.5]);
        let builder = builder
            .magnitude_prior(Hyperprior::Fixed)
            .length_scale_prior(Hyperprior::Fixed);
        report(builder.inducing(inducing), 120)
    });
    assert_eq!(
        (&optimised.kernel, optimised.inducing_count),
        (&placed.kernel, 4)
    );
    assert!(
        optimised.log_evidence > placed.log_evidence + 1.0,
        "{placed:?}, {optimised:?}"
    );
}
