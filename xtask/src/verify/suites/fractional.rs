//! Fractional EP and negative sites. There may be several fixed points, so the reference does not
//! seek its own: it checks that the library's sites are one, and derives everything else from them.

use ep_core::{Ep, Normal, Posterior, Precisions, Sites};

use super::inference::{
    BY_MEAN, BY_PARAMETERS, EVIDENCE, LOO, MARGINALS, PREDICTION, compare_normals, move_parameters,
    one_each, problem,
};
use super::joint;
use super::likelihoods::{data, observed};
use super::results::{Results, SCHEDULES};
use crate::verify::case::{Case, Outcome, Property};
use crate::verify::dense::kernel::CovarianceFunction;
use crate::verify::dense::likelihood::{Datum, Gaussian, Moments, Powered, Tilt};
use crate::verify::dense::matrix::{add_multiple, dot};
use crate::verify::dense::problem::Problem;
use crate::verify::dense::sites::State;
use crate::verify::dense::slope;
use crate::verify::generate::{SIDE, Structure};

const MATCHED: Property = Property::new("tilted against marginal moments", 1e-6);
const BY_LIKELIHOOD: Property = Property::new("gradient by likelihood parameters", 1e-5);

const WHOLE: &str = "negative sites at a power of one";
const FRACTIONAL: &str = "negative sites at a lower power";
const LOW_RANK: &str = "negative sites beside a low-rank part";
const LABELS: &str = "negative sites of wrong labels";
pub const KINDS: &[&str] = &[WHOLE, FRACTIONAL, LOW_RANK, LABELS];

/// Every pair of a prior and a log-concave likelihood, under both schedules.
pub fn log_concave(case: &mut Case) -> Outcome {
    let data = data(case.index, case.size, 60.0, &mut case.random);
    let (problem, power) = (generate(case, data), case.random.uniform(0.3, 0.9));
    for schedule in SCHEDULES {
        let results = Results::under(&problem, Ep::new().schedule(schedule).power(power))?;
        check(case, &problem, &results, power)?;
    }
    Ok(())
}

/// Student-t values of which a fifth are outliers, or random labels that may be wrong.
pub fn signed(case: &mut Case) -> Outcome {
    let (has_labels, power) = (case.index % 2 == 1, case.variant(&[1.0, 0.5, 0.8]));
    let random = &mut case.random;
    let (scale, freedom) = (random.uniform(0.5, 1.0), random.uniform(3.0, 8.0));
    let rate = random.uniform(0.02, 0.2);
    let datum = |_| {
        if has_labels {
            let label = random.chance(0.8);
            return Datum::Flipped { label, rate };
        }
        let value = random.uniform(-1.0, 1.0) * random.pick(&[1.0, 1.0, 1.0, 1.0, 8.0]);
        Datum::StudentT {
            value,
            scale,
            freedom,
        }
    };
    let data = (0..case.size).map(datum).collect();
    let problem = generate(case, data);
    let results = Results::under(
        &problem,
        Ep::new().precisions(Precisions::Signed).power(power),
    )?;
    if results.fit.status().negative_sites > 0 {
        case.meet(if power == 1.0 { WHOLE } else { FRACTIONAL }, true);
        case.meet(LOW_RANK, !problem.covariance.inducing.is_empty());
        case.meet(LABELS, has_labels);
    }
    check(case, &problem, &results, power)?;
    joint::check(case, &problem, &results)
}

fn generate(case: &mut Case, data: Vec<Datum>) -> Problem {
    let structure = case.variant(&Structure::ALL);
    problem(
        structure,
        [case.size, 2],
        SIDE,
        one_each(data),
        &mut case.random,
    )
}

/// The posterior of given sites, at the inputs and then the new points.
struct Reference<'a> {
    problem: &'a Problem,
    state: State,
}

impl<'a> Reference<'a> {
    fn new(problem: &'a Problem, sites: &Sites) -> Self {
        let all = [&problem.inputs[..], &problem.new].concat();
        let state = State::new(
            problem.covariance.matrix(&all),
            sites.precisions(),
            sites.shifts(),
        );
        Self { problem, state }
    }

