//! Runs EP, whole or in tiles, counting the work and reporting progress.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use ep_core::likelihood::Parameter;
use ep_core::{Ep, Fit, Likelihood, Precisions, Prior, Schedule, Sites};
use ep_tiles::{Tiled, TiledFit};

use super::route::{Tiles, Way};
use super::tiled::TiledModel;
use super::{Budget, Candidate, Footprint, Hook, MANY_INPUTS, Progress, Room, Solver, Stage};
use crate::Error;
use crate::data::{Inputs, Sample};
use crate::model::{Gradient, Parts};

pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-4;

#[derive(Debug, Clone)]
pub(crate) struct EpOptions {
    pub schedule: Schedule,
    pub solver: Solver,
    pub precisions: Precisions,
    pub power: f64,
    /// Of the final run.
    pub tolerance: f64,
    pub max_rounds: usize,
    pub hook: Option<Hook>,
}

/// The means of one latent function's fit, and the work that it has done.
pub(crate) struct Engine<'a> {
    pub options: &'a EpOptions,
    pub memory_limit: u64,
    pub progress: Progress,
    pub optimizer_steps: usize,
}

/// A run of EP.
pub(crate) struct Run {
    pub outcome: Outcome,
    pub gradient: Gradient,
    /// The likelihood's parameters, and the gradient by the free ones.
    pub parameters: Vec<Parameter>,
    pub by_likelihood: Vec<f64>,
}

pub(crate) enum Outcome {
    Whole(Box<Fit>, Parts),
    Tiled(Box<TiledFit>),
}

impl Outcome {
    pub fn log_evidence(&self) -> f64 {
        match self {
            Self::Whole(fit, _) => fit.log_evidence(),
            Self::Tiled(fit) => fit.log_evidence,
        }
    }

    pub fn weights(&self) -> &[f64] {
        match self {
            Self::Whole(fit, _) => fit.posterior().parts().weights,
            Self::Tiled(fit) => fit.weights.mean(),
        }
    }

    pub fn sites(&self) -> &Sites {
        match self {
            Self::Whole(fit, _) => fit.posterior().sites(),
            Self::Tiled(fit) => &fit.sites,
        }
    }
}

impl EpOptions {
    /// Tiles run the parallel schedule, on whole sites of non-negative precision.
    pub fn effective_solver(&self) -> Solver {
        let is_plain =
            self.schedule == Schedule::Parallel && self.precisions == Precisions::NonNegative;
        if is_plain { self.solver } else { Solver::Whole }
    }

    fn report(&self, progress: &Progress) -> ControlFlow<()> {
        self.hook
            .as_ref()
            .map_or(ControlFlow::Continue(()), |hook| hook.0(progress))
    }
}

impl<'a> Engine<'a> {
    pub fn new(options: &'a EpOptions, memory_limit: u64) -> Self {
        let progress = Progress {
            fold: None,
            class: None,
            stage: Stage::Searching,
            factorizations: 0,
            residual: 0.0,
            tiles: None,
        };
        Self {
            options,
            memory_limit,
            progress,
            optimizer_steps: 0,
        }
    }

    pub fn budget(&self) -> Budget {
        Budget {
            bytes: self.memory_limit,
            solver: self.options.effective_solver(),
            tolerance: self.options.tolerance,
        }
    }

    /// The memory for a model on these inputs, if it can be tiled.
    pub fn room(&self, inputs: &Inputs) -> Room {
        let (n, dimension) = (inputs.len(), inputs.dimension());
        let is_whole = n <= MANY_INPUTS || self.options.effective_solver() == Solver::Whole;
        let (inputs, held) = match is_whole {
            true => (n, 0),
            false => (
                MANY_INPUTS,
                Footprint::beside_tiles(n - MANY_INPUTS, dimension),
            ),
        };
        Room {
            inputs,
            dimension,
            held,
            limit: self.memory_limit,
        }
    }

