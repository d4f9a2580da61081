//! The automatic model: a constant, an effect for each column, interactions, and perhaps a compact
//! field. Every rule here reads sizes, costs or the evidence.
//!
//! 1. [`columns`](super::columns) settles how each feature is read.
//! 2. [`additive`] learns the effects, for each latent function.
//! 3. [`coordinates`] looks for columns in which the residuals have fine structure.
//! 4. [`metric`] learns the kernels, for all latent functions together.
//! 5. [`assemble`] and [`levels`] make a model of them that the inputs can afford.
//! 6. [`rivals`] says which models go through those steps, and the evidence picks one.
//! 7. [`polish`] refines it for each latent function.

mod additive;
mod assemble;
mod coordinates;
mod levels;
mod metric;
mod polish;
mod rivals;
mod setting;

use self::rivals::Rival;
use self::setting::Setting;
use super::Preferences;
use super::climb::Mode;
use super::columns::{self, Column};
use crate::Error;
use crate::data::Sample;
use crate::inference::{Candidate, Engine, Fitted, Notice};

/// The least steps of the polish where the boundary is sharp, since blocks learn that slowly.
const SHARP_STEPS: usize = 4;

/// What all the latent functions share.
pub(crate) struct Design {
    columns: Vec<Column>,
    chosen: Rival,
    /// The latent function whose observations say most, and its model if the choice ran EP on that.
    lead: usize,
    tried: Option<Candidate>,
}

impl Design {
    pub fn new(
        engine: &mut Engine<'_>,
        tasks: &[Sample<'_>],
        preferences: &Preferences,
        coordinates: Option<&[usize]>,
    ) -> Result<Self, Error> {
        let setting = &Setting::new(engine, tasks, preferences)?;
        let columns = columns::survey(setting.inputs, preferences.units);
        let on_globe = (0..columns.len()).filter(|&c| columns[c].source.sphere.is_some());
        let named = match (setting.inputs.measures.globe, coordinates) {
            (Some(_), _) => Some(on_globe.collect()),
            (None, Some(features)) => Some(coordinates::named(setting.inputs, &columns, features)?),
            (None, None) => None,
        };
        let additives = additive::fit(&columns, tasks, additive::Shapes::All);
        engine.count(0, 0.0)?;
        let information = |task: &usize| additives[*task].precisions.iter().sum::<f64>() as f32;
        let lead = (0..tasks.len())
            .max_by(|a, b| information(a).total_cmp(&information(b)))
            .unwrap_or(0);
        let contest = rivals::Contest {
            setting,
            tasks,
            columns: &columns,
            lead,
        };
        let rivals = contest.enter(engine, additives.into(), named)?;
        let (chosen, tried) = contest.decide(engine, rivals)?;
        Ok(Self {
            columns,
            chosen,
            lead,
            tried,
        })
    }

    /// Polishes and fits the model of one latent function.
    pub fn fit(
        &self,
        engine: &mut Engine<'_>,
        tasks: &[Sample<'_>],
        task: usize,
        preferences: &Preferences,
    ) -> Result<Fitted, Error> {
        let (setting, data) = (&Setting::new(engine, tasks, preferences)?, &tasks[task]);
        let assembly = self.chosen.assemble(setting, &self.columns, task)?;
        let tried = self.tried.clone().filter(|_| task == self.lead);
        let start = tried.unwrap_or(Candidate::cold(assembly.covariance));
        let mut attempt = |start: Candidate, is_cramped: bool, least_steps: usize| {
            let Mode {
                candidate,
                mut notices,
                ..
            } = polish::polish(engine, setting, data, start, least_steps)?;
            if is_cramped && !notices.contains(&Notice::MemoryBound) {
                notices.insert(0, Notice::MemoryBound);
            }
            let unshared = levels::unshared(&candidate.covariance, &self.columns);
            notices.extend(unshared.map(|(_, column)| Notice::IndependentLevels {
                feature: column.source.feature,
            }));
            Fitted::new(engine, data, candidate, notices)
        };
        match attempt(
            start.clone(),
            assembly.is_cramped,
            if assembly.is_sharp { SHARP_STEPS } else { 0 },
        ) {
            // Sizes so far were estimates. Without blocks, only a field can be too large, and a
            // search on all the inputs shortens that, or else it goes.
            Err(Error::MemoryLimit { .. }) => {
                let mut smaller = start;
                for process in &mut smaller.covariance.processes {
                    (process.partition, process.gate) = (None, None);
                }
                let candidate = match polish::steps(engine, setting, data, smaller.clone(), 0) {
                    Err(Error::MemoryLimit { .. }) => {
                        let processes = &mut smaller.covariance.processes;
                        processes.drain(..processes.len() - 1);
                        smaller
                    }
                    mode => mode?.candidate,
                };
                Fitted::new(engine, data, candidate, vec![Notice::MemoryBound])
            }
            fitted => fitted,
        }
    }
}
