//! The free variables of a search: offsets from a starting covariance, with their priors.

use faer::Mat;
use kernels::PARAMETER_RANGE;

use super::{Covariance, Gradient, Hyperprior};
use crate::Error;
use crate::data::{Inputs, Units};

/// A magnitude stays below this, or below its starting value: beyond it the probit is a step.
const LARGEST_MAGNITUDE: f64 = 1e7;

/// Whether length-scales are learnt separately.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scaling {
    /// Each feature's length-scale is learnt separately.
    PerFeature,
    /// A kernel's length-scales move together, keeping their starting ratios: by default, those of
    /// the features' standard deviations.
    Shared,
}

/// How the hyperparameters of a search are tied and what is believed of them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Beliefs {
    pub magnitude: Hyperprior,
    pub length_scale: Hyperprior,
    pub scaling: Scaling,
    /// What the prior on length-scales measures them in.
    pub units: Units,
    /// If set, per-feature length-scales are a shared variable plus departures of this prior
    /// standard deviation.
    pub departure: Option<f64>,
    pub moves_inducing: bool,
}

/// One variable, added to some of the kernel's log parameters.
struct Variable {
    parameters: std::ops::Range<usize>,
    prior: Hyperprior,
    /// The log of the quantity that the prior speaks of, when the variable is zero.
    origin: f64,
    /// The offset that a unit of the variable makes.
    scale: f64,
}

pub(crate) struct Parameters {
    start: Covariance,
    variables: Vec<Variable>,
    /// The log parameters that are magnitudes.
    magnitudes: Vec<usize>,
    /// For each feature, the move that a unit of an inducing variable makes; empty if they stay.
    inducing_units: Vec<f64>,
    /// For each variable, how much it raises the mean log length-scale of the sparse part.
    pub widening: Vec<f64>,
}

impl Parameters {
    pub fn new(start: Covariance, beliefs: Beliefs, inputs: &Inputs) -> Self {
        let (units, spreads) = (&inputs.lengths(beliefs.units), &inputs.standardizer.spreads);
        let logs = start.kernel.log_parameters();
        let mean_log_unit = units.iter().map(|unit| unit.ln()).sum::<f64>() / units.len() as f64;
        let is_sparse = start
            .sparse_kernel()
            .is_some_and(|kernel| kernel.is_compact());
        let (mut variables, mut widening, mut magnitudes) = (Vec::new(), Vec::new(), Vec::new());
        let mut add = |parameters, prior, origin, scale: f64, share: f64| {
            if prior != Hyperprior::Fixed {
                variables.push(Variable {
                    parameters,
                    prior,
                    origin,
                    scale,
                });
                widening.push(scale * share);
            }
        };
        let mut next = 0;
        for term in start.kernel.terms() {
            magnitudes.push(next);
            add(next..next + 1, beliefs.magnitude, logs[next], 2.0, 0.0);
            next += 1;
            for factor in term.factors() {
                let lengths = next..next + factor.length_scales().len();
                next = lengths.end;
                let widens = f64::from(
                    is_sparse && !start.is_low_rank(term) && factor.family().is_compact(),
                );
                let is_separate = beliefs.scaling == Scaling::PerFeature && lengths.len() > 1;
                if !is_separate || beliefs.departure.is_some() {
                    let mean = logs[lengths.clone()].iter().sum::<f64>() / lengths.len() as f64;
                    add(
                        lengths.clone(),
                        beliefs.length_scale,
                        mean - mean_log_unit,
                        1.0,
                        widens,
                    );
                }
                if is_separate && beliefs.length_scale != Hyperprior::Fixed {
                    for (k, unit) in lengths.clone().zip(units) {
                        let share = widens / lengths.len() as f64;
                        match beliefs.departure {
                            Some(log_deviation) => add(
                                k..k + 1,
                                Hyperprior::LogNormal {
                                    median: 1.0,
                                    log_deviation,
                                },
                                0.0,
                                1.0,
                                share,
                            ),
                            None => add(
                                k..k + 1,
                                beliefs.length_scale,
                                logs[k] - unit.ln(),
                                1.0,
                                share,
                            ),
                        }
                    }
                }
            }
        }
        let moving = start.inducing.as_ref().filter(|_| beliefs.moves_inducing);
        let inducing_units = moving.map_or(Vec::new(), |_| spreads.to_vec());
        widening.resize(
            variables.len() + moving.map_or(0, |z| z.nrows() * z.ncols()),
            0.0,
        );
        Self {
            start,
            variables,
            magnitudes,
            inducing_units,
            widening,
        }
    }

    pub fn len(&self) -> usize {
        self.widening.len()
    }

    pub fn covariance(&self, point: &[f64]) -> Result<Covariance, Error> {
        let start = self.start.kernel.log_parameters();
        let mut logs = start.clone();
        for (variable, x) in self.variables.iter().zip(point) {
            logs[variable.parameters.clone()]
                .iter_mut()
                .for_each(|log| *log += variable.scale * x);
        }
        for &k in &self.magnitudes {
            logs[k] = logs[k].min(LARGEST_MAGNITUDE.ln().max(start[k]));
        }
        let (least, most) = (
            PARAMETER_RANGE.start().ln() + 1e-9,
            PARAMETER_RANGE.end().ln() - 1e-9,
        );
        logs.iter_mut()
            .for_each(|log| *log = log.clamp(least, most));
        let moves = &point[self.variables.len()..];
        let inducing = self
            .start
            .inducing
            .as_ref()
            .map(|z| match self.inducing_units.len() {
                0 => z.clone(),
                width => Mat::from_fn(z.nrows(), width, |i, d| {
                    z[(i, d)] + moves[i * width + d] * self.inducing_units[d]
                }),
            });
        Ok(Covariance {
            kernel: self.start.kernel.with_log_parameters(&logs)?,
            inducing,
        })
    }

    pub fn log_prior(&self, point: &[f64]) -> f64 {
        let densities = self
            .variables
            .iter()
            .zip(point)
            .map(|(v, x)| v.prior.log_density(v.origin + v.scale * x));
        densities.map(|density| density.value).sum()
    }

    /// The gradient of log evidence plus log prior, by the variables.
    pub fn gradient(&self, point: &[f64], evidence: &Gradient) -> Vec<f64> {
        let by_variable = self.variables.iter().zip(point).map(|(v, x)| {
            let by_evidence: f64 = evidence.parameters[v.parameters.clone()].iter().sum();
            v.scale * (by_evidence + v.prior.log_density(v.origin + v.scale * x).slope)
        });
        let by_inducing = (0..evidence.inducing.nrows()).flat_map(|i| {
            self.inducing_units
                .iter()
                .enumerate()
                .map(move |(d, unit)| unit * evidence.inducing[(i, d)])
        });
        by_variable.chain(by_inducing).collect()
    }
}
