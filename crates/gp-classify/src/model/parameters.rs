//! The free variables of a search: offsets from a starting covariance, with their priors.

use kernels::{Factor, PARAMETER_RANGE};

use super::{Covariance, Gradient, Hyperprior, Process, Variance};
use crate::Error;
use crate::data::{Inputs, Units};

/// A magnitude stays below this, or below its starting value: beyond it the probit is a step.
const LARGEST_MAGNITUDE: f64 = 1e7;

/// The effects' variances move together, and this is the prior on their common factor.
const EFFECTS_MULTIPLE: Hyperprior = Hyperprior::LogNormal {
    median: 1.0,
    log_deviation: 2.0,
};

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

/// A formula's factor has one length-scale for the axes of a place, or of a category's levels.
fn are_tied(process: &Process, factor: &Factor, a: usize, b: usize) -> bool {
    let view = process
        .view
        .as_ref()
        .filter(|_| factor.features().is_some());
    view.is_some_and(|view| view.axes[a].reading.feature == view.axes[b].reading.feature)
}

impl Parameters {
    pub fn new(start: Covariance, beliefs: Beliefs, inputs: &Inputs) -> Self {
        let (logs, lengths) = (start.log_parameters(), inputs.lengths(beliefs.units));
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
        for process in &start.processes {
            let units = process
                .view
                .as_ref()
                .map(|view| view.units(inputs, beliefs.units));
            let units = units.as_ref().unwrap_or(&lengths);
            let is_sparse = process
                .sparse_kernel()
                .is_some_and(|kernel| kernel.is_compact());
            for term in process.kernel.terms() {
                magnitudes.push(next);
                add(next..next + 1, beliefs.magnitude, logs[next], 2.0, 0.0);
                next += 1;
                for factor in term.factors() {
                    let own = next..next + factor.length_scales().len();
                    next = own.end;
                    let widens = f64::from(
                        is_sparse && !process.is_low_rank(term) && factor.family().is_compact(),
                    );
                    let axes = factor
                        .features()
                        .map_or((0..units.len()).collect(), <[_]>::to_vec);
                    let is_apart = beliefs.scaling == Scaling::PerFeature && own.len() > 1;
                    let mut first = own.start;
                    for tied in axes.chunk_by(|&a, &b| !is_apart || are_tied(process, factor, a, b))
                    {
                        let logs_tied = first..own.end.min(first + tied.len());
                        first = logs_tied.end;
                        let log_length =
                            logs[logs_tied.clone()].iter().sum::<f64>() / logs_tied.len() as f64;
                        let log_unit =
                            tied.iter().map(|&j| units[j].ln()).sum::<f64>() / tied.len() as f64;
                        let share = widens * tied.len() as f64 / axes.len() as f64;
                        add(
                            logs_tied,
                            beliefs.length_scale,
                            log_length - log_unit,
                            1.0,
                            share,
                        );
                    }
                }
            }
        }
        for effects in start
            .effects
            .chunk_by(|a, b| [a.learnt, b.learnt] == [Variance::Together; 2])
        {
            let own = next..next + effects.len();
            next = own.end;
            match effects[0].learnt {
                Variance::Together if beliefs.magnitude != Hyperprior::Fixed => {
                    add(own, EFFECTS_MULTIPLE, 0.0, 2.0, 0.0);
                }
                Variance::Own => {
                    magnitudes.push(own.start);
                    add(own.clone(), beliefs.magnitude, logs[own.start], 2.0, 0.0);
                }
                _ => {}
            }
        }
        let moving = start.inducing().filter(|_| beliefs.moves_inducing);
        let inducing_units = moving.map_or(Vec::new(), |_| inputs.standardizer.spreads.clone());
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
        let start = self.start.log_parameters();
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
        let (moves, width) = (&point[self.variables.len()..], self.inducing_units.len());
        let mut moved = self.start.with_log_parameters(&logs)?;
        for inducing in moved
            .processes
            .iter_mut()
            .filter_map(|process| process.inducing.as_mut())
        {
            for (k, step) in moves.iter().enumerate() {
                inducing[(k / width, k % width)] += step * self.inducing_units[k % width];
            }
        }
        Ok(moved)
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
