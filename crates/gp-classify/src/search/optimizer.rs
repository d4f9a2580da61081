//! Limited-memory BFGS ascent under one moving linear bound.
//!
//! An evaluation is a run of EP, so it is dear and slightly inexact. Steps are therefore capped in
//! length and accepted on any real gain, rather than searched for along a line.

use std::collections::VecDeque;

use dense_tiles::{axpy, dot};

use crate::Error;

const MEMORY: usize = 30;
/// The longest move of any variable in the first step, and in any step.
const FIRST_STEP: f64 = 0.4;
const LONGEST_STEP: f64 = 1.2;
/// A step must gain this share of what its slope promises.
const SUFFICIENT_GAIN: f64 = 1e-3;
/// The search ends after this many failed trials in a row.
const MOST_FAILURES: usize = 3;

/// The objective at a point.
#[derive(Debug, Clone)]
pub(crate) struct Evaluation {
    /// The point asked for, or one moved inside the bound.
    pub point: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    /// How far a step may go along the normal of the bound.
    pub slack: f64,
}

pub(crate) trait Objective {
    /// `None` if the objective breaks down at this point.
    fn evaluate(&mut self, point: Vec<f64>) -> Result<Option<Evaluation>, Error>;
    /// The last evaluation is the best so far.
    fn accept(&mut self);
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Stopping {
    /// Stop when the next step promises less than this.
    pub gain: f64,
    pub steps: usize,
}

pub(crate) struct Outcome {
    pub best: Evaluation,
    pub steps: usize,
    /// The bound, not the step limit, kept it from going further.
    pub is_bounded: bool,
    /// It stopped at the step limit with more to gain.
    pub ran_out: bool,
}

struct Curvature {
    step: Vec<f64>,
    /// The fall of the gradient along it.
    change: Vec<f64>,
}

/// The inverse Hessian of the negated objective.
struct InverseHessian {
    pairs: VecDeque<Curvature>,
    scale: f64,
}

impl InverseHessian {
    fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut result = vector.to_vec();
        let mut weights = Vec::new();
        for Curvature { step, change } in self.pairs.iter().rev() {
            let weight = dot(step, &result) / dot(step, change);
            axpy(&mut result, -weight, change);
            weights.push(weight);
        }
        result.iter_mut().for_each(|value| *value *= self.scale);
        for (Curvature { step, change }, weight) in self.pairs.iter().zip(weights.iter().rev()) {
            let correction = weight - dot(change, &result) / dot(step, change);
            axpy(&mut result, correction, step);
        }
        result
    }

