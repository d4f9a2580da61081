//! `gp-classify` from labelled rows to probabilities, against dense EP on the unmerged rows.

use gp_classify::{Builder, Classifier, Family, Hyperprior, Inducing, Link};

use super::answers::{Solved, compare_predictions, compare_reports, solve};
use super::inference::{BY_PARAMETERS, move_parameters};
use super::labelled::{Labelled, precise_builder};
use super::results::SCHEDULES;
use super::saved;
use crate::verify::case::{Case, Outcome, Property, worse};
use crate::verify::convert::{from_kernel, to_faer, to_kernel};
use crate::verify::dense::kernel::{Covariance, Formula};
use crate::verify::dense::matrix::dot;
use crate::verify::generate::Structure;

/// A classifier with exactly this covariance.
pub fn fixed_builder(covariance: &Covariance) -> Outcome<Builder> {
    let whole = Formula([covariance.projected.0.clone(), covariance.exact.0.clone()].concat());
    let builder = precise_builder()
        .kernel(to_kernel(&whole)?.ok_or("no terms")?)
        .optimize(false);
    // A constant alone needs no inducing inputs.
    if covariance
        .projected
        .0
        .iter()
        .all(|term| term.factors.is_empty())
    {
        return Ok(builder);
    }
    Ok(builder.inducing(Inducing::Given(to_faer(&covariance.inducing))))
}

/// Every latent function has this covariance. Returns the first.
fn compare(
    case: &mut Case,
    model: &Classifier,
    data: &Labelled,
    covariance: &Covariance,
) -> Outcome<Solved<Covariance>> {
    let latents = data
        .latents()
        .map(|latent| solve(data.problem(latent, covariance.clone())));
    let mut latents = latents.collect::<Outcome<Vec<_>>>()?;
    compare_reports(case, model, &latents);
    compare_predictions(case, model, data, &latents, None)?;
    Ok(latents.swap_remove(0))
}

/// Every structure, link, schedule and number of classes, at given hyperparameters.
pub fn fixed(case: &mut Case) -> Outcome {
    let link = case.variant(&[Link::Probit, Link::Logit]);
    let (class_count, schedule) = (case.variant(&[2, 2, 3]), SCHEDULES[case.index / 2 % 2]);
    let data = Labelled::stripes(case.size, class_count, link, &mut case.random);
    let covariance = case
        .random
        .covariance(case.variant(&Structure::ALL), &data.rows);
    let model = data.fit(fixed_builder(&covariance)?.schedule(schedule))?;
    let Solved { problem, solution } = compare(case, &model, &data, &covariance)?;

    let direction = case.random.vector(covariance.parameter_count());
    let slope = problem.evidence_slope(&solution, |problem, step| {
        move_parameters(problem, step, &direction)
    })?;
    case.compare(
        BY_PARAMETERS,
        &[dot(&model.reports()[0].gradient, &direction)],
        &[slope],
    );
    Ok(())
}

/// A learnt kernel must be the one that its report describes, and an automatic model the one that
/// its file does.
pub fn learnt(case: &mut Case) -> Outcome {
    let data = Labelled::stripes(case.size, 2, Link::Probit, &mut case.random);
    if case.index.is_multiple_of(2) {
        let model = data.fit(precise_builder())?;
        return saved::check(case, &model, &data, &data).map(drop);
    }
    let prior = Hyperprior::LogNormal {
        median: 2.0,
        log_deviation: 1.0,
    };
    let family = case.random.pick(&[
        Family::Pp2,
        Family::Pp3,
        Family::SquaredExponential,
        Family::Matern32,
    ]);
    let builder = precise_builder().family(family).standardize(false);
    let model = data.fit(builder.magnitude_prior(prior).length_scale_prior(prior))?;
    let reported = Covariance {
        exact: from_kernel(&model.reports()[0].kernel)?,
        ..Covariance::default()
    };
    let Solved { problem, .. } = compare(case, &model, &data, &reported)?;

    // No nearby hyperparameters may be much more probable than the mode.
    let mode = model.reports()[0].kernel.log_parameters();
    let log_posterior = |moved: usize, step: f64| {
        let direction: Vec<f64> = (0..mode.len()).map(|k| f64::from(k == moved)).collect();
        let mut nearby = problem.clone();
        move_parameters(&mut nearby, step, &direction);
        let deviations = mode
            .iter()
            .zip(&direction)
            .map(|(at, by)| at + step * by - 2.0_f64.ln());
        Outcome::Ok(nearby.solve()?.log_evidence - 0.5 * deviations.map(|z| z * z).sum::<f64>())
    };
    let found = log_posterior(0, 0.0)?;
    for moved in 0..mode.len() {
        for step in [-0.3, -0.1, 0.1, 0.3] {
            let gain = log_posterior(moved, step)? - found;
            case.record(
                Property::new("log posterior gained near the mode", 0.1),
                worse(gain, 0.0),
            );
        }
    }
    Ok(())
}
