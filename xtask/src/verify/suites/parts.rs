//! Coefficients, single terms and joint draws of a classifier, against the dense posterior.

use gp_classify::{Classifier, Report};

use super::answers::Solved;
use super::inference::compare_normals;
use super::joint::{DRAWN, DRAWS};
use super::labelled::Labelled;
use crate::verify::case::{Case, Outcome, Property};
use crate::verify::convert::to_faer;
use crate::verify::dense::effect::Learnt;
use crate::verify::dense::kernel::{CovarianceFunction, Formula};
use crate::verify::dense::likelihood::Gaussian;
use crate::verify::dense::matrix::{add_multiple, dot};
use crate::verify::dense::prior::{Prior, Process};
use crate::verify::dense::view::Form;

const COEFFICIENTS: Property = Property::new("coefficients and the intercept", 1e-6);
const TERM: Property = Property::new("mean and variance of one term", 1e-6);

/// A slope β adds β (x − centre), so the intercept is the constant less each β · centre.
pub fn compare_coefficients(
    case: &mut Case,
    report: &Report,
    Solved { problem, solution }: &Solved<Prior>,
) {
    let (prior, x) = (&problem.covariance, &problem.inputs);
    let posterior = |variance, cross: &[f64]| {
        problem.linked(
            solution,
            Gaussian {
                mean: 0.0,
                variance,
            },
            cross,
        )
    };
    let terms = prior.processes.iter().flat_map(|process| &process.terms.0);
    let constant: f64 = terms
        .filter(|term| term.factors.is_empty())
        .map(|term| term.magnitude)
        .sum();
    let (mut intercept, mut with_intercept) = (constant, vec![constant; x.len()]);
    let mut expected = Vec::new();
    for effect in prior
        .effects
        .iter()
        .filter(|own| own.learnt == Learnt::Fixed)
    {
        let (centre, unit) = match effect.reading.form {
            Form::Number { centre, unit, .. } => (centre, unit),
            _ => (0.0, 1.0),
        };
        let variance = effect.variance / (unit * unit);
        let cross = Vec::from_iter(
            x.iter()
                .map(|point| variance * unit * effect.reading.of(point)),
        );
        expected.push(posterior(variance, &cross));
        intercept += variance * centre * centre;
        add_multiple(&mut with_intercept, -centre, &cross);
    }
    if !expected.is_empty() {
        expected.push(posterior(intercept, &with_intercept));
    }
    let found = report
        .coefficients
        .iter()
        .map(|own| own.posterior)
        .chain(report.intercept);
    let found = Vec::from_iter(found);
    case.require(
        "every coefficient is reported",
        found.len() == expected.len(),
    );
    compare_normals(case, COEFFICIENTS, &found, &expected);
}

/// The priors that are each one term, with its number. Those of a projected process are left out.
fn single_terms(prior: &Prior) -> Vec<(usize, Prior)> {
    let empty = Prior {
        processes: Vec::new(),
        effects: Vec::new(),
        ..prior.clone()
    };
    let mut terms = Vec::new();
    for process in &prior.processes {
        terms.extend(process.terms.0.iter().map(|term| {
            let terms = Formula(vec![term.clone()]);
            let processes = vec![Process {
                terms,
                ..process.clone()
            }];
            (!process.projected).then(|| Prior {
                processes,
                ..empty.clone()
            })
        }));
    }
    // A report has a kernel even where the model has none.
    terms.resize(terms.len().max(1), None);
    let effects = prior.effects.iter().map(|effect| vec![effect.clone()]);
    terms.extend(effects.map(|effects| {
        Some(Prior {
            effects,
            ..empty.clone()
        })
    }));
    (0..)
        .zip(terms)
        .filter_map(|(k, term)| Some((k, term?)))
        .collect()
}

pub fn compare_terms(
    case: &mut Case,
    model: &Classifier,
    data: &Labelled,
    latents: &[Solved<Prior>],
) -> Outcome {
    let latent = case.random.below(latents.len());
    let Solved { problem, solution } = &latents[latent];
    for (number, term) in single_terms(&problem.covariance) {
        let mut found = model.predict_terms(latent, &[number], to_faer(&data.new).as_ref())?;
        let points = problem
            .new
            .iter()
            .zip(term.between(&problem.new, &problem.inputs));
        let mut expected = Vec::from_iter(points.map(|(point, cross)| {
            let (mean, variance) = (0.0, term.variance(point));
            problem.linked(solution, Gaussian { mean, variance }, &cross)
        }));
        // A term may have no variance at a point.
        found.iter_mut().for_each(|own| own.variance += 0.01);
        expected.iter_mut().for_each(|own| own.variance += 0.01);
        compare_normals(case, TERM, &found, &expected);
    }
    Ok(())
}

/// The total over the new points shows how they err together, and a random sum their order.
pub fn compare_draws(
    case: &mut Case,
    model: &Classifier,
    data: &Labelled,
    latents: &[Solved<Prior>],
) -> Outcome {
    let (latent, count) = (case.random.below(latents.len()), data.new.len());
    let Solved { problem, solution } = &latents[latent];
    let draws = model.draw(
        latent,
        to_faer(&data.new).as_ref(),
        DRAWS,
        case.index as u64,
    )?;
    for weights in [vec![1.0; count], case.random.vector(count)] {
        let sum = problem.weighted_sum(solution, &problem.new, &problem.new_mean, &weights);
        let score = |draw: Vec<f64>| (dot(&draw, &weights) - sum.mean) / sum.variance.sqrt();
        let z = Vec::from_iter(
            draws
                .col_iter()
                .map(|draw| score(draw.iter().copied().collect())),
        );
        let n = DRAWS as f64;
        case.record(DRAWN, z.iter().sum::<f64>().abs() / n.sqrt());
        case.record(DRAWN, (dot(&z, &z) - n).abs() / (2.0 * n).sqrt());
    }
    Ok(())
}
