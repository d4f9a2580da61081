//! What every stage reads and none changes.

use crate::Error;
use crate::data::{Inputs, Sample};
use crate::inference::{Engine, Room};
use crate::model::start::STARTING_MAGNITUDE;
use crate::model::{Beliefs, Hyperprior, Scaling};
use crate::search::Preferences;
use crate::search::climb::Effort;

/// On many rows, a gain in log evidence of less than this for each input is not worth time.
pub(super) const WORTHWHILE_GAIN: f64 = 1e-3;
/// The width of the log-normal priors: two deviations are a factor of 150 either way.
const PRIOR_LOG_DEVIATION: f64 = 2.5;
/// The tolerance of EP while searching.
const LOOSE_TOLERANCE: f64 = 0.05;
/// The bound on a field's mean neighbours is this, times the growth for each coordinate: a support
/// must span a few spacings of the inputs in every direction.
const NEIGHBOURS: f64 = 90.0;
const NEIGHBOURS_GROWTH: f64 = 1.5;
/// The bound on a factorisation: about a second on two cores, and linear in the inputs beyond that.
const FLOPS: f64 = 1e11;
const FLOPS_FOR_EACH_INPUT: f64 = 4e5;

pub(super) struct Setting<'a> {
    pub inputs: &'a Inputs,
    /// The latent functions that share the inputs, and the time.
    pub latents: usize,
    pub preferences: &'a Preferences,
    pub beliefs: Beliefs,
    pub room: Room,
    pub tolerance: f64,
}

pub(super) fn most_neighbours(coordinates: usize) -> f64 {
    NEIGHBOURS * NEIGHBOURS_GROWTH.powi(coordinates as i32)
}

impl<'a> Setting<'a> {
    pub fn new(
        engine: &Engine<'_>,
        tasks: &'a [Sample<'a>],
        preferences: &'a Preferences,
    ) -> Result<Self, Error> {
        let inputs = &*tasks[0].inputs;
        let room = engine.room(inputs);
        room.require_rank(1)?;
        let broad = |median| Hyperprior::LogNormal {
            median,
            log_deviation: PRIOR_LOG_DEVIATION,
        };
        let beliefs = Beliefs {
            magnitude: preferences
                .magnitude_prior
                .unwrap_or(broad(STARTING_MAGNITUDE)),
            length_scale: preferences
                .length_scale_prior
                .unwrap_or(broad((inputs.dimension() as f64).sqrt())),
            scaling: Scaling::Shared,
            units: preferences.units,
            moves_inducing: false,
        };
        Ok(Self {
            inputs,
            latents: tasks.len(),
            preferences,
            beliefs,
            room,
            tolerance: engine.options.tolerance.max(LOOSE_TOLERANCE),
        })
    }

    /// A search that stops at gains too small to matter on this sample.
    pub fn effort(&self, sample: &Sample<'_>, steps: usize) -> Effort {
        let gain = (0.5 * WORTHWHILE_GAIN * sample.len() as f64).max(0.05);
        Effort::new(self.tolerance, gain, self.preferences.max_steps).for_steps(steps)
    }

    pub fn most_flops(&self) -> f64 {
        FLOPS + FLOPS_FOR_EACH_INPUT * self.inputs.len() as f64
    }

    /// The largest rank up to `wanted` whose low-rank part takes at most this share of the memory.
    pub fn affordable_rank(&self, wanted: usize, share: f64) -> usize {
        let bytes = |rank| self.room.bytes(rank) as f64;
        let allowed = bytes(0) + share * (self.room.limit as f64 - bytes(0));
        (1..=wanted)
            .rfind(|&rank| bytes(rank) <= allowed)
            .unwrap_or(1)
    }
}
