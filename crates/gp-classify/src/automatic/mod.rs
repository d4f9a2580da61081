//! The automatic model. Every rule here reads sizes, costs or the evidence.
//!
//! 1. [`global`]: a dense fit to a thin sample gives the smoothness and the metric of the long-range
//!    structure. For few inputs the sample is all of them, and that is the model.
//! 2. [`local`]: in few dimensions, a compact term is added and fitted to patches of full density.
//! 3. [`polish`]: the better of the two on those patches is refined on more of the data.

mod global;
mod local;
mod polish;

use self::local::Local;
use crate::covariance::Covariance;
use crate::fitter::Fitter;
use crate::memory::{Footprint, SparsePart};
use crate::named::{STARTING_MAGNITUDE, radius};
use crate::optimizer::Stopping;
use crate::parameters::Beliefs;
use crate::search::{Candidate, Effort, Mode};
use crate::training::Training;
use crate::{Error, Hyperprior, Scaling, samples};

/// Beyond this many features a compact kernel is either dense or sees no neighbours.
const MOST_COMPACT_FEATURES: usize = 8;
/// On many rows, a gain in log evidence of less than this for each input is not worth time.
const WORTHWHILE_GAIN: f64 = 1e-3;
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
        if self.training.dimension() <= MOST_COMPACT_FEATURES
            && let Some(Local { mode, support }) = self.local_model(&global)?
        {
            return self.polish(mode, Some(&support));
        }
        let candidate = Candidate::cold(global);
        self.polish(Mode { candidate, ..thin }, None)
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
