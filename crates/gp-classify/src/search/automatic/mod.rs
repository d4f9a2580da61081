//! The automatic model: a constant, an effect for each column, interactions, and perhaps a compact
//! field. Every rule here reads sizes, costs or the evidence.
//!
//! 1. [`columns`] settles how each feature is read.
//! 2. [`additive`] learns the effects, for each latent function.
//! 3. [`coordinates`] looks for columns in which the residuals have fine structure.
//! 4. [`metric`] learns the kernels, for all latent functions together.
//! 5. [`assemble`] and [`levels`] make a model of them that the inputs can afford.
//! 6. [`rivals`] says which models go through those steps, and the evidence picks one.
//! 7. [`polish`] refines it for each latent function.

mod additive;
mod assemble;
mod columns;
mod coordinates;
mod levels;
mod metric;
mod polish;
mod rivals;
mod setting;

use self::columns::Column;
use self::rivals::Rival;
use self::setting::Setting;
use super::Preferences;
use super::climb::Mode;
use crate::Error;
use crate::data::Sample;
use crate::inference::{Candidate, Engine, Notice};

/// What all the latent functions share.
pub(crate) struct Design {
    columns: Vec<Column>,
    chosen: Rival,
    /// The latent function whose observations say most, and its model if the choice ran EP on that.
    lead: usize,
    tried: Option<Mode>,
}

impl Design {
    pub fn new(
        engine: &mut Engine<'_>,
        tasks: &[Sample<'_>],
        preferences: &Preferences,
        coordinates: Option<&[usize]>,
    ) -> Result<Self, Error> {
        let setting = &Setting::new(engine, &tasks[0].inputs, preferences)?;
        crate::trace("start");
        let columns = columns::survey(setting.inputs, preferences.units);
        let named = coordinates
            .map(|features| coordinates::named(setting.inputs, &columns, features))
            .transpose()?;
        let additives = additive::fit(&columns, tasks, additive::Shapes::All);
        engine.count(0, 0.0)?;
        let information = |task: &usize| additives[*task].precisions.iter().sum::<f64>() as f32;
        let lead = (0..tasks.len())
            .max_by(|a, b| information(a).total_cmp(&information(b)))
            .unwrap_or(0);
        crate::trace(&format!(
            "additive loo {:.4} {}",
            (0..tasks[lead].len())
                .map(|i| ep_core::Likelihood::loo_log_density(
                    &tasks[lead],
                    i,
                    additives[lead].cavities[i]
                ))
                .sum::<f64>()
                / tasks[lead].len() as f64,
            additives[lead]
                .effects
                .iter()
                .take(24)
                .map(|l| format!(
                    "{}/{}:{:.2}:{:.0} ",
                    l.effect.reading.feature,
                    l.effect.basis.rank(),
                    l.effect.variance,
                    l.gain
                ))
                .collect::<String>()
        ));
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

    /// The model of one latent function.
    pub fn finish(
        &self,
        engine: &mut Engine<'_>,
        tasks: &[Sample<'_>],
        task: usize,
        preferences: &Preferences,
    ) -> Result<Mode, Error> {
        let setting = &Setting::new(engine, &tasks[task].inputs, preferences)?;
        let assembly = self.chosen.assemble(setting, &self.columns, task)?;
        let tried = self.tried.as_ref().filter(|_| task == self.lead);
        let start = tried.map_or(Candidate::cold(assembly.covariance), |mode| {
            mode.candidate.clone()
        });
        let mut mode = polish::polish(engine, setting, &tasks[task], start, tasks.len())?;
        if assembly.is_cramped && !mode.notices.contains(&Notice::MemoryBound) {
            mode.notices.insert(0, Notice::MemoryBound);
        }
        let unshared = levels::unshared(&mode.candidate.covariance, &self.columns);
        mode.notices
            .extend(unshared.map(|(_, column)| Notice::IndependentLevels {
                feature: column.feature,
            }));
        Ok(mode)
    }
}
