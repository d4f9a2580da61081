//! Gaussian-process regression with a known noise, and the posterior mode of its kernel.

use ep_core::likelihood::Gaussian;
use ep_core::{Ep, Prior};
use faer::Mat;
use kernels::Kernel;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::Outcome;

pub const NOISE_VARIANCE: f64 = 0.04;
/// The search ends when no derivative by a log parameter is larger.
const FLAT_SLOPE: f64 = 1e-3;
const MOST_TRIALS: usize = 200;

/// Log magnitude and log length-scale, or derivatives by them.
type Pair = [f64; 2];

/// Noisy values at random points of the square [0, 10]².
#[derive(Debug)]
pub struct Regression {
    pub inputs: Mat<f64>,
    values: Vec<f64>,
}

struct LogPosterior {
    value: f64,
    gradient: Pair,
}

impl Regression {
    pub fn draw(kernel: &Kernel, points: usize, seed: u64) -> Outcome<Self> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let inputs = Mat::from_fn(points, 2, |_, _| 10.0 * random.random::<f64>());
        let normals: Vec<f64> = (0..points).map(|_| random.sample(StandardNormal)).collect();
        let factor = noisy_factor(kernel, &inputs)?;
        let values = factor.iter().map(|row| dot(row, &normals)).collect();
        Ok(Self { inputs, values })
    }

    /// Up to a constant, under the paper's half Student-t prior with 4 degrees of freedom and
    /// scale 6, as a density in log θ: θ (1 + θ² / 144)^(−5/2).
    fn log_posterior(&self, kernel: &Kernel) -> Outcome<LogPosterior> {
        let x = self.inputs.as_ref();
        let likelihood = Gaussian::new(&self.values, NOISE_VARIANCE)?;
        let fit = Ep::new().fit(Prior::sparse(kernel.covariance(x)?)?, &likelihood)?;
        let slopes = kernel.gradient(x, &fit.gradient()?.sparse)?;
        let (mut value, mut gradient) = (fit.log_evidence(), [slopes[0], slopes[1]]);
        for (slope, log_theta) in gradient.iter_mut().zip(kernel.log_parameters()) {
            let ratio = (2.0 * log_theta).exp() / 144.0;
            value += log_theta - 2.5 * ratio.ln_1p();
            *slope += 1.0 - 5.0 * ratio / (1.0 + ratio);
        }
        Ok(LogPosterior { value, gradient })
    }

    /// BFGS ascent from an isotropic kernel, halving each step until it gains.
    pub fn mode(&self, mut kernel: Kernel) -> Outcome<Kernel> {
        let mut best = self.log_posterior(&kernel)?;
        // Minus the inverse Hessian. The curvature grows with the number of points.
        let scale = 4.0 / self.values.len() as f64;
        let mut metric = [[scale, 0.0], [0.0, scale]];
        let mut share = 1.0;
        for _ in 0..MOST_TRIALS {
            if best.gradient.iter().all(|slope| slope.abs() < FLAT_SLOPE) {
                return Ok(kernel);
            }
            let direction = metric.map(|row| dot(&row, &best.gradient));
            let length = direction[0].hypot(direction[1]).max(1.0);
            let (step, point) = (
                direction.map(|d| share * d / length),
                kernel.log_parameters(),
            );
            let moved = kernel.with_log_parameters(&[point[0] + step[0], point[1] + step[1]])?;
            let trial = self.log_posterior(&moved)?;
            if trial.value < best.value {
                share /= 2.0;
                continue;
            }
            update_metric(
                &mut metric,
                step,
                [0, 1].map(|k| best.gradient[k] - trial.gradient[k]),
            );
            (kernel, best, share) = (moved, trial, 1.0);
        }
        Err(format!("no posterior mode was found in {MOST_TRIALS} trials").into())
    }
}

/// H ← (I − s yᵀ / sᵀy) H (I − y sᵀ / sᵀy) + s sᵀ / sᵀy, if that keeps H positive definite.
fn update_metric(h: &mut [Pair; 2], s: Pair, y: Pair) {
    let (sy, hy) = (dot(&s, &y), h.map(|row| dot(&row, &y)));
    if sy > 0.0 {
        let weight = 1.0 + dot(&y, &hy) / sy;
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            h[i][j] += (weight * s[i] * s[j] - hy[i] * s[j] - s[i] * hy[j]) / sy;
        }
    }
}

/// Over the shorter of the two.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The rows of the Cholesky factor of K plus noise, each up to its diagonal.
fn noisy_factor(kernel: &Kernel, inputs: &Mat<f64>) -> Outcome<Vec<Vec<f64>>> {
    let k = kernel.covariance(inputs.as_ref())?.to_dense()?;
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for i in 0..k.nrows() {
        let mut row = forward_solve(&rows, k.col_as_slice(i));
        row.push((k[(i, i)] + NOISE_VARIANCE - dot(&row, &row)).sqrt());
        rows.push(row);
    }
    Ok(rows)
}

fn forward_solve(rows: &[Vec<f64>], right: &[f64]) -> Vec<f64> {
    let mut solution = Vec::new();
    for (i, row) in rows.iter().enumerate() {
        solution.push((right[i] - dot(row, &solution)) / row[i]);
    }
    solution
}

#[cfg(test)]
mod tests {
    use kernels::Family;

    use super::*;

    /// log N(y | 0, K + noise) plus the log prior, up to a constant and without EP.
    fn closed_form(data: &Regression, kernel: &Kernel) -> Outcome<f64> {
        let factor = noisy_factor(kernel, &data.inputs)?;
        let whitened = forward_solve(&factor, &data.values);
        let half_log_det: f64 = factor.iter().enumerate().map(|(i, row)| row[i].ln()).sum();
        let density = |theta: f64| theta * (1.0 + (theta / 6.0).powi(2) / 4.0).powf(-2.5);
        let prior: f64 = kernel
            .log_parameters()
            .iter()
            .map(|t| density(t.exp()))
            .product();
        Ok(prior.ln() - half_log_det - 0.5 * dot(&whitened, &whitened))
    }

    #[test]
    fn no_point_of_a_grid_beats_the_mode_in_the_closed_form() -> Outcome {
        for (family, dimension) in [(Family::Pp0, 30), (Family::Pp3, 2)] {
            let truth = Kernel::new(family, 1.0, &[3.0])?;
            let data = Regression::draw(&truth, 60, 1)?;
            let mode = data.mode(truth.with_dimension(dimension))?;
            let (height, point) = (closed_form(&data, &mode)?, mode.log_parameters());
            let offsets = [-2.0, -0.5, -0.005, 0.0, 0.005, 0.5, 2.0];
            for (a, b) in offsets.into_iter().flat_map(|a| offsets.map(|b| (a, b))) {
                let other = mode.with_log_parameters(&[point[0] + a, point[1] + b])?;
                assert!(
                    closed_form(&data, &other)? <= height + 1e-9,
                    "{family}: {a}, {b}"
                );
            }
        }
        Ok(())
    }
}
