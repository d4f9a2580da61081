//! The automatic model. Every rule here reads sizes, costs or the evidence.
//!
//! 1. [`global`]: a dense fit to a thin sample gives the smoothness and the metric of the long-range
//!    structure. For few inputs the sample is all of them, and that is the model.
//! 2. [`local`]: in few dimensions, a compact term is added and fitted to patches of full density.
//! 3. The better of the two on those patches is polished on all the data, as far as its cost allows.

mod global;
mod local;

use crate::covariance::Covariance;
use crate::fitter::{AnalysisCache, Fitter};
use crate::memory::{Footprint, SparsePart};
use crate::named::{STARTING_MAGNITUDE, radius};
use crate::optimizer::Stopping;
use crate::parameters::Beliefs;
use crate::search::{Candidate, Effort, Mode};
use crate::training::Training;
use crate::{Error, Hyperprior, Inducing, Scaling, samples};

/// Beyond this many features a compact kernel is either dense or sees no neighbours.
const MOST_COMPACT_FEATURES: usize = 8;
/// On many rows, a gain in log evidence of less than this for each input is not worth time.
const WORTHWHILE_GAIN: f64 = 1e-3;
/// The polish takes as many steps as this many operations for each input would pay rounds of EP.
const POLISH_BUDGET: f64 = 2e7;
const MOST_POLISH_STEPS: usize = 8;
/// The width of the log-normal priors: two deviations are a factor of 150 either way.
const PRIOR_LOG_DEVIATION: f64 = 2.5;
/// The tolerance of EP while searching.
const LOOSE_TOLERANCE: f64 = 0.05;

/// The state shared by the stages.
struct Chooser<'a, 'b> {
    fitter: &'a mut Fitter<'b>,
    training: &'a Training,
    beliefs: Beliefs,
}

impl Fitter<'_> {
    pub fn automatic_model(&mut self, training: &Training) -> Result<Candidate, Error> {
        let smallest = Footprint::low_rank(training.len(), training.dimension(), 1);
        smallest.require_within(self.memory_limit, SparsePart::Compact)?;
        let broad = |median| Hyperprior::LogNormal {
            median,
            log_deviation: PRIOR_LOG_DEVIATION,
        };
        let beliefs = Beliefs {
            magnitude: self
                .options
                .magnitude_prior
                .unwrap_or(broad(STARTING_MAGNITUDE)),
            length_scale: self
                .options
                .length_scale_prior
                .unwrap_or(broad(radius(training, &self.units(training)))),
            scaling: Scaling::Shared,
            departure: None,
            moves_inducing: false,
        };
        let mode = Chooser {
            fitter: self,
            training,
            beliefs,
        }
        .choose()?;
        mode.notices.iter().for_each(|&notice| self.note(notice));
        Ok(mode.candidate)
    }
}

impl Chooser<'_, '_> {
    fn choose(mut self) -> Result<Mode, Error> {
        let sample = samples::thinned(self.training, self.fitter.positive, self.sample_size());
        let thin = self.fit_dense(&sample)?;
        if sample.len() == self.training.len() && self.fitter.options.inducing.is_none() {
            return Ok(thin);
        }
        let global = self.global_model(&thin.candidate.covariance.kernel, &sample)?;
        let mut best = Mode {
            candidate: Candidate::cold(global.clone()),
            ..thin
        };
        if self.training.dimension() <= MOST_COMPACT_FEATURES
            && let Some(local) = self.local_model(&global)?
        {
            best = local;
        }
        self.polish(best)
    }

    /// A search that stops at gains too small to matter on these rows.
    fn effort(&self, rows: &Training, steps: usize) -> Effort {
        let options = self.fitter.options;
        let gain = (0.5 * WORTHWHILE_GAIN * rows.len() as f64).max(0.05);
        Effort {
            tolerance: options.tolerance.max(LOOSE_TOLERANCE),
            stopping: Stopping {
                gain,
                steps: steps.min(options.max_steps),
            },
            neighbours: f64::INFINITY,
            flops: f64::INFINITY,
        }
    }

    /// The steps on all the inputs that the budget pays for.
    fn affordable_steps(&self, covariance: &Covariance) -> Result<usize, Error> {
        let (x, limit) = (self.training.inputs.as_ref(), self.fitter.memory_limit);
        let symbolic = match AnalysisCache::default().analyze(covariance, x, limit) {
            Ok(analysed) => analysed.symbolic,
            // A support fitted to patches may be too wide for the whole; a search shortens it.
            Err(Error::MemoryLimit { .. }) => return Ok(1),
            Err(error) => return Err(error),
        };
        let (n, rank) = (x.nrows() as f64, covariance.rank() as f64);
        let round = 3.0 * symbolic.flops()
            + 4.0 * symbolic.factor_nnz() as f64 * rank
            + 4.0 * n * rank * rank;
        Ok(((POLISH_BUDGET * n / round) as usize).min(MOST_POLISH_STEPS))
    }

    fn polish(&mut self, mut rough: Mode) -> Result<Mode, Error> {
        let (training, covariance) = (self.training, rough.candidate.covariance.clone());
        let moves_inducing = matches!(self.fitter.options.inducing, Some(Inducing::Optimized(_)));
        let steps = if moves_inducing {
            usize::MAX
        } else {
            self.affordable_steps(&covariance)?
        };
        if steps == 0 {
            rough.candidate = Candidate::cold(covariance);
            return Ok(rough);
        }
        let mut effort = self.effort(training, steps);
        if covariance
            .kernel
            .terms()
            .iter()
            .any(|term| term.is_compact())
        {
            (effort.neighbours, effort.flops) = (self.most_neighbours(), self.most_flops());
        }
        let beliefs = Beliefs {
            moves_inducing,
            ..self.beliefs
        };
        self.fitter
            .search(training, Candidate::cold(covariance), beliefs, effort)
    }

    /// The largest rank up to `wanted` whose low-rank part takes at most this share of the memory.
    fn affordable_rank(&self, wanted: usize, share: f64) -> usize {
        let (inputs, dimension) = (self.training.len(), self.training.dimension());
        let bytes = |rank| Footprint::low_rank(inputs, dimension, rank).bytes() as f64;
        let allowed = bytes(0) + share * (self.fitter.memory_limit as f64 - bytes(0));
        (1..=wanted)
            .rev()
            .find(|&rank| bytes(rank) <= allowed)
            .unwrap_or(1)
    }

    fn fits_dense(&self, inputs: usize) -> bool {
        Footprint::dense(inputs, self.training.dimension()).bytes() <= self.fitter.memory_limit
    }
}

/// The length-scales of a covariance's first term.
fn metric(covariance: &Covariance) -> &[f64] {
    covariance.kernel.terms()[0].factors()[0].length_scales()
}
