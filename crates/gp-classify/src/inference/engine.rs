//! Runs EP, counting the work and reporting progress.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use ep_core::{Ep, Fit, Likelihood, Prior, Schedule, Sites};

use super::{Hook, Progress};
use crate::Error;

pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-4;

#[derive(Debug, Clone)]
pub(crate) struct EpOptions {
    pub schedule: Schedule,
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

impl EpOptions {
    fn report(&self, progress: &Progress) -> ControlFlow<()> {
        self.hook
            .as_ref()
            .map_or(ControlFlow::Continue(()), |hook| hook.0(progress))
    }
}

impl Engine<'_> {
    /// Counts and reports work that was done elsewhere.
    pub fn count(&mut self, factorizations: usize, residual: f64) -> Result<(), Error> {
        self.progress.factorizations += factorizations;
        self.progress.residual = residual;
        self.options
            .report(&self.progress)
            .continue_value()
            .ok_or(Error::Cancelled)
    }

    pub fn run(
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
}
