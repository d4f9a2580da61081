//! A problem solved by `kernels` and `ep-core` together, as a user of those two crates would.

use csc::{CscMatrix, SymmetricMatrix, Triplet};
use ep_core::likelihood::{Observation, Repeated};
use ep_core::{Ep, Fit, NewPoints, Normal, Prior, PriorGradient, Schedule};
use faer::{Mat, MatRef};
use kernels::{Fic, Kernel};

use super::likelihoods::observed;
use crate::verify::case::Outcome;
use crate::verify::convert::{entries, to_faer, to_kernel};
use crate::verify::dense::kernel::Covariance;
use crate::verify::dense::problem::Problem;

pub const SCHEDULES: [Schedule; 2] = [Schedule::Parallel, Schedule::Sequential];
pub const TOLERANCE: f64 = 1e-8;
pub const MOST_ROUNDS: usize = 500;

#[derive(Debug)]
pub struct Results {
    pub fit: Fit,
    pub points: NewPoints,
    pub predictions: Vec<Normal>,
    /// Gradients of the log evidence.
    pub by_parameters: Vec<f64>,
    pub by_inducing: Vec<f64>,
    pub by_mean: Vec<f64>,
}

pub struct Parts {
    exact: Option<Kernel>,
    fic: Option<Fic>,
}

impl Parts {
    pub fn new(covariance: &Covariance) -> Outcome<Self> {
        let fic = to_kernel(&covariance.projected)?
            .map(|kernel| Fic::new(kernel, to_faer(&covariance.inducing)));
        Ok(Self {
            exact: to_kernel(&covariance.exact)?,
            fic: fic.transpose()?,
        })
    }

    /// By the kernels' parameters, and by the inducing inputs.
    pub fn gradient(
        &self,
        x: MatRef<'_, f64>,
        prior: &Prior,
        by_prior: PriorGradient,
    ) -> Outcome<(Vec<f64>, Vec<f64>)> {
        let (mut by_parameters, mut by_inducing) = (Vec::new(), Vec::new());
        if let Some(fic) = &self.fic {
            let features = prior.low_rank_part();
            let gradient =
                fic.gradient(x, features, by_prior.low_rank, &by_prior.sparse.diagonal())?;
            (by_parameters, by_inducing) =
                (gradient.parameters, entries(gradient.inducing.as_ref()));
        }
        if let Some(kernel) = &self.exact {
            by_parameters.extend(kernel.gradient(x, &by_prior.sparse)?);
        }
        Ok((by_parameters, by_inducing))
    }

    /// FIC's features, and the variances that they leave out.
    fn project(&self, x: MatRef<'_, f64>) -> Outcome<(Mat<f64>, Vec<f64>)> {
        let Some(fic) = &self.fic else {
            return Ok((Mat::zeros(0, x.nrows()), vec![0.0; x.nrows()]));
        };
        let features = fic.features(x)?;
        let corrections = fic.corrections(features.as_ref())?;
        Ok((features, corrections))
    }

    pub fn prior(&self, x: MatRef<'_, f64>) -> Outcome<Prior> {
        let (features, corrections) = self.project(x)?;
        let Some(kernel) = &self.exact else {
            return Ok(
                Prior::sparse(SymmetricMatrix::from_diagonal(&corrections)?)?
                    .with_low_rank(features)?,
            );
        };
        let mut k = kernel.covariance(x)?;
        k.update_columns(|j, values| values[0] += corrections[j]);
        let prior = if kernel.is_compact() {
            Prior::sparse(k)
        } else {
            Prior::dense(
                Mat::from_fn(x.nrows(), x.nrows(), |i, j| k.get(i, j).unwrap_or(0.0)).as_ref(),
            )
        };
        Ok(prior?.with_low_rank(features)?)
    }

    pub fn new_points(&self, x: MatRef<'_, f64>, new: MatRef<'_, f64>) -> Outcome<NewPoints> {
        let (features, corrections) = self.project(new)?;
        let (cross, mut among) = match &self.exact {
            Some(kernel) => (kernel.cross_covariance(x, new)?, kernel.covariance(new)?),
            None => (
                CscMatrix::from_triplets(x.nrows(), new.nrows(), [])?,
                SymmetricMatrix::from_triplets(
                    new.nrows(),
                    (0..new.nrows()).map(|j| Triplet::new(j, j, 0.0)),
                )?,
            ),
        };
        among.update_columns(|j, values| values[0] += corrections[j]);
        Ok(NewPoints::joint(cross, among).with_low_rank(features))
    }
}

fn run_ep(problem: &Problem, prior: Prior, ep: Ep<'_>) -> Outcome<Fit> {
    let ep = ep.tolerance(TOLERANCE).max_rounds(MOST_ROUNDS);
    let (rows, n) = (&problem.rows, problem.inputs.len());
    let likelihood = observed(&rows.iter().map(|row| row.datum).collect::<Vec<_>>())?;
    let fit = if rows
        .iter()
        .map(|row| (row.input, row.count))
        .eq((0..n).map(|i| (i, 1)))
    {
        ep.fit(prior, &likelihood)
    } else {
        let places = rows.iter().map(|row| Observation {
            site: row.input,
            count: row.count as u64,
        });
        ep.fit(
            prior,
            &Repeated::new(likelihood, n, &places.collect::<Vec<_>>())?,
        )
    };
    let fit = fit.map_err(|error| format!("{ep:?}: {error}"))?;
    if !fit.status().converged {
        return Err(format!("{ep:?} did not converge: {:?}", fit.status()).into());
    }
    Ok(fit)
}

impl Results {
    pub fn new(problem: &Problem, schedule: Schedule) -> Outcome<Self> {
        Self::under(problem, Ep::new().schedule(schedule))
    }

    pub fn under(problem: &Problem, ep: Ep<'_>) -> Outcome<Self> {
        let inputs = to_faer(&problem.inputs);
        let (parts, x) = (Parts::new(&problem.covariance)?, inputs.as_ref());
        let fit = run_ep(
            problem,
            parts.prior(x)?.with_mean(problem.mean.clone())?,
            ep,
        )?;

        let by_prior = fit.gradient()?;
        let by_mean = by_prior.mean.clone();
        let (by_parameters, by_inducing) = parts.gradient(x, fit.posterior().prior(), by_prior)?;
        let new = parts.new_points(x, to_faer(&problem.new).as_ref())?;
        let points = new.with_mean(problem.new_mean.clone());
        let predictions = fit.posterior().predict(points.clone())?;
        Ok(Self {
            fit,
            points,
            predictions,
            by_parameters,
            by_inducing,
            by_mean,
        })
    }
}
