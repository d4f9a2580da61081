//! `gp-classify` from labelled rows to probabilities, against dense EP on the unmerged rows.

use ep_core::Normal;
use gp_classify::{Builder, Classifier, Dataset, Family, Hyperprior, Inducing, Link};

use super::inference::{
    BY_PARAMETERS, EVIDENCE, LOO, PREDICTION, compare_normals, move_parameters,
};
use super::results::{MOST_ROUNDS, SCHEDULES, TOLERANCE};
use crate::verify::case::{Case, Outcome, Property, worse};
use crate::verify::convert::{entries, from_kernel, to_faer, to_kernel};
use crate::verify::dense::kernel::{Covariance, Formula};
use crate::verify::dense::likelihood::Datum;
use crate::verify::dense::matrix::{Matrix, dot, tabulate};
use crate::verify::dense::problem::{Problem, Row};
use crate::verify::generate::{Random, SIDE, Structure};

const PROBABILITIES: Property = Property::new("class probabilities", 1e-6);
const SCORE: Property = Property::new("test error and nlpd", 1e-6);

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

fn precise_builder() -> Builder {
    Classifier::builder()
        .tolerance(TOLERANCE)
        .max_rounds(MOST_ROUNDS)
}

/// Rows with repeated inputs, mixed labels and counts.
struct Labelled {
    inputs: Matrix,
    new: Matrix,
    class_count: usize,
    link: Link,
    input_of: Vec<usize>,
    classes: Vec<usize>,
    counts: Vec<u64>,
}

impl Labelled {
    /// Classes lie in noisy stripes, and each has a row.
    fn new(n: usize, class_count: usize, link: Link, random: &mut Random) -> Self {
        let dimension = 1 + random.below(3);
        let inputs = random.points(n, dimension, SIDE);
        let input_of: Vec<usize> = (0..n + n / 2)
            .map(|row| if row < n { row } else { random.below(n) })
            .collect();
        let class = |(row, &input): (usize, &usize)| match row {
            _ if row < class_count => row,
            _ if random.chance(0.2) => random.below(class_count),
            _ => (inputs[input][0] / 2.0) as usize % class_count,
        };
        Self {
            classes: input_of.iter().enumerate().map(class).collect(),
            counts: input_of
                .iter()
                .map(|_| random.pick(&[1, 1, 1, 3]))
                .collect(),
            new: random.points(8, dimension, SIDE),
            inputs,
            class_count,
            link,
            input_of,
        }
    }

    fn fit(&self, builder: Builder) -> Outcome<Classifier> {
        let features = to_faer(
            &self
                .input_of
                .iter()
                .map(|&i| self.inputs[i].clone())
                .collect(),
        );
        let data = Dataset::new(features.as_ref(), &self.classes)?.with_counts(&self.counts)?;
        Ok(builder.link(self.link).fit(&data)?)
    }

    fn datum(&self, label: bool) -> Datum {
        if self.link == Link::Probit {
            Datum::Probit(label)
        } else {
            Datum::Logit(label)
        }
    }

    /// The last of two classes, or one of several, against the rest.
    fn problem(&self, latent: usize, covariance: Covariance) -> Problem {
        let positive = if self.class_count == 2 { 1 } else { latent };
        let rows = (0..self.classes.len()).map(|row| Row {
            input: self.input_of[row],
            datum: self.datum(self.classes[row] == positive),
            count: self.counts[row] as usize,
        });
        Problem::with_zero_mean(
            covariance,
            self.inputs.clone(),
            rows.collect(),
            self.new.clone(),
        )
    }

    /// `problems` has one entry for each latent function.
    fn compare(&self, case: &mut Case, model: &Classifier, problems: &[Problem]) -> Outcome {
        let (new, count) = (to_faer(&self.new), self.new.len());
        let predicted = model.predict(new.as_ref())?;
        let mut masses = vec![Vec::new(); count];
        for (latent, problem) in problems.iter().enumerate() {
            let (report, solution) = (&model.reports()[latent], problem.solve()?);
            case.require("EP converges", report.converged);
            case.compare(EVIDENCE, &[report.log_evidence], &[solution.log_evidence]);
            case.compare(
                LOO,
                &[report.loo_log_density],
                &[solution.loo_log_densities.iter().sum()],
            );
            let normal = |i| Normal {
                mean: predicted.latent_means()[(i, latent)],
                variance: predicted.latent_variances()[(i, latent)],
            };
            let expected = problem.predictions(&solution);
            compare_normals(
                case,
                PREDICTION,
                &(0..count).map(normal).collect::<Vec<_>>(),
                &expected,
            );
            let labels: &[bool] = if self.class_count == 2 {
                &[false, true]
            } else {
                &[true]
            };
            for (masses, &f) in masses.iter_mut().zip(&expected) {
                masses.extend(
                    labels
                        .iter()
                        .map(|&label| self.datum(label).tilted(f).log_mass.exp()),
                );
            }
        }
        let p = tabulate(count, self.class_count, |i, class| {
            masses[i][class] / masses[i].iter().sum::<f64>()
        });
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
        let truth: Vec<usize> = (0..count).map(|i| i % self.class_count).collect();
        let score = model.evaluate(&Dataset::new(new.as_ref(), &truth)?)?;
        let error = (0..count).filter(|&i| chosen[i] != truth[i]).count() as f64 / count as f64;
        let nlpd = (0..count).map(|i| -p[i][truth[i]].ln()).sum::<f64>() / count as f64;
        case.compare(SCORE, &[score.error, score.nlpd], &[error, nlpd]);
        Ok(())
    }
}

/// Every structure, link, schedule and number of classes, at given hyperparameters.
pub fn fixed(case: &mut Case) -> Outcome {
    let link = case.variant(&[Link::Probit, Link::Logit]);
    let (class_count, schedule) = (case.variant(&[2, 2, 3]), SCHEDULES[case.index / 2 % 2]);
    let data = Labelled::new(case.size, class_count, link, &mut case.random);
    let covariance = case
        .random
        .covariance(case.variant(&Structure::ALL), &data.inputs);
    let model = data.fit(fixed_builder(&covariance)?.schedule(schedule))?;
    let latents = 0..if class_count == 2 { 1 } else { class_count };
    let problems: Vec<Problem> = latents
        .map(|latent| data.problem(latent, covariance.clone()))
        .collect();
    data.compare(case, &model, &problems)?;

    let (problem, direction) = (
        &problems[0],
        case.random.vector(covariance.parameter_count()),
    );
    let slope = problem.evidence_slope(&problem.solve()?, |problem, step| {
        move_parameters(problem, step, &direction)
    })?;
    case.compare(
        BY_PARAMETERS,
        &[dot(&model.reports()[0].gradient, &direction)],
        &[slope],
    );
    Ok(())
}

/// A learnt or automatically chosen model must be the one that its report describes.
pub fn learnt(case: &mut Case) -> Outcome {
    let data = Labelled::new(case.size, 2, Link::Probit, &mut case.random);
    let reported = |model: &Classifier| {
        let exact = from_kernel(&model.reports()[0].kernel)?;
        Outcome::Ok(data.problem(
            0,
            Covariance {
                exact,
                ..Covariance::default()
            },
        ))
    };
    if case.index.is_multiple_of(2) {
        let model = data.fit(precise_builder())?;
        return data.compare(case, &model, &[reported(&model)?]);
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
    let problem = reported(&model)?;
    data.compare(case, &model, std::slice::from_ref(&problem))?;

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
