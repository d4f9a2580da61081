//! The choice of a model and its hyperparameters, under any likelihood.

mod automatic;
mod climb;
mod columns;
mod named;
mod optimizer;
mod preferences;
mod written;

pub(crate) use named::Named;
pub use preferences::Inducing;
pub(crate) use preferences::Preferences;

use crate::Error;
use crate::data::Sample;
use crate::inference::{Candidate, Engine, Fitted};
use automatic::Design;

/// Where the model comes from.
#[derive(Debug, Clone)]
pub(crate) enum Choice {
    /// With the features of its field, if the user named them.
    Automatic {
        coordinates: Option<Vec<usize>>,
    },
    Learnt(Named),
    Fixed(Named),
}

/// What several latent functions on the same inputs have in common.
pub(crate) enum Shared {
    Automatic(Design),
    Learnt(Candidate),
    Fixed(Candidate),
}

impl Choice {
    /// The features that the user named as the place: the coordinates, or those of the first kernel
    /// on several, or else on one. Empty if none were named, and `None` for a formula with no kernel.
    pub fn coordinates(&self) -> Option<Vec<usize>> {
        match self {
            Self::Automatic { coordinates } => Some(coordinates.clone().unwrap_or_default()),
            Self::Learnt(Named::Formula(formula)) | Self::Fixed(Named::Formula(formula)) => {
                let lists = || formula.factors().map(|own| &own.columns.named);
                let named = lists().find(|own| own.len() > 1).or(lists().next())?;
                Some(named.iter().filter_map(|column| column.feature).collect())
            }
            _ => Some(Vec::new()),
        }
    }

    /// `tasks` has a sample for each latent function.
    pub fn share(
        &self,
        engine: &mut Engine<'_>,
        tasks: &[Sample<'_>],
        preferences: &Preferences,
    ) -> Result<Shared, Error> {
        let room = engine.room(&tasks[0].inputs);
        let start = |named: &Named| named.start(&tasks[0].inputs, preferences, room);
        Ok(match self {
            Self::Automatic { coordinates } => Shared::Automatic(Design::new(
                engine,
                tasks,
                preferences,
                coordinates.as_deref(),
            )?),
            Self::Learnt(named) => Shared::Learnt(start(named)?),
            Self::Fixed(named) => Shared::Fixed(start(named)?),
        })
    }
}

impl Shared {
    pub fn fit(
        &self,
        engine: &mut Engine<'_>,
        tasks: &[Sample<'_>],
        task: usize,
        preferences: &Preferences,
    ) -> Result<Fitted, Error> {
        let data = &tasks[task];
        let mode = match self {
            Self::Automatic(design) => return design.fit(engine, tasks, task, preferences),
            Self::Learnt(start) => named::learn(engine, data, start.clone(), preferences)?,
            Self::Fixed(model) => return Fitted::new(engine, data, model.clone(), Vec::new()),
        };
        Fitted::new(engine, data, mode.candidate, mode.notices)
    }
}
