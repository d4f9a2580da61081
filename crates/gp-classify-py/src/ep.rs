//! `ep-core` on a given covariance.

use std::sync::Arc;

use gp_classify::ep_core::{self, Ep, NewPoints, Precisions, Prior};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Matrix, Moments, Sparse, Vector};
use crate::likelihood::Likelihood;
use crate::options::{Parameters, SCHEDULES};
use crate::sparse::symmetric;
use crate::work::{Threads, run};

#[pyclass(frozen, module = "gp_classify._native")]
#[derive(Debug)]
pub struct Fit {
    fit: Arc<ep_core::Fit>,
    threads: Threads,
}

/// The parts of a prior beside its sparse covariance.
#[derive(Debug, FromPyObject)]
struct Rest(Option<Vector>, Option<Matrix>);

#[derive(Debug, IntoPyObject)]
struct Findings {
    marginals: Moments,
    log_evidence: f64,
    loo_log_densities: Vector,
    site_precisions: Vector,
    site_shifts: Vector,
    converged: bool,
    rounds: usize,
    residual: f64,
    clamped_sites: usize,
}

#[derive(Debug, IntoPyObject)]
struct Gradient(Sparse, Matrix, Vector);

#[pymethods]
impl Fit {
    #[new]
    fn new(
        py: Python<'_>,
        covariance: Sparse,
        rest: Rest,
        likelihood: Likelihood,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let (own, Rest(mean, low_rank)) = (Parameters(options), rest);
        let (mut ep, threads) = (Ep::new(), own.threads()?);
        ep = own
            .get("tol", "a number")?
            .into_iter()
            .fold(ep, Ep::tolerance);
        ep = own
            .get("power", "a number")?
            .into_iter()
            .fold(ep, Ep::power);
        ep = own
            .count("max_rounds")?
            .into_iter()
            .fold(ep, Ep::max_rounds);
        ep = own
            .choice("schedule", &SCHEDULES)?
            .into_iter()
            .fold(ep, Ep::schedule);
        if own.flag("signed")? {
            ep = ep.precisions(Precisions::Signed);
        }
        run(py, threads, move |caller| {
            let mut prior = Prior::sparse(symmetric(covariance)?)?;
            prior = mean
                .into_iter()
                .try_fold(prior, |prior, own| prior.with_mean(own.0))?;
            prior = low_rank
                .into_iter()
                .try_fold(prior, |prior, own| prior.with_low_rank(own.0))?;
            let (likelihood, waiting) = (
                likelihood.for_job(prior.site_count(), caller),
                caller.clone(),
            );
            let fit = ep
                .on_progress(move |_| waiting.flow())
                .fit(prior, &*likelihood)?;
            Ok(Self {
                fit: fit.into(),
                threads,
            })
        })
    }

    fn findings(&self, py: Python<'_>) -> PyResult<Findings> {
        let fit = self.fit.clone();
        run(py, self.threads, move |_| {
            let (sites, status) = (fit.posterior().sites(), fit.status());
            Ok(Findings {
                marginals: fit.posterior().marginals()[..].into(),
                log_evidence: fit.log_evidence(),
                loo_log_densities: Vector(fit.loo_log_densities().to_vec()),
                site_precisions: Vector(sites.precisions().to_vec()),
                site_shifts: Vector(sites.shifts().to_vec()),
                converged: status.converged,
                rounds: status.rounds,
                residual: status.residual,
                clamped_sites: status.clamped_sites,
            })
        })
    }

    fn predict(
        &self,
        py: Python<'_>,
        cross: Sparse,
        variances: Vector,
        rest: Rest,
    ) -> PyResult<Moments> {
        let (fit, Rest(mean, low_rank)) = (self.fit.clone(), rest);
        run(py, self.threads, move |_| {
            let mut points = NewPoints::new(cross.0, variances.0);
            points = mean
                .into_iter()
                .fold(points, |points, own| points.with_mean(own.0));
            points = low_rank
                .into_iter()
                .fold(points, |points, own| points.with_low_rank(own.0));
            Ok(fit.posterior().predict(points)?[..].into())
        })
    }

    fn gradient(&self, py: Python<'_>) -> PyResult<Gradient> {
        let fit = self.fit.clone();
        run(py, self.threads, move |_| {
            let own = fit.gradient()?;
            Ok(Gradient(
                Sparse(own.sparse.to_full()),
                Matrix(own.low_rank),
                Vector(own.mean),
            ))
        })
    }
}
