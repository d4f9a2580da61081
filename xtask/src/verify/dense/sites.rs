//! A Gaussian times sites of either sign, by rank-one updates of its full covariance.

use super::likelihood::Gaussian;
use super::matrix::{Matrix, add_multiple, add_outer};

/// The posterior N(μ, Σ) of values less their prior means, and the sites behind it.
#[derive(Debug)]
pub struct State {
    pub sigma: Matrix,
    pub mu: Vec<f64>,
    pub tau: Vec<f64>,
    pub nu: Vec<f64>,
    /// The log of the integral of the prior times the sites.
    pub log_mass: f64,
}

/// log ∫ N(f) exp(ν f − ½ τ f²) df.
fn log_mass(f: Gaussian, tau: f64, nu: f64) -> f64 {
    let (growth, slope) = (1.0 + tau * f.variance, nu - tau * f.mean);
    (nu - 0.5 * tau * f.mean) * f.mean + 0.5 * (slope * slope * f.variance / growth - growth.ln())
}

impl State {
    /// The first values have these sites, and any others none.
    pub fn new(covariance: Matrix, tau: &[f64], nu: &[f64]) -> Self {
        let zeros = vec![0.0; covariance.len()];
        let mut state = Self {
            sigma: covariance,
            mu: zeros.clone(),
            tau: zeros.clone(),
            nu: zeros,
            log_mass: 0.0,
        };
        // With the negative sites last, every posterior on the way is proper if the final one is.
        let (positive, negative): (Vec<_>, Vec<_>) = (0..tau.len()).partition(|&i| tau[i] >= 0.0);
        for i in positive.into_iter().chain(negative) {
            state.set_site(i, tau[i], nu[i]);
        }
        state
    }

    pub fn marginal(&self, i: usize) -> Gaussian {
        Gaussian {
            mean: self.mu[i],
            variance: self.sigma[i][i],
        }
    }

    /// A marginal without a power of its site.
    pub fn cavity(&self, i: usize, power: f64) -> Gaussian {
        let variance = 1.0 / (1.0 / self.sigma[i][i] - power * self.tau[i]);
        Gaussian {
            mean: variance * (self.mu[i] / self.sigma[i][i] - power * self.nu[i]),
            variance,
        }
    }

    /// The log of the integral of that cavity times that power of the site.
    pub fn log_site_mass(&self, i: usize, power: f64) -> f64 {
        log_mass(
            self.cavity(i, power),
            power * self.tau[i],
            power * self.nu[i],
        )
    }

    pub fn set_site(&mut self, i: usize, tau: f64, nu: f64) {
        let (column, change) = (self.sigma[i].clone(), tau - self.tau[i]);
        self.log_mass += log_mass(self.marginal(i), change, nu - self.nu[i]);
        let denominator = 1.0 + change * column[i];
        let pull = (nu - self.nu[i] - change * self.mu[i]) / denominator;
        add_multiple(&mut self.mu, pull, &column);
        add_outer(&mut self.sigma, -change / denominator, &column);
        (self.tau[i], self.nu[i]) = (tau, nu);
    }
}
