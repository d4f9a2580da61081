//! Joins the probabilities p of each class against the rest: the log odds of a class are
//! a log p − b log (1 − p) + its offset, fitted to leave-one-out predictions.

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use crate::data::Tally;

/// The precisions of the priors about a = 1, b = 0 and offsets of zero, which is plain normalising.
const SLOPE_PRECISION: f64 = 10.0;
const OFFSET_PRECISION: f64 = 25.0;
const MOST_STEPS: usize = 30;
/// The most inputs that the fit reads.
const SAMPLE: usize = 50_000;

/// The log probabilities of one latent function's two labels.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Labels {
    pub negative: f64,
    pub positive: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Calibration {
    /// a and b; neither is negative.
    pub slopes: [f64; 2],
    pub offsets: Vec<f64>,
}

/// The penalised log likelihood, its gradient and its negated Hessian.
struct Expansion {
    value: f64,
    gradient: Vec<f64>,
    curvature: Mat<f64>,
}

impl Calibration {
    /// `logs` has a row for each input and a column for each class.
    pub fn new(logs: MatRef<'_, Labels>, tallies: &[Tally]) -> Self {
        let mut best = Self {
            slopes: [1.0, 0.0],
            offsets: vec![0.0; logs.ncols()],
        };
        let mut at_best = best.expand(logs, tallies);
        // Newton's method on a concave function, with the step halved when it overshoots.
        let mut share = 1.0;
        for _ in 0..MOST_STEPS {
            let (mut factor, mut step) = (at_best.curvature.clone(), at_best.gradient.clone());
            for k in (0..2).filter(|&k| best.slopes[k] == 0.0 && at_best.gradient[k] < 0.0) {
                factor[(k, k)] *= 1e12;
            }
            if dense_tiles::cholesky(factor.as_mut()).is_err() {
                break;
            }
            dense_tiles::forward_substitute(factor.as_ref(), &mut step);
            if dense_tiles::dot(&step, &step) < 1e-6 {
                break;
            }
            dense_tiles::backward_substitute(factor.as_ref(), &mut step);
            let mut trial = best.clone();
            (0..2).for_each(|k| trial.slopes[k] = (best.slopes[k] + share * step[k]).max(0.0));
            dense_tiles::axpy(&mut trial.offsets, share, &step[2..]);
            let at_trial = trial.expand(logs, tallies);
            if at_trial.value > at_best.value {
                (best, at_best, share) = (trial, at_trial, 1.0);
            } else {
                share *= 0.5;
            }
        }
        best
    }

    pub fn log_odds(&self, class: usize, logs: Labels) -> f64 {
        self.slopes[0] * logs.positive - self.slopes[1] * logs.negative + self.offsets[class]
    }

    fn expand(&self, logs: MatRef<'_, Labels>, tallies: &[Tally]) -> Expansion {
        let (classes, size) = (logs.ncols(), logs.ncols() + 2);
        let precision = |k: usize| {
            if k < 2 {
                SLOPE_PRECISION
            } else {
                OFFSET_PRECISION
            }
        };
        let departures = [
            &[self.slopes[0] - 1.0, self.slopes[1]],
            self.offsets.as_slice(),
        ]
        .concat();
        let mut gradient = Vec::from_iter((0..size).map(|k| -precision(k) * departures[k]));
        let mut value = 0.5 * dense_tiles::dot(&gradient, &departures);
        let mut curvature =
            Mat::from_fn(size, size, |i, j| if i == j { precision(i) } else { 0.0 });
        let stride = logs.nrows().div_ceil(SAMPLE);
        for tally in tallies.iter().filter(|tally| tally.input % stride == 0) {
            let (row, count) = (logs.row(tally.input), tally.weight());
            let odds = Vec::from_iter((0..classes).map(|class| self.log_odds(class, row[class])));
            let total = log_sum_exp(&odds);
            value += count * (odds[tally.class] - total);
            let mut mean = vec![0.0; size];
            for class in 0..classes {
                let probability = (odds[class] - total).exp();
                let terms = [
                    (0, row[class].positive),
                    (1, -row[class].negative),
                    (2 + class, 1.0),
                ];
                for (i, a) in terms {
                    mean[i] += probability * a;
                    gradient[i] += count * (f64::from(class == tally.class) - probability) * a;
                    terms
                        .iter()
                        .for_each(|&(j, b)| curvature[(i, j)] += count * probability * a * b);
                }
            }
            (0..size).for_each(|j| {
                dense_tiles::axpy(curvature.col_as_slice_mut(j), -count * mean[j], &mean)
            });
        }
        Expansion {
            value,
            gradient,
            curvature,
        }
    }
}

pub(crate) fn log_sum_exp(logs: &[f64]) -> f64 {
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    largest
        + logs
            .iter()
            .map(|log| (log - largest).exp())
            .sum::<f64>()
            .ln()
}