    /// Counts and reports work that was done elsewhere.
    pub fn count(&mut self, factorizations: usize, residual: f64) -> Result<(), Error> {
        self.progress.factorizations += factorizations;
        self.progress.residual = residual;
        self.options
            .report(&self.progress)
            .continue_value()
            .ok_or(Error::Cancelled)
    }

    /// `way` is one for this model and sample.
    pub fn run(
        &mut self,
        way: Way,
        model: Candidate,
        sample: &Sample<'_>,
        tolerance: f64,
    ) -> Result<Run, Error> {
        let (x, likelihood) = (sample.inputs.points(), sample.moved(&model.offsets)?);
        let (outcome, gradient, by_all) = match way {
            Way::Whole(analysed) => {
                let (parts, prior) = analysed.into_prior(x)?;
                let fit = self.whole(prior, &*likelihood, model.sites, tolerance);
                let fit = fit.map_err(|error| sample.blame(error))?;
                let gradient = parts.gradient(x, fit.posterior().prior(), fit.gradient()?)?;
                let by_all = match sample.free {
                    [] => Vec::new(),
                    _ => fit.likelihood_gradient(&*likelihood)?,
                };
                (Outcome::Whole(fit.into(), parts), gradient, by_all)
            }
            Way::Tiled(tiles) => {
                let tiled = TiledModel {
                    covariance: &model.covariance,
                    x,
                    limit: tiles.limit(),
                };
                let fit = self.tiled(&tiles, &tiled, &*likelihood, model.sites, tolerance);
                let fit = fit.map_err(|error| sample.blame(error))?;
                let (gradient, by_all) = (
                    tiled.unflatten(fit.gradient.clone()),
                    fit.likelihood_gradient.clone(),
                );
                (Outcome::Tiled(fit.into()), gradient, by_all)
            }
        };
        Ok(Run {
            outcome,
            gradient,
            parameters: likelihood.parameters(),
            by_likelihood: sample.free.iter().map(|&k| by_all[k]).collect(),
        })
    }

    fn whole(
        &mut self,
        prior: Prior,
        likelihood: &dyn Likelihood,
        start: Option<Sites>,
        tolerance: f64,
    ) -> Result<Fit, Error> {
        let (options, before) = (self.options, self.progress);
        let rounds = AtomicUsize::new(0);
        let ep = Ep::new()
            .tolerance(tolerance)
            .max_rounds(options.max_rounds)
            .precisions(options.precisions)
            .power(options.power)
            .schedule(options.schedule);
        let ep = ep.on_progress(|round| {
            rounds.store(round.rounds, Ordering::Relaxed);
            let progress = Progress {
                factorizations: before.factorizations + round.rounds,
                residual: round.residual,
                ..before
            };
            options.report(&progress)
        });
        let ep = start.into_iter().fold(ep, Ep::warm_start);
        let fit = ep.fit(prior, likelihood);
        // The rounds of a run that fails count too.
        self.progress.factorizations += rounds.load(Ordering::Relaxed);
        Ok(fit?)
    }

    /// With the limit on rounds, and the hook.
    pub fn tiled_options(&self, tiled: Tiled<'a>) -> Tiled<'a> {
        let (options, before) = (self.options, self.progress);
        tiled
            .max_rounds(options.max_rounds)
            .on_progress(move |own| {
                options.report(&Progress {
                    residual: own.residual,
                    tiles: Some(*own),
                    ..before
                })
            })
    }

    /// A round in every tile counts as one factorisation.
    fn tiled(
        &mut self,
        tiles: &Tiles,
        model: &TiledModel<'_>,
        likelihood: &dyn Likelihood,
        start: Option<Sites>,
        tolerance: f64,
    ) -> Result<TiledFit, Error> {
        let tiled = self.tiled_options(tiles.options(tolerance));
        let tiled = start.into_iter().fold(tiled, Tiled::warm_start);
        let fit = tiled.fit(&tiles.tiling, model, likelihood)?;
        self.progress.factorizations += fit.status.rounds.div_ceil(fit.status.tiles);
        Ok(fit)
    }
}
