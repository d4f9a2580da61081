//! Sequential EP with rank-one updates of the full posterior covariance, and exact regression.

use std::f64::consts::PI;

use super::likelihood::{Datum, Gaussian, Tilt};
use super::matrix::{Lower, Matrix, dot};
use super::sites::State;
use crate::verify::case::{Outcome, worse};

const MOST_SWEEPS: usize = 1000;
/// Keeps a site's variance finite.
const LEAST_PRECISION: f64 = 1e-13;

/// A Gaussian prior, and one observation of each of its latent values.
#[derive(Debug)]
pub struct Model<D = Datum> {
    pub covariance: Matrix,
    pub mean: Vec<f64>,
    pub data: Vec<D>,
}

/// The posterior as regression on pseudo-observations.
#[derive(Debug)]
pub struct Solution {
    pub log_evidence: f64,
    pub loo_log_densities: Vec<f64>,
    /// The pseudo-observations of the latent values less their prior means.
    pub sites: Vec<Gaussian>,
    /// Of K plus the sites' variances.
    factor: Lower,
    weights: Vec<f64>,
}

impl Solution {
    /// The prediction at a point with this prior, and these covariances with the observed values.
    pub fn predict(&self, prior: Gaussian, cross: &[f64]) -> Gaussian {
        Gaussian {
            mean: prior.mean + dot(cross, &self.weights),
            variance: prior.variance - self.factor.quadratic(cross),
        }
    }
}

impl Model {
    /// Exact if the noise is Gaussian. Otherwise EP from the sites `start`, which may be empty, until
    /// the moments match to `tolerance`.
    pub fn solve(&self, start: &[Gaussian], tolerance: f64) -> Outcome<Solution> {
        let exact = self
            .data
            .iter()
            .zip(&self.mean)
            .map(|(datum, mean)| match datum {
                Datum::Noisy(seen) => Some(Gaussian {
                    mean: seen.mean - mean,
                    ..*seen
                }),
                _ => None,
            });
        match exact.collect() {
            Some(sites) => Ok(self.exact_regression(sites)),
            None => self.propagate(start, tolerance),
        }
    }
}

impl<D: Tilt> Model<D> {
    /// EP, whatever the likelihood.
    pub fn propagate(&self, start: &[Gaussian], tolerance: f64) -> Outcome<Solution> {
        Ok(self.approximation(&self.fixed_point(start, tolerance)?))
    }

    /// The evidence is that of the pseudo-observations alone.
    fn regression(&self, sites: Vec<Gaussian>) -> Solution {
        let mut total = self.covariance.clone();
        for (i, site) in sites.iter().enumerate() {
            total[i][i] += site.variance;
        }
        let factor = Lower::new(&total);
        let values: Vec<f64> = sites.iter().map(|site| site.mean).collect();
        let constant = sites.len() as f64 * (2.0 * PI).ln();
        Solution {
            log_evidence: -0.5 * (factor.quadratic(&values) + factor.log_det() + constant),
            loo_log_densities: Vec::new(),
            weights: factor.solve(&values),
            sites,
            factor,
        }
    }

    fn exact_regression(&self, sites: Vec<Gaussian>) -> Solution {
        let mut solution = self.regression(sites);
        for (i, row) in solution.factor.inverse().iter().enumerate() {
            let residual = Gaussian {
                mean: 0.0,
                variance: 1.0 / row[i],
            };
            solution
                .loo_log_densities
                .push(residual.log_density(solution.weights[i] / row[i]));
        }
        solution
    }

    /// log Ẑ and the tilted moments, with the prior mean taken off again.
    fn tilted(&self, i: usize, cavity: Gaussian) -> (f64, Gaussian) {
        let moments = self.data[i].tilted(Gaussian {
            mean: cavity.mean + self.mean[i],
            ..cavity
        });
        (
            moments.log_mass,
            Gaussian {
                mean: moments.shape.mean - self.mean[i],
                ..moments.shape
            },
        )
    }

    fn fixed_point(&self, start: &[Gaussian], tolerance: f64) -> Outcome<State> {
        let mut state = State::new(self.covariance.clone(), &[], &[]);
        for (i, site) in start.iter().enumerate() {
            state.set_site(i, 1.0 / site.variance, site.mean / site.variance);
        }
        for _ in 0..MOST_SWEEPS {
            let mut mismatch = 0.0;
            for i in 0..self.data.len() {
                let cavity = state.cavity(i, 1.0);
                let (_, Gaussian { mean, variance }) = self.tilted(i, cavity);
                mismatch = worse(mismatch, (mean - state.mu[i]).abs() / variance.sqrt());
                mismatch = worse(mismatch, (state.sigma[i][i] / variance - 1.0).abs());
                let tau = (1.0 / variance - 1.0 / cavity.variance).max(LEAST_PRECISION);
                state.set_site(i, tau, mean / variance - cavity.mean / cavity.variance);
            }
            if mismatch <= tolerance {
                return Ok(state);
            }
        }
        Err("the dense reference did not converge".into())
    }

    /// Each site is scaled so that, against its cavity, it has the mass Ẑ of the likelihood.
    fn approximation(&self, state: &State) -> Solution {
        let sites = state.tau.iter().zip(&state.nu);
        let sites = sites.map(|(tau, nu)| Gaussian {
            mean: nu / tau,
            variance: 1.0 / tau,
        });
        let mut solution = self.regression(sites.collect());
        for (i, site) in solution.sites.iter().enumerate() {
            let cavity = state.cavity(i, 1.0);
            let (log_mass, _) = self.tilted(i, cavity);
            let spread = Gaussian {
                variance: cavity.variance + site.variance,
                ..cavity
            };
            solution.log_evidence += log_mass - spread.log_density(site.mean);
            let mean = cavity.mean + self.mean[i];
            (solution.loo_log_densities)
                .push(self.data[i].log_density(Gaussian { mean, ..cavity }));
        }
        solution
    }
}
