//! What every stage reads and none changes.

use faer::Mat;

use crate::Error;
use crate::data::Sample;
use crate::inference::{Engine, Footprint};
use crate::model::start::STARTING_MAGNITUDE;
use crate::model::{Beliefs, Covariance, Hyperprior, Scaling, SparsePart};
use crate::search::Preferences;
use crate::search::climb::Effort;

/// On many rows, a gain in log evidence of less than this for each input is not worth time.
pub(super) const WORTHWHILE_GAIN: f64 = 1e-3;
/// The width of the log-normal priors: two deviations are a factor of 150 either way.
const PRIOR_LOG_DEVIATION: f64 = 2.5;
/// The tolerance of EP while searching.
const LOOSE_TOLERANCE: f64 = 0.05;

pub(super) struct Setting<'a> {
    pub data: &'a Sample<'a>,
    pub preferences: &'a Preferences,
    pub beliefs: Beliefs,
    pub memory_limit: u64,
    tolerance: f64,
}

/// A stage's result, and whether more memory would have changed it.
pub(super) struct Afforded<T> {
    pub value: T,
    pub is_cramped: bool,
}

impl<'a> Setting<'a> {
    pub fn new(
        engine: &Engine<'_>,
        data: &'a Sample<'a>,
        preferences: &'a Preferences,
    ) -> Result<Self, Error> {
        let inputs = &data.inputs;
        Footprint::low_rank(inputs.len(), inputs.dimension(), 1)
            .require_within(engine.memory_limit, SparsePart::Compact)?;
        let broad = |median| Hyperprior::LogNormal {
            median,
            log_deviation: PRIOR_LOG_DEVIATION,
        };
        let radius = inputs.radius(&inputs.lengths(preferences.units));
        let beliefs = Beliefs {
            magnitude: preferences
                .magnitude_prior
                .unwrap_or(broad(STARTING_MAGNITUDE)),
            length_scale: preferences.length_scale_prior.unwrap_or(broad(radius)),
            scaling: Scaling::Shared,
            units: preferences.units,
            departure: None,
            moves_inducing: false,
        };
        Ok(Self {
            data,
            preferences,
            beliefs,
            memory_limit: engine.memory_limit,
            tolerance: engine.options.tolerance.max(LOOSE_TOLERANCE),
        })
    }

    /// A search that stops at gains too small to matter on this sample.
    pub fn effort(&self, sample: &Sample<'_>, steps: usize) -> Effort {
        let gain = (0.5 * WORTHWHILE_GAIN * sample.len() as f64).max(0.05);
        Effort::new(self.tolerance, gain, self.preferences.max_steps).for_steps(steps)
    }

    /// The largest rank up to `wanted` whose low-rank part takes at most this share of the memory.
    pub fn affordable_rank(&self, wanted: usize, share: f64) -> usize {
        let (inputs, dimension) = (self.data.len(), self.data.inputs.dimension());
        let bytes = |rank| Footprint::low_rank(inputs, dimension, rank).bytes() as f64;
        let allowed = bytes(0) + share * (self.memory_limit as f64 - bytes(0));
        (1..=wanted)
            .rfind(|&rank| bytes(rank) <= allowed)
            .unwrap_or(1)
    }

    pub fn fits_dense(&self, inputs: usize) -> bool {
        Footprint::dense(inputs, self.data.inputs.dimension()).bytes() <= self.memory_limit
    }

    /// Inducing inputs by k-means in the kernel's own metric, unless the user placed them.
    pub fn inducing(&self, global: &Covariance, count: usize) -> Result<Mat<f64>, Error> {
        let inputs = &self.data.inputs;
        match self
            .preferences
            .inducing_inputs(inputs, self.memory_limit)?
        {
            Some(inducing) => Ok(inducing),
            None => inputs.centres(count, metric(global), self.preferences.seed),
        }
    }
}

/// The length-scales of a covariance's first term.
pub(super) fn metric(covariance: &Covariance) -> &[f64] {
    covariance.kernel.terms()[0].factors()[0].length_scales()
}
