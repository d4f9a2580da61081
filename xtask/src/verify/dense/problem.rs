//! A Gaussian-process model of some rows, solved with every copy of a row as a site of its own.

use super::ep::{Model, Solution};
use super::kernel::{Covariance, CovarianceFunction};
use super::likelihood::{Datum, Gaussian, Powered};
use super::matrix::{Matrix, dot, tabulate};
use super::slope;
use crate::verify::case::Outcome;

const TOLERANCE: f64 = 1e-9;
/// The evidence is stationary at the fixed point, so its error is about the square of this.
const EVIDENCE_TOLERANCE: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub input: usize,
    pub datum: Datum,
    pub count: usize,
}

/// A site whose likelihood is raised to a power.
#[derive(Debug, Clone, Copy)]
pub struct Fraction {
    pub input: usize,
    pub seen: Powered,
}

#[derive(Debug, Clone)]
pub struct Problem<C = Covariance> {
    pub covariance: C,
    /// Distinct points.
    pub inputs: Matrix,
    pub mean: Vec<f64>,
    pub rows: Vec<Row>,
    pub fractions: Vec<Fraction>,
    /// Points to predict.
    pub new: Matrix,
    pub new_mean: Vec<f64>,
}

impl<C: CovarianceFunction> Problem<C> {
    pub fn with_zero_mean(covariance: C, inputs: Matrix, rows: Vec<Row>, new: Matrix) -> Self {
        Self {
            mean: vec![0.0; inputs.len()],
            new_mean: vec![0.0; new.len()],
            covariance,
            inputs,
            rows,
            fractions: Vec::new(),
            new,
        }
    }

    fn copies(&self) -> impl Iterator<Item = Fraction> {
        let whole = self.rows.iter().flat_map(
            |&Row {
                 input,
                 datum,
                 count,
             }| {
                let seen = Powered { datum, power: 1.0 };
                std::iter::repeat_n(Fraction { input, seen }, count)
            },
        );
        whole.chain(self.fractions.iter().copied())
    }

    fn unmerged<D>(&self, datum: fn(Powered) -> D) -> Model<D> {
        let k = self.covariance.matrix(&self.inputs);
        let inputs: Vec<usize> = self.copies().map(|row| row.input).collect();
        Model {
            covariance: tabulate(inputs.len(), inputs.len(), |i, j| k[inputs[i]][inputs[j]]),
            mean: inputs.iter().map(|&input| self.mean[input]).collect(),
            data: self.copies().map(|row| datum(row.seen)).collect(),
        }
    }

    fn solve_from(&self, start: &[Gaussian], tolerance: f64) -> Outcome<Solution> {
        match self.fractions.is_empty() {
            true => self.unmerged(|seen| seen.datum).solve(start, tolerance),
            false => self.unmerged(|seen| seen).propagate(start, tolerance),
        }
    }

    pub fn solve(&self) -> Outcome<Solution> {
        self.solve_from(&[], TOLERANCE)
    }

    /// The posterior of anything that has this prior, and these covariances with the inputs' values.
    pub fn linked(&self, solution: &Solution, prior: Gaussian, cross: &[f64]) -> Gaussian {
        solution.predict(
            prior,
            &Vec::from_iter(self.copies().map(|row| cross[row.input])),
        )
    }

    fn predict(
        &self,
        solution: &Solution,
        points: &Matrix,
        mean: &[f64],
        cross: &Matrix,
    ) -> Vec<Gaussian> {
        let at = |j: usize| {
            let prior = Gaussian {
                mean: mean[j],
                variance: self.covariance.variance(&points[j]),
            };
            self.linked(solution, prior, &cross[j])
        };
        (0..points.len()).map(at).collect()
    }

    pub fn marginals(&self, solution: &Solution) -> Vec<Gaussian> {
        self.predict(
            solution,
            &self.inputs,
            &self.mean,
            &self.covariance.matrix(&self.inputs),
        )
    }

    pub fn predictions(&self, solution: &Solution) -> Vec<Gaussian> {
        let cross = self.covariance.between(&self.new, &self.inputs);
        self.predict(solution, &self.new, &self.new_mean, &cross)
    }

    /// The posterior of a weighted sum of new latent values, at points with this prior mean.
    pub fn weighted_sum(
        &self,
        solution: &Solution,
        points: &Matrix,
        mean: &[f64],
        weights: &[f64],
    ) -> Gaussian {
        let weigh = |k: Matrix| Vec::from_iter(k.iter().map(|row| dot(row, weights)));
        let prior = Gaussian {
            mean: dot(mean, weights),
            variance: dot(&weigh(self.covariance.matrix(points)), weights),
        };
        let cross = weigh(self.covariance.between(&self.inputs, points));
        self.linked(solution, prior, &cross)
    }

    /// The precision and the shift of the product of the sites at each input.
    pub fn merged_sites(&self, solution: &Solution) -> (Vec<f64>, Vec<f64>) {
        let (mut precisions, mut shifts) =
            (vec![0.0; self.inputs.len()], vec![0.0; self.inputs.len()]);
        for (row, site) in self.copies().zip(&solution.sites) {
            precisions[row.input] += 1.0 / site.variance;
            shifts[row.input] += site.mean / site.variance;
        }
        (precisions, shifts)
    }

    /// Each input's marginal without any of its own sites.
    pub fn left_out(&self, solution: &Solution) -> Vec<Gaussian> {
        let (precisions, shifts) = self.merged_sites(solution);
        let without_own = |(i, f): (usize, Gaussian)| {
            let variance = 1.0 / (1.0 / f.variance - precisions[i]);
            Gaussian {
                mean: self.mean[i] + variance * ((f.mean - self.mean[i]) / f.variance - shifts[i]),
                variance,
            }
        };
        self.marginals(solution)
            .into_iter()
            .enumerate()
            .map(without_own)
            .collect()
    }

    /// Summed over the rows at each input.
    pub fn loo_log_densities(&self, solution: &Solution) -> Vec<f64> {
        let mut sums = vec![0.0; self.inputs.len()];
        for (row, density) in self.copies().zip(&solution.loo_log_densities) {
            sums[row.input] += density;
        }
        sums
    }

    /// The derivative of the log evidence by the step of a change, with EP rerun on either side.
    pub fn evidence_slope(
        &self,
        solution: &Solution,
        change: impl Fn(&mut Self, f64),
    ) -> Outcome<f64> {
        slope(|step| {
            let mut changed = self.clone();
            change(&mut changed, step);
            Ok(changed
                .solve_from(&solution.sites, EVIDENCE_TOLERANCE)?
                .log_evidence)
        })
    }
}
