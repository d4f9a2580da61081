//! The twelve cases in `xtask/reference`, solved by GPstuff, the toolbox of the paper's authors.

use ep_core::Schedule;
use gp_classify::{Dataset, Link};
use serde::Deserialize;

use super::classifier::fixed_builder;
use super::inference::one_each;
use super::results::{Results, SCHEDULES};
use crate::verify::case::{Case, Outcome, Property};
use crate::verify::convert::{entries, to_faer};
use crate::verify::dense::kernel::{Correlation, Covariance, Factor, Formula, Term};
use crate::verify::dense::likelihood::Datum;
use crate::verify::dense::matrix::Matrix;
use crate::verify::dense::problem::Problem;

/// An absolute limit on the log evidence.
const EVIDENCE_LIMIT: f64 = 1e-6;
/// As far as GPstuff iterated.
const LIMIT: f64 = 1e-3;

macro_rules! fixture {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/reference/", $name))
    };
}

#[derive(Debug, Deserialize)]
struct NamedKernel {
    kernel: Correlation,
    magnitude: f64,
    length_scales: Vec<f64>,
}

#[derive(Debug, Deserialize)]
struct Solved {
    data: String,
    likelihood: String,
    #[serde(flatten)]
    kernel: NamedKernel,
    inducing: Option<Matrix>,
    plus: Option<NamedKernel>,
    log_evidence: f64,
    gradient: Vec<f64>,
    loo_log_density: f64,
    latent_mean: Vec<f64>,
    latent_variance: Vec<f64>,
}

impl NamedKernel {
    fn formula(&self) -> Formula {
        let factor = Factor {
            correlation: self.kernel,
            length_scales: self.length_scales.clone(),
            dimension: None,
            features: None,
        };
        Formula(vec![Term {
            magnitude: self.magnitude,
            factors: vec![factor],
        }])
    }
}

fn table(text: &str) -> Outcome<Matrix> {
    Ok(csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .collect::<Result<_, _>>()?)
}

impl Solved {
    fn problem(&self) -> Outcome<Problem> {
        let (train, new) = match self.data.as_str() {
            "plane" => (fixture!("plane-train.csv"), fixture!("plane-new.csv")),
            "cube" => (fixture!("cube-train.csv"), fixture!("cube-new.csv")),
            "counts" => (fixture!("counts-train.csv"), fixture!("counts-new.csv")),
            other => return Err(format!("no data set {other}").into()),
        };
        let mut inputs = table(train)?;
        let data = inputs
            .iter_mut()
            .filter_map(Vec::pop)
            .map(|y| match self.likelihood.as_str() {
                "probit" => Ok(Datum::Probit(y > 0.0)),
                "logit" => Ok(Datum::Logit(y > 0.0)),
                "poisson" => Ok(Datum::Poisson {
                    count: y,
                    exposure: 1.0,
                }),
                other => Err(format!("no likelihood {other}")),
            });
        let rows = one_each(data.collect::<Result<Vec<_>, _>>()?);
        let covariance = match self.inducing.clone() {
            None => Covariance {
                exact: self.kernel.formula(),
                ..Covariance::default()
            },
            Some(inducing) => Covariance {
                projected: self.kernel.formula(),
                inducing,
                exact: self
                    .plus
                    .as_ref()
                    .map(NamedKernel::formula)
                    .unwrap_or_default(),
            },
        };
        Ok(Problem::with_zero_mean(
            covariance,
            inputs,
            rows,
            table(new)?,
        ))
    }

    fn compare_evidence(&self, case: &mut Case, name: &'static str, found: f64) {
        case.record(
            Property::new(name, EVIDENCE_LIMIT),
            (found - self.log_evidence).abs(),
        );
    }

    fn check_ep(&self, case: &mut Case, problem: &Problem, schedule: Schedule) -> Outcome {
        let Results {
            fit,
            predictions,
            by_parameters,
            ..
        } = Results::new(problem, schedule)?;
        let name = if schedule == Schedule::Parallel {
            "log evidence, parallel"
        } else {
            "log evidence, sequential"
        };
        self.compare_evidence(case, name, fit.log_evidence());
        let (means, variances): (Vec<f64>, Vec<f64>) =
            predictions.iter().map(|f| (f.mean, f.variance)).unzip();
        self.compare_rest(
            case,
            &by_parameters,
            fit.loo_log_densities().iter().sum(),
            &means,
            &variances,
        );
        Ok(())
    }

    fn check_classifier(&self, case: &mut Case, problem: &Problem, schedule: Schedule) -> Outcome {
        let link = match problem.rows[0].datum {
            Datum::Probit(_) => Link::Probit,
            Datum::Logit(_) => Link::Logit,
            _ => return Ok(()),
        };
        let labels = problem
            .rows
            .iter()
            .map(|row| matches!(row.datum, Datum::Probit(true) | Datum::Logit(true)));
        let features = to_faer(&problem.inputs);
        let data = Dataset::new(features.as_ref(), &labels.collect::<Vec<_>>())?;
        let model = fixed_builder(&problem.covariance)?
            .link(link)
            .schedule(schedule)
            .fit(&data)?;
        let (report, predicted) = (
            &model.reports()[0],
            model.predict(to_faer(&problem.new).as_ref())?,
        );
        self.compare_evidence(case, "log evidence, classifier", report.log_evidence);
        let (means, variances) = (
            entries(predicted.latent_means()),
            entries(predicted.latent_variances()),
        );
        self.compare_rest(
            case,
            &report.gradient,
            report.loo_log_density,
            &means,
            &variances,
        );
        Ok(())
    }

    fn compare_rest(
        &self,
        case: &mut Case,
        gradient: &[f64],
        loo: f64,
        means: &[f64],
        variances: &[f64],
    ) {
        case.compare(Property::new("gradient", LIMIT), gradient, &self.gradient);
        case.compare(
            Property::new("leave-one-out log density", LIMIT),
            &[loo],
            &[self.loo_log_density],
        );
        case.compare(
            Property::new("predicted mean", LIMIT),
            means,
            &self.latent_mean,
        );
        case.compare(
            Property::new("predicted variance", LIMIT),
            variances,
            &self.latent_variance,
        );
    }
}

pub fn check(case: &mut Case) -> Outcome {
    let cases: Vec<Solved> = serde_json::from_str(fixture!("cases.json"))?;
    let solved = cases
        .get(case.index)
        .ok_or("there is no such reference case")?;
    let problem = solved.problem()?;
    solved.compare_evidence(
        case,
        "log evidence, dense reference",
        problem.solve()?.log_evidence,
    );
    for schedule in SCHEDULES {
        solved.check_ep(case, &problem, schedule)?;
        solved.check_classifier(case, &problem, schedule)?;
    }
    Ok(())
}
