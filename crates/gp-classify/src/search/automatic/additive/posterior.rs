//! EP's state for an additive model. The joint weights have a full covariance. A row's cavity
//! variance is the sum of those of its independent parts, and its cavity mean is μ − v α.

use dense_tiles::{
    BadPivot, backward_substitute, cholesky, dot, forward_substitute, inverse_from_cholesky,
};
use ep_core::{Likelihood, Normal};
use faer::Mat;
use kernels::Basis;
use rayon::prelude::*;

use super::design::{Design, Term, Weights};
use super::{Additive, Learnt};
use crate::data::Sample;

const INTERCEPT_VARIANCE: f64 = 25.0;
/// The variance of a smooth effect's mean over its knots, as a share of its own.
const LEVEL_VARIANCE: f64 = 1e-3;
/// The share of the way that a site moves in a round.
const STEP: f64 = 0.8;

/// What an effect's weights take from the data.
#[derive(Debug, Clone, Copy)]
pub(super) struct Usage {
    /// The squared norm of their mean, under the prior of unit variance.
    pub squares: f64,
    /// How many of them the data determines.
    pub parameters: f64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Site {
    precision: f64,
    shift: f64,
    cavity_mean: f64,
    cavity_variance: f64,
    residual: f64,
}

/// Independent weights.
#[derive(Debug, Clone, Default)]
struct Levels {
    means: Vec<f64>,
    variances: Vec<f64>,
}

pub(super) struct State<'a> {
    design: &'a Design,
    task: &'a Sample<'a>,
    sites: Vec<Site>,
    mean: Vec<f64>,
    covariance: Mat<f64>,
    /// For each term; empty unless its weights are apart.
    apart: Vec<Levels>,
}

/// The prior precision of a term's joint weights at unit variance.
fn penalty(term: &Term, size: usize) -> Mat<f64> {
    if !matches!(term.basis, Basis::Smooth(_)) {
        return Mat::identity(size, size);
    }
    let (steps, level) = (
        size as f64 - 1.0,
        (LEVEL_VARIANCE * (size * size) as f64).recip(),
    );
    Mat::from_fn(size, size, |i, j| {
        level
            + steps
                * match i.abs_diff(j) {
                    0 if i == 0 || i + 1 == size => 1.0,
                    0 => 2.0,
                    1 => -1.0,
                    _ => 0.0,
                }
    })
}

impl Site {
    /// Moves towards the site that matches the tilted moments, unless those have failed.
    fn update(&mut self, task: &Sample<'_>, input: usize, cavity: Normal, step: f64) {
        let tilted = task.tilted(input, cavity);
        let precision = (tilted.variance.recip() - cavity.variance.recip()).max(0.0);
        let residual = (tilted.mean - cavity.mean) / cavity.variance;
        if (precision + residual).is_finite() {
            *self = Self {
                precision: self.precision + step * (precision - self.precision),
                shift: self.shift + step * (residual + precision * tilted.mean - self.shift),
                cavity_mean: cavity.mean,
                cavity_variance: cavity.variance,
                residual,
            };
        }
    }
}

impl<'a> State<'a> {
    pub fn new(design: &'a Design, task: &'a Sample<'a>) -> Self {
        let mut sites = vec![Site::default(); task.len()];
        let start = Normal {
            mean: 0.0,
            variance: 1.0,
        };
        sites
            .par_iter_mut()
            .enumerate()
            .for_each(|(i, site)| site.update(task, i, start, 1.0));
        let levels = |term: &Term| match term.weights {
            Weights::Joint(_) => Levels::default(),
            Weights::Apart(_) => Levels {
                means: vec![0.0; term.basis.rank()],
                variances: vec![1.0; term.basis.rank()],
            },
        };
        let size = design.size();
        Self {
            design,
            task,
            sites,
            mean: vec![0.0; size],
            covariance: Mat::identity(size, size),
            apart: design.terms.iter().map(levels).collect(),
        }
    }

