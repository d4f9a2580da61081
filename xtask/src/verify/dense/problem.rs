//! A Gaussian-process model of some rows, solved with every copy of a row as a site of its own.

use super::ep::{Model, Solution};
use super::kernel::Covariance;
use super::likelihood::{Datum, Gaussian};
use super::matrix::{Matrix, tabulate};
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

#[derive(Debug, Clone)]
pub struct Problem {
    pub covariance: Covariance,
    /// Distinct points.
    pub inputs: Matrix,
    pub mean: Vec<f64>,
    pub rows: Vec<Row>,
    /// Points to predict.
    pub new: Matrix,
    pub new_mean: Vec<f64>,
}

impl Problem {
    pub fn with_zero_mean(
        covariance: Covariance,
        inputs: Matrix,
        rows: Vec<Row>,
        new: Matrix,
    ) -> Self {
        Self {
            mean: vec![0.0; inputs.len()],
            new_mean: vec![0.0; new.len()],
            covariance,
            inputs,
            rows,
            new,
        }
    }

    fn copies(&self) -> impl Iterator<Item = &Row> {
        self.rows
            .iter()
            .flat_map(|row| std::iter::repeat_n(row, row.count))
    }

    fn unmerged(&self) -> Model {
        let k = self.covariance.matrix(&self.inputs);
        let inputs: Vec<usize> = self.copies().map(|row| row.input).collect();
        Model {
            covariance: tabulate(inputs.len(), inputs.len(), |i, j| k[inputs[i]][inputs[j]]),
            mean: inputs.iter().map(|&input| self.mean[input]).collect(),
            data: self.copies().map(|row| row.datum).collect(),
        }
    }

    pub fn solve(&self) -> Outcome<Solution> {
        self.unmerged().solve(&[], TOLERANCE)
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
            let cross: Vec<f64> = self.copies().map(|row| cross[j][row.input]).collect();
            solution.predict(prior, &cross)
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
                .unmerged()
                .solve(&solution.sites, EVIDENCE_TOLERANCE)?
                .log_evidence)
        })
    }
}
