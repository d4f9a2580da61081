//! Runs EP for one class, within the memory limit, counting the work and reporting progress.

use std::ops::ControlFlow;
use std::sync::atomic::{self, AtomicUsize};

use ep_core::sparse_chol::{Ordering, Symbolic};
use ep_core::{Ep, Fit, Likelihood, Prior, Sites, SymmetricMatrix};
use faer::MatRef;

use crate::covariance::{Covariance, Parts};
use crate::memory::Footprint;
use crate::training::Training;
use crate::{Builder, Error, Notice, Progress, Stage};

/// An ordering serves a pattern with fewer entries, down to this share. With more entries its
/// separators would leak.
const ORDERING_REUSE: f64 = 0.6;

/// A model whose estimated size is this many times the limit is refused on the estimate.
const HOPELESS: u64 = 4;

/// The sparse part of a covariance, analysed and known to fit in memory.
pub(crate) struct Analysed {
    sparse: SymmetricMatrix,
    pub symbolic: Symbolic,
    pub footprint: Footprint,
}

/// The last analysis, from which the next may take its ordering.
#[derive(Default)]
pub(crate) struct AnalysisCache {
    last: Option<Symbolic>,
    entries_when_ordered: usize,
    flops_when_ordered: f64,
}

impl AnalysisCache {
    pub fn analyze(
        &mut self,
        covariance: &Covariance,
        x: MatRef<'_, f64>,
        limit: u64,
    ) -> Result<Analysed, Error> {
        let (inputs, dimension, rank) = (x.nrows(), x.ncols(), covariance.rank());
        let with_entries = |entries| Footprint {
            inputs,
            dimension,
            rank,
            entries,
            factor_values: entries,
        };
        if with_entries(inputs * (inputs + 1) / 2).bytes() > limit {
            // Counting exactly takes long when the entries are far too many, and an estimate is enough.
            let estimate = covariance.estimate_entries(x)?;
            let is_hopeless = with_entries(estimate).bytes() / HOPELESS > limit;
            with_entries(if is_hopeless {
                estimate
            } else {
                covariance.count_entries(x)?
            })
            .require_within(limit, covariance.sparse_part())?;
        }
        let sparse = covariance.sparse_matrix(x)?;
        let symbolic = self.symbolic(&sparse).map_err(ep_core::Error::from)?;
        let footprint = with_entries(sparse.values().len()).analysed(&symbolic);
        footprint.require_within(limit, covariance.sparse_part())?;
        Ok(Analysed {
            sparse,
            symbolic,
            footprint,
        })
    }

    fn symbolic(
        &mut self,
        sparse: &SymmetricMatrix,
    ) -> Result<Symbolic, ep_core::sparse_chol::Error> {
        let entries = sparse.values().len();
        let share = entries as f64 / self.entries_when_ordered as f64;
        let reused = match self.last.take() {
            Some(last) if last.pattern() == sparse.pattern() => Some(last),
            Some(last) if (ORDERING_REUSE..=1.0).contains(&share) => Some(Symbolic::analyze(
                sparse,
                &Ordering::Given(last.permutation().clone()),
            )?),
            _ => None,
        };
        let symbolic = match reused.filter(|reused| reused.flops() <= self.flops_when_ordered) {
            Some(reused) => reused,
            None => {
                let fresh = Symbolic::analyze(sparse, &Ordering::Automatic)?;
                (self.entries_when_ordered, self.flops_when_ordered) = (entries, fresh.flops());
                fresh
            }
        };
        Ok(self.last.insert(symbolic).clone())
    }
}

impl Analysed {
    pub fn into_prior(self, parts: &Parts, x: MatRef<'_, f64>) -> Result<Prior, Error> {
        Ok(parts.prior(x, self.sparse)?.with_symbolic(self.symbolic)?)
    }
}

pub(crate) struct Fitter<'a> {
    pub options: &'a Builder,
    pub positive: usize,
    pub memory_limit: u64,
    pub progress: Progress,
    pub steps: usize,
    pub notices: Vec<Notice>,
}

impl<'a> Fitter<'a> {
    pub fn new(options: &'a Builder, positive: usize, memory_limit: u64) -> Self {
        let progress = Progress {
            fold: None,
            class: None,
            stage: Stage::Searching,
            factorizations: 0,
            residual: 0.0,
        };
        Self {
            options,
            positive,
            memory_limit,
            progress,
            steps: 0,
            notices: Vec::new(),
        }
    }

    pub fn likelihood(&self, training: &Training) -> Box<dyn Likelihood> {
        training.likelihood(self.positive, self.options.link)
    }

    /// The length that counts as one for each feature.
    pub fn units(&self, training: &Training) -> Vec<f64> {
        let spreads = training.standardizer.spreads.iter();
        spreads
            .map(|&spread| {
                if self.options.standardize {
                    spread
                } else {
                    1.0
                }
            })
            .collect()
    }

    pub fn note(&mut self, notice: Notice) {
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    pub fn run_ep(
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
            rounds.store(round.rounds, atomic::Ordering::Relaxed);
            let progress = Progress {
                factorizations: before.factorizations + round.rounds,
                residual: round.residual,
                ..before
            };
            let hook = options.hook.as_ref();
            hook.map_or(ControlFlow::Continue(()), |hook| hook.0(&progress))
        });
        let fit = start
            .into_iter()
            .fold(ep, Ep::warm_start)
            .fit(prior, likelihood);
        // The rounds of a run that fails count too.
        self.progress.factorizations += rounds.into_inner();
        Ok(fit?)
    }
}