    /// Solves for the weights under the present sites, then updates the sites.
    pub fn advance(&mut self, variances: &[f64]) -> Result<(), BadPivot> {
        let (design, n, size) = (self.design, self.sites.len(), self.design.size());
        let precisions = Vec::from_iter(self.sites.iter().map(|site| site.precision));
        let (mut matrix, mut latent) = (design.gram(&precisions), vec![0.0; n]);
        matrix[(size - 1, size - 1)] += INTERCEPT_VARIANCE.recip();
        for ((term, variance), levels) in design.terms.iter().zip(variances).zip(&self.apart) {
            match &term.weights {
                Weights::Joint(own) => {
                    let mut block =
                        matrix.submatrix_mut(own.start, own.start, own.len(), own.len());
                    block += penalty(term, own.len()) / *variance;
                }
                Weights::Apart(codes) => (latent.iter_mut().zip(codes))
                    .for_each(|(sum, &code)| *sum += levels.means[code as usize]),
            }
        }
        cholesky(matrix.as_mut())?;
        let pulls = self
            .sites
            .iter()
            .zip(&latent)
            .map(|(site, others)| site.shift - site.precision * others);
        self.mean = design.project(&pulls.collect::<Vec<_>>());
        forward_substitute(matrix.as_ref(), &mut self.mean);
        backward_substitute(matrix.as_ref(), &mut self.mean);
        inverse_from_cholesky(matrix.as_mut());
        self.covariance = Mat::from_fn(size, size, |i, j| matrix[(i.max(j), i.min(j))]);

        let without_site =
            |variance: f64, i: usize| variance / (1.0 - precisions[i] * variance).max(1e-9);
        let mut spreads = vec![0.0; n];
        for (i, joint) in design
            .marginals(&self.mean, self.covariance.as_ref())
            .into_iter()
            .enumerate()
        {
            latent[i] += joint.mean;
            spreads[i] = without_site(joint.variance, i);
        }
        for ((term, variance), levels) in design.terms.iter().zip(variances).zip(&mut self.apart) {
            let Weights::Apart(codes) = &term.weights else {
                continue;
            };
            let (mut totals, mut pulls) = (
                vec![variance.recip(); levels.means.len()],
                vec![0.0; levels.means.len()],
            );
            for (i, code) in codes.iter().map(|&code| code as usize).enumerate() {
                latent[i] -= levels.means[code];
                totals[code] += precisions[i];
                pulls[code] += self.sites[i].shift - precisions[i] * latent[i];
            }
            levels.variances = totals.iter().map(|total| total.recip()).collect();
            levels.means = pulls
                .iter()
                .zip(&totals)
                .map(|(pull, total)| pull / total)
                .collect();
            for (i, code) in codes.iter().map(|&code| code as usize).enumerate() {
                latent[i] += levels.means[code];
                spreads[i] += without_site(levels.variances[code], i);
            }
        }
        self.sites
            .par_iter_mut()
            .with_min_len(1024)
            .enumerate()
            .for_each(|(i, site)| {
                let mean = latent[i] - spreads[i] * (site.shift - site.precision * latent[i]);
                site.update(
                    self.task,
                    i,
                    Normal {
                        mean,
                        variance: spreads[i],
                    },
                    STEP,
                );
            });
        Ok(())
    }

    /// The posterior mean of the weights of term `k`.
    pub fn weights(&self, k: usize) -> &[f64] {
        match &self.design.terms[k].weights {
            Weights::Joint(own) => &self.mean[own.clone()],
            Weights::Apart(_) => &self.apart[k].means,
        }
    }

    pub fn usage(&self, k: usize, variance: f64) -> Usage {
        let (term, weights) = (&self.design.terms[k], self.weights(k));
        let (mut squares, mut trace) = (0.0, 0.0);
        match &term.weights {
            Weights::Joint(own) => {
                let penalty = penalty(term, own.len());
                for (j, weight) in weights.iter().enumerate() {
                    squares += weight * dot(penalty.col_as_slice(j), weights);
                    trace += dot(
                        penalty.col_as_slice(j),
                        &self.covariance.col_as_slice(own.start + j)[own.clone()],
                    );
                }
            }
            Weights::Apart(_) => {
                (squares, trace) = (dot(weights, weights), self.apart[k].variances.iter().sum())
            }
        }
        Usage {
            squares,
            parameters: (weights.len() as f64 - trace / variance).max(0.0),
        }
    }

    /// The log evidence with term `k` less that without it: the log ratio of the prior's density to
    /// the posterior's at zero weights.
    pub fn gain(&self, k: usize, variance: f64) -> f64 {
        let term = &self.design.terms[k];
        let Weights::Joint(own) = &term.weights else {
            let levels = self.apart[k].means.iter().zip(&self.apart[k].variances);
            return levels
                .map(|(mean, spread)| 0.5 * (mean * mean / spread + (spread / variance).ln()))
                .sum();
        };
        let mut posterior = self
            .covariance
            .submatrix(own.start, own.start, own.len(), own.len())
            .to_owned();
        let (mut prior, mut whitened) = (
            penalty(term, own.len()) / variance,
            self.weights(k).to_vec(),
        );
        if cholesky(posterior.as_mut())
            .and(cholesky(prior.as_mut()))
            .is_err()
        {
            return 0.0;
        }
        forward_substitute(posterior.as_ref(), &mut whitened);
        0.5 * dot(&whitened, &whitened)
            + (0..own.len())
                .map(|j| (posterior[(j, j)] * prior[(j, j)]).ln())
                .sum::<f64>()
    }

    pub fn into_additive(self, effects: Vec<Learnt>) -> Additive {
        let each = |read: fn(&Site) -> f64| self.sites.iter().map(read).collect();
        Additive {
            effects,
            cavities: self
                .sites
                .iter()
                .map(|site| Normal {
                    mean: site.cavity_mean,
                    variance: site.cavity_variance,
                })
                .collect(),
            residuals: each(|site| site.residual),
            precisions: each(|site| site.precision),
            shifts: each(|site| site.shift),
        }
    }
}
