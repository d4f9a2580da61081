//! A fitted classifier against dense EP on its rows, under the prior that its file describes.

use std::collections::HashSet;

use gp_classify::{Classifier, EffectKind, Report};

use super::answers::{Solved, compare_effects, compare_predictions, compare_reports, solve};
use super::inference::BY_PARAMETERS;
use super::kinds::meet_kinds;
use super::labelled::Labelled;
use super::parts::{compare_coefficients, compare_draws, compare_terms};
use crate::verify::case::{Case, Outcome, Property, worse};
use crate::verify::dense::calibration::Calibration;
use crate::verify::dense::effect::{Basis, Effect, Learnt};
use crate::verify::dense::matrix::dot;
use crate::verify::dense::prior::Prior;
use crate::verify::dense::view::Form;
use crate::verify::model_file::{self, Described};

const BY_EFFECTS: Property = Property::new("gradient by the effects' variances", 1e-5);
const CALIBRATION: Property = Property::new("gain near the calibration", 1e-5);

pub fn reloaded(model: &Classifier) -> Outcome<(Classifier, Described)> {
    let mut file = Vec::new();
    model.write_to(&mut file)?;
    Ok((
        Classifier::read_from(file.as_slice())?,
        model_file::read(&file)?,
    ))
}

/// `seen` is `data` as the prior sees it, which may be with its gaps filled.
pub fn check(
    case: &mut Case,
    model: &Classifier,
    data: &Labelled,
    seen: &Labelled,
) -> Outcome<Described> {
    let (loaded, file) = reloaded(model)?;
    let latents = check_against(case, [model, &loaded], &file, data, seen)?;
    // Only a fit finds the calibration; an update keeps it.
    if let Some(calibration) = &file.calibration {
        check_calibration(case, calibration, seen, &latents);
    }
    Ok(file)
}

/// Both models must be the one that `file` describes. The second is the first, saved and loaded.
pub fn check_against(
    case: &mut Case,
    [model, loaded]: [&Classifier; 2],
    file: &Described,
    data: &Labelled,
    seen: &Labelled,
) -> Outcome<Vec<Solved<Prior>>> {
    let latents = data
        .latents()
        .map(|k| solve(seen.problem_under(k, &file.priors[k])));
    let latents = latents.collect::<Outcome<Vec<_>>>()?;
    compare_reports(case, model, &latents);
    case.require(
        "loading keeps the reports",
        loaded.reports() == model.reports(),
    );
    for model in [model, loaded] {
        compare_predictions(case, model, data, &latents, file.calibration.as_ref())?;
    }
    let either = case.random.pick(&[model, loaded]);
    compare_effects(case, either, data, &latents, &file.inputs)?;
    compare_terms(case, either, data, &latents)?;
    compare_draws(case, either, data, &latents)?;
    for (report, latent) in model.reports().iter().zip(&latents) {
        compare_coefficients(case, report, latent);
        case.require(
            "the report lists the saved terms",
            lists_terms(report, latent),
        );
    }
    let latent = case.random.below(latents.len());
    meet_kinds(case, &latents[latent].problem, file.calibration.as_ref());
    compare_gradients(case, &model.reports()[latent], &latents[latent])?;
    Ok(latents)
}

fn lists_terms(report: &Report, Solved { problem, .. }: &Solved<Prior>) -> bool {
    let prior = &problem.covariance;
    let kind = |effect: &Effect| match (&effect.reading.form, &effect.basis) {
        _ if effect.learnt == Learnt::Fixed => EffectKind::Linear,
        (Form::Gap, _) => EffectKind::Gap,
        (Form::Level | Form::Table { .. }, _) | (_, Basis::Group(_)) => EffectKind::Group,
        (_, Basis::Smooth(_)) => EffectKind::Smooth,
        (_, Basis::Linear) => EffectKind::Linear,
    };
    let effects = (prior.effects.iter()).map(|e| (e.reading.feature, kind(e), e.variance));
    let terms = prior.processes.iter().flat_map(|process| &process.terms.0);
    let blocks = prior
        .processes
        .iter()
        .flat_map(|process| process.blocks(&problem.inputs));
    effects.eq(report
        .effects
        .iter()
        .map(|e| (e.feature, e.kind, e.variance)))
        && (terms.map(|term| term.magnitude)).eq(report
            .kernel
            .terms()
            .iter()
            .map(|term| term.magnitude()))
        && report.inducing_count == prior.inducing.len()
        && report.block_count == HashSet::<_>::from_iter(blocks.flatten()).len()
}

/// A wrong entry of a gradient shows in its product with a random direction.
fn compare_gradients(
    case: &mut Case,
    report: &Report,
    Solved { problem, solution }: &Solved<Prior>,
) -> Outcome {
    let (direction, features) = (
        case.random.vector(report.gradient.len()),
        problem.inputs[0].len(),
    );
    let slope = problem.evidence_slope(solution, |problem, step| {
        problem.covariance.move_kernels(step, &direction, features)
    })?;
    case.compare(
        BY_PARAMETERS,
        &[dot(&report.gradient, &direction)],
        &[slope],
    );
    if !report.effects.is_empty() {
        let gradient = Vec::from_iter(report.effects.iter().map(|effect| effect.gradient));
        let direction = case.random.vector(gradient.len());
        let slope = problem.evidence_slope(solution, |problem, step| {
            problem.covariance.move_effects(step, &direction)
        })?;
        case.compare(BY_EFFECTS, &[dot(&gradient, &direction)], &[slope]);
    }
    Ok(())
}

/// No nearby calibration may be more probable, given the predictions that leave each input out.
fn check_calibration(
    case: &mut Case,
    found: &Calibration,
    data: &Labelled,
    latents: &[Solved<Prior>],
) {
    let (inputs, input_of) = data.inputs();
    let mut sides = vec![Vec::new(); inputs.len()];
    for Solved { problem, solution } in latents {
        let left_out = sides.iter_mut().zip(problem.left_out(solution));
        left_out.for_each(|(sides, f)| sides.push(data.sides(f)));
    }
    let log_posterior = |calibration: &Calibration| {
        let rows = input_of.iter().zip(&data.classes).zip(&data.weights);
        let logs = rows.map(|((&input, &class), weight)| {
            weight * calibration.probabilities(&sides[input])[class].ln()
        });
        calibration.log_prior() + logs.sum::<f64>()
    };
    let at_found = log_posterior(found);
    for nearby in [-0.03, -0.003, 0.003, 0.03]
        .into_iter()
        .flat_map(|step| found.neighbours(step))
    {
        case.record(CALIBRATION, worse(log_posterior(&nearby) - at_found, 0.0));
    }
}