    fn marginals(&self) -> Vec<Gaussian> {
        let means = self.problem.mean.iter().chain(&self.problem.new_mean);
        let marginal = |(i, prior): (usize, &f64)| Gaussian {
            mean: prior + self.state.mu[i],
            ..self.state.marginal(i)
        };
        means.enumerate().map(marginal).collect()
    }

    /// An improper cavity gives way to the prior, as it does for a leave-one-out density.
    fn tilted(&self, i: usize, power: f64) -> Moments {
        let mut cavity = self.state.cavity(i, power);
        if cavity.variance < 0.0 {
            let variance = self.problem.covariance.variance(&self.problem.inputs[i]);
            cavity = Gaussian {
                mean: 0.0,
                variance,
            };
        }
        cavity.mean += self.problem.mean[i];
        let datum = self.problem.rows[i].datum;
        Powered { datum, power }.tilted(cavity)
    }

    /// Each site is scaled so that its power has the same mass against the cavity as the likelihood's.
    fn log_evidence(&self, power: f64) -> f64 {
        let log_scale = |i| self.tilted(i, power).log_mass - self.state.log_site_mass(i, power);
        self.state.log_mass + (0..self.problem.rows.len()).map(log_scale).sum::<f64>() / power
    }
}

fn check(case: &mut Case, problem: &Problem, results: &Results, power: f64) -> Outcome {
    let (fit, n) = (&results.fit, problem.rows.len());
    let sites = fit.posterior().sites();
    let reference = Reference::new(problem, sites);
    let marginals = reference.marginals();
    let tilted = (0..n).map(|i| reference.tilted(i, power).shape);
    let tilted = tilted.map(|Gaussian { mean, variance }| Normal { mean, variance });
    compare_normals(case, MATCHED, &Vec::from_iter(tilted), &marginals[..n]);

    let saved = Sites::signed(sites.precisions().to_vec(), sites.shifts().to_vec())?;
    let rebuilt = Posterior::new(fit.posterior().prior().clone(), saved)?;
    for posterior in [fit.posterior(), &rebuilt] {
        compare_normals(case, MARGINALS, &posterior.marginals(), &marginals[..n]);
        let predictions = posterior.predict(results.points.clone())?;
        compare_normals(case, PREDICTION, &predictions, &marginals[n..]);
    }
    case.compare(
        EVIDENCE,
        &[fit.log_evidence()],
        &[reference.log_evidence(power)],
    );
    let densities = Vec::from_iter((0..n).map(|i| reference.tilted(i, 1.0).log_mass));
    case.compare(LOO, fit.loo_log_densities(), &densities);

    // The evidence is stationary in the sites, so its differences may hold them constant.
    let evidence_slope = |change: &dyn Fn(&mut Problem, f64)| {
        slope(|step| {
            let mut changed = problem.clone();
            change(&mut changed, step);
            Outcome::Ok(Reference::new(&changed, sites).log_evidence(power))
        })
    };
    let by = case.random.vector(problem.covariance.parameter_count());
    let expected = evidence_slope(&|problem, step| move_parameters(problem, step, &by))?;
    case.compare(
        BY_PARAMETERS,
        &[dot(&results.by_parameters, &by)],
        &[expected],
    );
    let by = case.random.vector(n);
    let expected = evidence_slope(&|problem, step| add_multiple(&mut problem.mean, step, &by))?;
    case.compare(BY_MEAN, &[dot(&results.by_mean, &by)], &[expected]);
    let by_likelihood = |k| {
        evidence_slope(&|problem, step| {
            let rows = problem.rows.iter_mut();
            rows.for_each(|row| row.datum = row.datum.moved(k, step));
        })
    };
    let data = Vec::from_iter(problem.rows.iter().map(|row| row.datum));
    let expected = (0..data[0].parameters().len()).map(by_likelihood);
    let expected = expected.collect::<Outcome<Vec<_>>>()?;
    case.compare(
        BY_LIKELIHOOD,
        &fit.likelihood_gradient(&observed(&data)?)?,
        &expected,
    );
    Ok(())
}
