//! Joint predictions, draws and low-rank weights, against the dense posterior of the same sites.

use ep_core::JointNormal;

use super::inference::{one_each, problem};
use super::likelihoods::data;
use super::results::{Results, SCHEDULES};
use crate::verify::case::{Case, Outcome, Property};
use crate::verify::dense::kernel::CovarianceFunction;
use crate::verify::dense::matrix::tabulate;
use crate::verify::dense::problem::Problem;
use crate::verify::dense::sites::State;
use crate::verify::generate::{SIDE, Structure};

const COVARIANCE: Property = Property::new("joint mean and covariance", 1e-8);
const WEIGHTS: Property = Property::new("low-rank weights", 1e-8);
pub const DRAWN: Property = Property::new("moments of draws, in standard errors", 6.0);
pub const DRAWS: usize = 2000;

/// The new points repeat a site, and one of themselves.
pub fn log_concave(case: &mut Case) -> Outcome {
    let rows = one_each(data(case.index, case.size, 60.0, &mut case.random));
    let structure = case.variant(&Structure::ALL);
    let mut problem = problem(structure, [case.size, 2], SIDE, rows, &mut case.random);
    problem.new[0] = problem.inputs[0].clone();
    problem.new[1] = problem.new[2].clone();
    check(case, &problem, &Results::new(&problem, SCHEDULES[0])?)
}

pub fn check(case: &mut Case, problem: &Problem, results: &Results) -> Outcome {
    let posterior = results.fit.posterior();
    let (tau, nu) = (posterior.sites().precisions(), posterior.sites().shifts());
    let (n, count) = (problem.inputs.len(), problem.new.len());
    let all = [&problem.inputs[..], &problem.new].concat();
    let latent = State::new(problem.covariance.matrix(&all), tau, nu);
    let mut found = posterior.predict_joint(results.points.clone())?;
    let means = found.mean.iter_mut().zip(&problem.new_mean);
    means.for_each(|(mean, prior)| *mean -= prior);
    compare(case, COVARIANCE, &found, &latent, n);

    // The weights are white, and F holds their covariances with the latent values.
    let (k, f) = (
        problem.covariance.matrix(&problem.inputs),
        posterior.prior().low_rank_part(),
    );
    let with_weights = tabulate(n + f.nrows(), n + f.nrows(), |i, j| {
        match (i.max(j), i.min(j)) {
            (i, j) if i < n => k[i][j],
            (i, j) if j < n => f[(i - n, j)],
            (i, j) => f64::from(i == j),
        }
    });
    let weights = State::new(with_weights, tau, nu);
    compare(case, WEIGHTS, &posterior.low_rank_weights(), &weights, n);

    let sampler = posterior.sampler(results.points.clone())?;
    let first_seed = case.random.below(1 << 30);
    let deviation = |i: usize| latent.sigma[n + i][n + i].sqrt();
    let mut scores = Vec::new();
    for seed in first_seed..first_seed + DRAWS {
        let draw = sampler.draw(seed as u64)?;
        let score = |i: usize| (draw[i] - problem.new_mean[i] - latent.mu[n + i]) / deviation(i);
        scores.push(Vec::from_iter((0..count).map(score)));
    }
    let root = (DRAWS as f64).sqrt();
    for i in 0..count {
        case.record(DRAWN, scores.iter().map(|z| z[i]).sum::<f64>().abs() / root);
        for j in 0..=i {
            let rho = latent.sigma[n + i][n + j] / (deviation(i) * deviation(j));
            let excess: f64 = scores.iter().map(|z| z[i] * z[j] - rho).sum();
            case.record(DRAWN, excess.abs() / (root * rho.hypot(1.0)));
        }
    }
    Ok(())
}

/// Against the values of `expected` from `first` on, in their standard deviations.
fn compare(
    case: &mut Case,
    property: Property,
    found: &JointNormal,
    expected: &State,
    first: usize,
) {
    let count = expected.mu.len() - first;
    let shapes = (found.mean.len(), found.covariance.shape());
    case.require(
        "joint results have their size",
        shapes == (count, (count, count)),
    );
    let deviation = |i: usize| expected.sigma[first + i][first + i].sqrt();
    for i in 0..count {
        case.record(
            property,
            (found.mean[i] - expected.mu[first + i]).abs() / deviation(i),
        );
        for j in 0..count {
            let error = found.covariance[(i, j)] - expected.sigma[first + i][first + j];
            case.record(property, error.abs() / (deviation(i) * deviation(j)));
        }
    }
}
