//! `ep-core` under both schedules against dense sequential EP, or exact regression.

use ep_core::Normal;

use super::likelihoods::data;
use super::results::{Results, SCHEDULES};
use crate::verify::case::{Case, Outcome, Property};
use crate::verify::dense::likelihood::{Datum, Gaussian};
use crate::verify::dense::matrix::{add_multiple, dot};
use crate::verify::dense::problem::{Problem, Row};
use crate::verify::generate::{Random, SIDE, Structure};

pub const EVIDENCE: Property = Property::new("log evidence", 1e-8);
pub const LOO: Property = Property::new("leave-one-out log density", 1e-6);
pub const PREDICTION: Property = Property::new("predicted mean and variance", 1e-6);
pub const BY_PARAMETERS: Property = Property::new("gradient by kernel parameters", 1e-5);
const BY_INDUCING: Property = Property::new("gradient by inducing inputs", 1e-5);
pub const BY_MEAN: Property = Property::new("gradient by the prior mean", 1e-5);
pub const MARGINALS: Property = Property::new("marginal mean and variance", 1e-6);
const REGRESSION: Property = Property::new("evidence of exact regression", 1e-8);
const SCHEDULE: Property = Property::new("sequential against parallel", 1e-6);

/// The most trials, or the largest count, in one observation.
const LARGEST_COUNT: f64 = 60.0;

/// One row at each input. Five structures and eight likelihoods meet in every pair within 40 cases.
pub fn distinct(case: &mut Case) -> Outcome {
    let rows = one_each(data(case.index, case.size, LARGEST_COUNT, &mut case.random));
    let (structure, dimension) = (case.variant(&Structure::ALL), 1 + case.random.below(3));
    let problem = problem(
        structure,
        [case.size, dimension],
        SIDE,
        rows,
        &mut case.random,
    );
    check(case, &problem)
}

/// Rows fall on inputs at random, so that some inputs have several and some none.
pub fn repeated(case: &mut Case) -> Outcome {
    let (n, structure) = (case.size, case.variant(&Structure::ALL));
    let random = &mut case.random;
    let data = data(case.index, 2 * n, LARGEST_COUNT, random);
    let row = |datum| Row {
        input: random.below(n),
        datum,
        count: random.pick(&[1, 1, 2, 5]),
    };
    let rows = data.into_iter().map(row).collect();
    let problem = problem(structure, [n, 2], SIDE, rows, random);
    check(case, &problem)
}

/// Enough sites to be split among threads.
pub fn large(case: &mut Case) -> Outcome {
    let structure = case.variant(&[
        Structure::FicPlusCompact,
        Structure::Sparse,
        Structure::Dense,
    ]);
    let rows = one_each((0..case.size).map(|_| Datum::Probit(case.random.chance(0.5))));
    let problem = problem(
        structure,
        [case.size, 2],
        3.0 * SIDE,
        rows,
        &mut case.random,
    );
    check(case, &problem)
}

pub fn one_each(data: impl IntoIterator<Item = Datum>) -> Vec<Row> {
    data.into_iter()
        .enumerate()
        .map(|(input, datum)| Row {
            input,
            datum,
            count: 1,
        })
        .collect()
}

/// The last new point lies outside every support. Half the problems have a prior mean.
pub fn problem(
    structure: Structure,
    [n, dimension]: [usize; 2],
    side: f64,
    rows: Vec<Row>,
    random: &mut Random,
) -> Problem {
    let (inputs, mut new) = (
        random.points(n, dimension, side),
        random.points(3 + n / 2, dimension, side),
    );
    new.push(vec![10.0 * side; dimension]);
    let mut problem =
        Problem::with_zero_mean(random.covariance(structure, &inputs), inputs, rows, new);
    if random.chance(0.5) {
        (problem.mean, problem.new_mean) = (random.vector(n), random.vector(problem.new.len()));
    }
    problem
}

/// Means are measured in standard deviations, and variances relatively.
pub fn compare_normals(
    case: &mut Case,
    property: Property,
    found: &[Normal],
    expected: &[Gaussian],
) {
    let pairs = found.iter().zip(expected);
    let errors = pairs.flat_map(|(found, expected)| {
        [
            (found.mean - expected.mean) / expected.variance.sqrt(),
            found.variance / expected.variance - 1.0,
        ]
    });
    case.compare(
        property,
        &errors.collect::<Vec<_>>(),
        &vec![0.0; 2 * expected.len()],
    );
}

fn check(case: &mut Case, problem: &Problem) -> Outcome {
    let solution = problem.solve()?;
    let (marginals, predictions) = (problem.marginals(&solution), problem.predictions(&solution));
    let is_exact = matches!(problem.rows[0].datum, Datum::Noisy(_));
    let runs = [
        Results::new(problem, SCHEDULES[0])?,
        Results::new(problem, SCHEDULES[1])?,
    ];
    for Results {
        fit,
        predictions: predicted,
        ..
    } in &runs
    {
        case.compare(
            if is_exact { REGRESSION } else { EVIDENCE },
            &[fit.log_evidence()],
            &[solution.log_evidence],
        );
        compare_normals(case, MARGINALS, &fit.posterior().marginals(), &marginals);
        case.compare(
            LOO,
            fit.loo_log_densities(),
            &problem.loo_log_densities(&solution),
        );
        compare_normals(case, PREDICTION, predicted, &predictions);
    }
    let [parallel, sequential] = runs.each_ref().map(|run| {
        let moments = run
            .fit
            .posterior()
            .marginals()
            .into_iter()
            .flat_map(|f| [f.mean, f.variance]);
        moments.chain([run.fit.log_evidence()]).collect::<Vec<_>>()
    });
    case.compare(SCHEDULE, &sequential, &parallel);

    // A wrong entry of a gradient shows in its product with a random direction.
    let mut along =
        |property, len, gradient: fn(&Results) -> &[f64], change: fn(&mut Problem, f64, &[f64])| {
            let direction = case.random.vector(len);
            let expected = problem
                .evidence_slope(&solution, |problem, step| change(problem, step, &direction))?;
            case.compare(
                property,
                &runs.each_ref().map(|run| dot(gradient(run), &direction)),
                &[expected; 2],
            );
            Outcome::Ok(())
        };
    let covariance = &problem.covariance;
    along(
        BY_PARAMETERS,
        covariance.parameter_count(),
        |run| &run.by_parameters,
        move_parameters,
    )?;
    if !covariance.inducing.is_empty() {
        along(
            BY_INDUCING,
            covariance.inducing.concat().len(),
            |run| &run.by_inducing,
            move_inducing,
        )?;
    }
    along(
        BY_MEAN,
        problem.mean.len(),
        |run| &run.by_mean,
        |problem, step, by| add_multiple(&mut problem.mean, step, by),
    )
}

pub fn move_parameters(problem: &mut Problem, step: f64, direction: &[f64]) {
    problem.covariance = problem.covariance.moved(step, direction);
}

fn move_inducing(problem: &mut Problem, step: f64, direction: &[f64]) {
    let coordinates = problem.covariance.inducing.iter_mut().flatten();
    coordinates
        .zip(direction)
        .for_each(|(coordinate, by)| *coordinate += step * by);
}