    fn learn(&mut self, from: &Evaluation, to: &Evaluation) {
        let (step, change) = (
            difference(&to.point, &from.point),
            difference(&from.gradient, &to.gradient),
        );
        let curvature = dot(&step, &change);
        if curvature <= 1e-3 * (dot(&step, &step) * dot(&change, &change)).sqrt() {
            // The objective is not concave here, so longer steps are safe to try.
            self.scale *= 2.0;
            return;
        }
        // The larger of the two usual scalings: too long a step is capped, too short a one ends the search.
        self.scale = dot(&step, &step) / curvature;
        if self.pairs.len() == MEMORY {
            self.pairs.pop_front();
        }
        self.pairs.push_back(Curvature { step, change });
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

fn longest(vector: &[f64]) -> f64 {
    vector
        .iter()
        .fold(0.0, |longest, value| longest.max(value.abs()))
}

/// Climbs from `best`, keeping `normal` · step within each evaluation's slack.
pub(crate) fn maximize(
    objective: &mut impl Objective,
    mut best: Evaluation,
    normal: &[f64],
    stopping: Stopping,
) -> Result<Outcome, Error> {
    let mut free_gradient = best.gradient.clone();
    if best.slack == 0.0 && dot(normal, &best.gradient) > 0.0 {
        axpy(
            &mut free_gradient,
            -dot(normal, &best.gradient) / dot(normal, normal),
            normal,
        );
    }
    let scale = FIRST_STEP / longest(&free_gradient).max(1e-3);
    let mut hessian = InverseHessian {
        pairs: VecDeque::new(),
        scale,
    };
    let (mut steps, mut failures, mut radius, mut last_gain) = (0, 0, LONGEST_STEP, f64::INFINITY);
    loop {
        let mut step = hessian.times(&best.gradient);
        let excess = dot(normal, &step) - best.slack;
        if excess > 0.0 {
            let along = hessian.times(normal);
            axpy(&mut step, -excess / dot(normal, &along), &along);
        }
        let promise = 0.5 * dot(&best.gradient, &step);
        let is_flat = promise < stopping.gain
            && (last_gain < 10.0 * stopping.gain || promise < 0.1 * stopping.gain);
        if is_flat || !promise.is_finite() || steps >= stopping.steps || failures == MOST_FAILURES {
            let ran_out = !is_flat && steps >= stopping.steps;
            return Ok(Outcome {
                is_bounded: excess > 0.0 && (!ran_out || best.slack == 0.0),
                ran_out,
                best,
                steps,
            });
        }
        let length = longest(&step).min(radius);
        let mut point = best.point.clone();
        axpy(&mut point, length / longest(&step), &step);
        let trial = objective.evaluate(point)?;
        trial.iter().for_each(|trial| hessian.learn(&best, trial));
        let slope = |trial: &Evaluation| {
            dot(&best.gradient, &difference(&trial.point, &best.point)).max(0.0)
        };
        match trial.filter(|trial| trial.value > best.value + SUFFICIENT_GAIN * slope(trial)) {
            Some(trial) => {
                objective.accept();
                (last_gain, radius) = (trial.value - best.value, (2.0 * radius).min(LONGEST_STEP));
                (best, steps, failures) = (trial, steps + 1, 0);
            }
            None => (radius, failures, last_gain) = (0.5 * length, failures + 1, 0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// −(x − 3)² − 10 (y − x)², with x at most `bound`.
    struct Valley {
        bound: f64,
    }

    impl Objective for Valley {
        fn evaluate(&mut self, point: Vec<f64>) -> Result<Option<Evaluation>, Error> {
            let (x, y) = (point[0], point[1]);
            let gradient = vec![-2.0 * (x - 3.0) + 20.0 * (y - x), -20.0 * (y - x)];
            let value = -(x - 3.0).powi(2) - 10.0 * (y - x).powi(2);
            Ok(Some(Evaluation {
                point,
                value,
                gradient,
                slack: self.bound - x,
            }))
        }

        fn accept(&mut self) {}
    }

    #[test]
    fn finds_the_free_and_the_bounded_maximum() {
        for (bound, expected) in [(f64::INFINITY, 3.0), (1.0, 1.0)] {
            let mut valley = Valley { bound };
            let start = valley.evaluate(vec![0.0, -1.0]).unwrap().unwrap();
            let outcome = maximize(
                &mut valley,
                start,
                &[1.0, 0.0],
                Stopping {
                    gain: 1e-12,
                    steps: 50,
                },
            )
            .unwrap();
            assert!(
                outcome
                    .best
                    .point
                    .iter()
                    .all(|x| (x - expected).abs() < 1e-4),
                "{:?}",
                outcome.best
            );
            assert_eq!(outcome.is_bounded, bound.is_finite());
        }
    }

    #[test]
    fn the_step_limit_is_blamed_only_if_it_cut_the_search_short() {
        let climb = |bound, steps| {
            let mut valley = Valley { bound };
            let start = valley.evaluate(vec![0.0, 0.0]).unwrap().unwrap();
            maximize(
                &mut valley,
                start,
                &[1.0, 0.0],
                Stopping { gain: 1e-9, steps },
            )
            .unwrap()
        };
        let needed = climb(f64::INFINITY, 50).steps;
        assert!(!climb(f64::INFINITY, needed).ran_out);
        assert!(climb(f64::INFINITY, needed - 1).ran_out);
        let short_of_the_bound = climb(0.1, 0);
        assert!(short_of_the_bound.ran_out && !short_of_the_bound.is_bounded);
    }
}
