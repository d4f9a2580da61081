//! What a classifier answers, against solved problems: one for each latent function.

use ep_core::Normal;
use gp_classify::{Classifier, Dataset};

use super::inference::{EVIDENCE, LOO, PREDICTION, compare_normals};
use super::labelled::Labelled;
use crate::verify::case::{Case, Outcome, Property};
use crate::verify::convert::{entries, to_faer};
use crate::verify::dense::calibration::Calibration;
use crate::verify::dense::ep::Solution;
use crate::verify::dense::kernel::CovarianceFunction;
use crate::verify::dense::matrix::Matrix;
use crate::verify::dense::prior::Prior;
use crate::verify::dense::problem::Problem;

const PROBABILITIES: Property = Property::new("class probabilities", 1e-6);
const SCORE: Property = Property::new("test error and nlpd", 1e-6);
const EFFECT: Property = Property::new("mean and variance of a feature's effect", 1e-6);

/// The most inputs that an effect is averaged over.
const BACKGROUND: usize = 100;
/// An effect's variance may be zero, so its errors are measured against itself plus this share of
/// the prior variance.
const EFFECT_VARIANCE_FLOOR: f64 = 0.01;

#[derive(Debug)]
pub struct Solved<C> {
    pub problem: Problem<C>,
    pub solution: Solution,
}

pub fn solve<C: CovarianceFunction>(problem: Problem<C>) -> Outcome<Solved<C>> {
    Ok(Solved {
        solution: problem.solve()?,
        problem,
    })
}

pub fn compare_reports<C>(case: &mut Case, model: &Classifier, latents: &[Solved<C>]) {
    for (latent, Solved { solution, .. }) in latents.iter().enumerate() {
        let report = &model.reports()[latent];
        case.require("EP converges", report.converged);
        case.compare(EVIDENCE, &[report.log_evidence], &[solution.log_evidence]);
        let loo = solution.loo_log_densities.iter().sum();
        case.compare(LOO, &[report.loo_log_density], &[loo]);
    }
}

pub fn compare_predictions<C: CovarianceFunction>(
    case: &mut Case,
    model: &Classifier,
    data: &Labelled,
    latents: &[Solved<C>],
    calibration: Option<&Calibration>,
) -> Outcome {
    let (new, count) = (to_faer(&data.new), data.new.len());
    let predicted = model.predict(new.as_ref())?;
    let mut sides = vec![Vec::new(); count];
    for (latent, Solved { problem, solution }) in latents.iter().enumerate() {
        let found = Vec::from_iter((0..count).map(|i| Normal {
            mean: predicted.latent_means()[(i, latent)],
            variance: predicted.latent_variances()[(i, latent)],
        }));
        let expected = problem.predictions(solution);
        compare_normals(case, PREDICTION, &found, &expected);
        (sides.iter_mut().zip(expected)).for_each(|(sides, f)| sides.push(data.sides(f)));
    }
    let plain = Calibration::plain(data.class_count);
    let p = Matrix::from_iter(sides.iter().map(|sides| match sides.as_slice() {
        [only] => only.to_vec(),
        many => calibration.unwrap_or(&plain).probabilities(many),
    }));
    case.compare(
        PROBABILITIES,
        &entries(predicted.probabilities()),
        &p.concat(),
    );

    // Within the limit on probabilities, either of two tied classes is right.
    let chosen = predicted.class_indices();
    let is_best = |(p, &class): (&Vec<f64>, &usize)| {
        p.iter()
            .all(|other| *other <= p[class] + PROBABILITIES.limit)
    };
    case.require(
        "the most probable class is chosen",
        p.iter().zip(chosen).all(is_best),
    );
    let truth: Vec<usize> = (0..count).map(|i| i % data.class_count).collect();
    let labels = Vec::from_iter(truth.iter().map(|&class| &model.classes()[class]));
    let score = model.evaluate(&Dataset::with_gaps(new.as_ref(), &labels)?)?;
    let error = (0..count).filter(|&i| chosen[i] != truth[i]).count() as f64 / count as f64;
    let nlpd = (0..count).map(|i| -p[i][truth[i]].ln()).sum::<f64>() / count as f64;
    case.compare(SCORE, &[score.error, score.nlpd], &[error, nlpd]);
    Ok(())
}

/// Sets each feature in turn to its value at some new point. `inputs` are in the model's order.
pub fn compare_effects(
    case: &mut Case,
    model: &Classifier,
    data: &Labelled,
    latents: &[Solved<Prior>],
    inputs: &Matrix,
) -> Outcome {
    let size = inputs.len().min(BACKGROUND);
    let middle = |k: usize| inputs[(2 * k + 1) * inputs.len() / (2 * size)].clone();
    let background: Matrix = (0..size).map(middle).collect();
    let weights = [1.0, -1.0]
        .map(|sign| vec![sign / size as f64; size])
        .concat();
    for feature in 0..inputs[0].len() {
        let (latent, point) = (
            case.random.below(latents.len()),
            case.random.below(data.new.len()),
        );
        let Solved { problem, solution } = &latents[latent];
        let mut points = background.clone();
        (points.iter_mut()).for_each(|set| set[feature] = problem.new[point][feature]);
        points.extend(background.clone());
        let mean = problem.covariance.mean(&points);
        let mut expected = problem.weighted_sum(solution, &points, &mean, &weights);
        let mut found = model.effect(latent, feature, &[data.new[point][feature]])?;
        let floor = EFFECT_VARIANCE_FLOOR * problem.covariance.variance(&points[0]);
        expected.variance += floor;
        found[0].variance += floor;
        compare_normals(case, EFFECT, &found, &[expected]);
    }
    Ok(())
}
