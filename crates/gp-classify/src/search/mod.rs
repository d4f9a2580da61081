//! The choice of a model and its hyperparameters, under any likelihood.

mod automatic;
mod climb;
mod named;
mod optimizer;
mod preferences;

pub(crate) use named::Named;
pub use preferences::Inducing;
pub(crate) use preferences::Preferences;

use crate::Error;
use crate::data::Sample;
use crate::inference::{Engine, Fitted};

/// Where the model comes from.
#[derive(Debug, Clone)]
pub(crate) enum Choice {
    Automatic,
    Learnt(Named),
    Fixed(Named),
}

impl Choice {
    pub fn fit(
        &self,
        engine: &mut Engine<'_>,
        data: &Sample<'_>,
        preferences: &Preferences,
    ) -> Result<Fitted, Error> {
        let limit = engine.memory_limit;
        let start = |named: &Named| named.start(&data.inputs, preferences, limit);
        let mode = match self {
            Self::Automatic => automatic::choose(engine, data, preferences)?,
            Self::Learnt(named) => named::learn(engine, data, start(named)?, preferences)?,
            Self::Fixed(named) => return Fitted::new(engine, data, start(named)?, Vec::new()),
        };
        Fitted::new(engine, data, mode.candidate, mode.notices)
    }
}
