//! The search under a caller's likelihood must end at the mode of the reference's own evidence.

use gp_classify::{Family, Hyperprior, Observations};

use super::inference::{EVIDENCE, PREDICTION, compare_normals, move_parameters, one_each};
use super::labelled::precise_builder;
use super::likelihoods::{data, observed};
use crate::verify::case::{Case, Outcome, Property, worse};
use crate::verify::convert::{from_kernel, to_faer};
use crate::verify::dense::kernel::Covariance;
use crate::verify::dense::problem::Problem;
use crate::verify::generate::SIDE;

const AT_MODE: Property = Property::new("log posterior gained near the mode", 0.01);
/// That of the library's prior on a likelihood's parameter.
const DEVIATION: f64 = 4.0;

/// Counts with a dispersion, and Gaussian noise with a variance.
pub fn check(case: &mut Case) -> Outcome {
    let (n, kind, family) = (
        case.size,
        case.variant(&[5, 6]),
        case.variant(&[Family::Pp3, Family::Matern32, Family::Pp2]),
    );
    let random = &mut case.random;
    let (seen, inputs, new) = (
        data(kind, n, 20.0, random),
        random.points(n, 2, SIDE),
        random.points(5, 2, SIDE),
    );
    let prior = Hyperprior::LogNormal {
        median: 1.0,
        log_deviation: 1.0,
    };
    let builder = precise_builder().family(family).standardize(false);
    let (features, likelihood) = (to_faer(&inputs), observed(&seen)?);
    let observations = Observations::new(features.as_ref(), &likelihood)?;
    let model = builder
        .magnitude_prior(prior)
        .length_scale_prior(prior)
        .fit_latent(&observations)?;

    let report = model.report();
    let offset = model.likelihood_parameters()[0].unconstrained - seen[0].parameters()[0];
    let covariance = Covariance {
        exact: from_kernel(&report.kernel)?,
        ..Covariance::default()
    };
    let rows = one_each(seen.iter().map(|datum| datum.moved(0, offset)));
    let problem = Problem::with_zero_mean(covariance, inputs, rows, new);
    let solution = problem.solve()?;
    case.compare(EVIDENCE, &[report.log_evidence], &[solution.log_evidence]);
    let predictions = model.predict(to_faer(&problem.new).as_ref())?;
    compare_normals(
        case,
        PREDICTION,
        &predictions,
        &problem.predictions(&solution),
    );

    // The last variable is the likelihood's.
    let logs = report.kernel.log_parameters();
    for moved in 0..=logs.len() {
        for step in [-0.1, 0.1] {
            let mut nearby = problem.clone();
            let direction = Vec::from_iter((0..logs.len()).map(|k| f64::from(k == moved)));
            move_parameters(&mut nearby, step, &direction);
            for row in nearby.rows.iter_mut().filter(|_| moved == logs.len()) {
                row.datum = row.datum.moved(0, step);
            }
            let (at, deviation) = logs
                .get(moved)
                .map_or((offset, DEVIATION), |&log| (log, 1.0));
            let by_prior = -0.5 * step * (2.0 * at + step) / (deviation * deviation);
            let gain = nearby.solve()?.log_evidence - solution.log_evidence + by_prior;
            case.record(AT_MODE, worse(gain, 0.0));
        }
    }
    Ok(())
}
