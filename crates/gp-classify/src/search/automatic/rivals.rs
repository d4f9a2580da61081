//! The models that are tried, and the choice among them.

use std::sync::Arc;

use super::additive::{self, Additive, Shapes};
use super::assemble::{Assembly, Detail, LARGEST_DENSE};
use super::coordinates::Residuals;
use super::metric::{self, Draft, Learnt, draft};
use super::setting::Setting;
use super::{levels, polish};
use crate::Error;
use crate::data::Sample;
use crate::inference::{Candidate, Engine};
use crate::model::Scaling;
use crate::search::columns::{Column, FEW_VALUES};

/// A field is tried if its columns score this share of what the interactions' own view does.
const PROMISING: f64 = 0.9;
/// Plainer models are tried too if the model is exact, or has only this many inputs for each column.
const FEW_FOR_EACH_COLUMN: usize = 30;
/// Steps that an exact model takes before it is judged.
const TRIAL_STEPS: usize = 3;

#[derive(Clone)]
pub(super) struct Rival {
    learnt: Learnt,
    /// For each latent function.
    additives: Arc<[Additive]>,
    detail: Detail,
}

impl Rival {
    pub fn assemble<'a>(
        &'a self,
        setting: &'a Setting<'a>,
        columns: &[Column],
        task: usize,
    ) -> Result<Assembly<'a>, Error> {
        let mut assembly = Assembly::new(
            setting,
            &self.additives[task],
            &self.learnt.processes,
            self.detail,
        )?;
        assembly.add_effects(columns, self.learnt.multiple);
        levels::share(setting, columns, &mut assembly.covariance);
        Ok(assembly)
    }

    /// Whether its field holds more of the variance than its inducing inputs miss.
    fn outweighs(&self, assembly: &Assembly<'_>) -> bool {
        let field = self.learnt.processes.first();
        field.is_none_or(|field| field.kernel.variance() > assembly.unexplained)
    }

    /// By how much one latent function's evidence flatters what was fitted to it.
    fn penalty(&self, task: usize) -> f64 {
        self.learnt.penalty / self.additives.len() as f64 + self.additives[task].penalty()
    }
}

pub(super) struct Contest<'a> {
    pub setting: &'a Setting<'a>,
    pub tasks: &'a [Sample<'a>],
    pub columns: &'a [Column],
    /// The latent function that judges.
    pub lead: usize,
}

impl Contest<'_> {
    /// `field` is the columns of the compact field, if there is to be one. Interactions on no
    /// column are left out beside it.
    fn learn(
        &self,
        engine: &mut Engine<'_>,
        field: &[usize],
        interactions: &Draft,
        additives: Arc<[Additive]>,
    ) -> Result<Rival, Error> {
        let field = (!field.is_empty()).then(|| draft::field(self.setting, self.columns, field));
        let mut drafts =
            Vec::from_iter(field.transpose()?.into_iter().chain([interactions.clone()]));
        drafts.truncate(if interactions.view.axes.is_empty() {
            1
        } else {
            2
        });
        let learnt = metric::learn(engine, self.setting, self.tasks, &additives, &drafts)?;
        Ok(Rival {
            learnt,
            additives,
            detail: Detail::FieldOrBlocks,
        })
    }

    /// `named` is the columns that the user gave for the field. A rival with a field comes first.
    pub fn enter(
        &self,
        engine: &mut Engine<'_>,
        additives: Arc<[Additive]>,
        named: Option<Vec<usize>>,
    ) -> Result<Vec<Rival>, Error> {
        let Self {
            setting,
            tasks,
            columns,
            lead,
        } = *self;
        let interactions = |scaling| {
            draft::interactions(
                setting,
                columns,
                (0..columns.len()).collect(),
                &additives,
                lead,
                scaling,
            )
        };
        let scaling = setting.preferences.scaling.unwrap_or(Scaling::PerFeature);
        let usual = interactions(scaling);
        // Interactions that the inducing inputs cannot carry have taken what the field should hold.
        let without = |field: &[usize]| {
            let others = (0..columns.len()).filter(|c| !field.contains(c));
            draft::interactions(
                setting,
                columns,
                others.collect(),
                &additives,
                lead,
                scaling,
            )
        };
        let with = |shapes| Arc::from(additive::fit(columns, tasks, shapes));
        // Effects on the coordinates alone would only repeat the kernels.
        let beside = |field: &[usize]| match field.len() == columns.len() {
            true => with(Shapes::None),
            false => additives.clone(),
        };
        if let Some(field) = named {
            let rival = self.learn(engine, &field, &usual, beside(&field))?;
            let assembly = rival.assemble(setting, columns, lead)?;
            if !assembly.loses_interactions && rival.outweighs(&assembly) {
                return Ok(vec![rival]);
            }
            let apart = self.learn(engine, &field, &without(&field), rival.additives.clone())?;
            return Ok(vec![apart, rival]);
        }
        let residuals = Residuals::new(
            setting.inputs.points(),
            &additives[lead].residuals,
            setting.preferences.seed,
        );
        let found = residuals.find(columns)?;
        let effects = found
            .as_ref()
            .map_or(additives.clone(), |found| beside(&found.columns));
        let mut rivals = Vec::new();
        // A field on all the columns needs no comparison with another view of them.
        let mut to_beat = 0.0;
        if found
            .as_ref()
            .is_none_or(|found| found.columns.len() < columns.len())
        {
            let rival = self.learn(engine, &[], &usual, effects.clone())?;
            let view = rival
                .learnt
                .processes
                .first()
                .and_then(|process| process.view.as_ref());
            if let Some(view) = view.filter(|_| found.is_some()) {
                to_beat = PROMISING * residuals.score(view)?;
            }
            rivals.push(rival);
        }
        if let Some(found) = found.filter(|found| found.score > to_beat) {
            let rival = self.learn(engine, &found.columns, &usual, effects.clone())?;
            let assembly = rival.assemble(setting, columns, lead)?;
            if assembly.loses_interactions
                && rivals.is_empty()
                && setting.inputs.len() > polish::MANY
            {
                // Blocks shrink as the inputs grow, and a field does not.
                let alone = without(&found.columns);
                rivals.push(self.learn(engine, &found.columns, &alone, effects.clone())?);
                rivals.push(self.learn(engine, &[], &usual, effects.clone())?);
            } else if rival.outweighs(&assembly) {
                rivals.insert(0, rival);
            }
        }
        if rivals.is_empty() {
            rivals.push(self.learn(engine, &[], &usual, effects)?);
        }
        let has_many_levels = |effect: &additive::Learnt| effect.effect.basis.rank() > FEW_VALUES;
        if additives[lead].effects.iter().any(has_many_levels) {
            let last = &rivals[rivals.len() - 1];
            if levels::unshared(&last.assemble(setting, columns, lead)?.covariance, columns)
                .next()
                .is_some()
            {
                rivals.push(Rival {
                    detail: Detail::None,
                    ..last.clone()
                });
            }
        }
        let is_few = setting.inputs.len() <= LARGEST_DENSE.max(FEW_FOR_EACH_COLUMN * columns.len());
        if is_few && setting.preferences.scaling.is_none() {
            let plain = interactions(Scaling::Shared);
            for shapes in [Shapes::Slopes, Shapes::None] {
                rivals.push(self.learn(engine, &[], &plain, with(shapes))?);
            }
        }
        Ok(rivals)
    }

    /// The rival with the most evidence, and its model if that was fitted to all the inputs.
    pub fn decide(
        &self,
        engine: &mut Engine<'_>,
        mut rivals: Vec<Rival>,
    ) -> Result<(Rival, Option<Candidate>), Error> {
        let Self {
            setting,
            columns,
            lead,
            ..
        } = *self;
        let data = &self.tasks[lead];
        let steps = if data.len() <= LARGEST_DENSE {
            TRIAL_STEPS
        } else {
            0
        };
        let (mut best, mut best_score) = (rivals.len() - 1, f64::NEG_INFINITY);
        let (mut tried, mut patches) = (None, None);
        for (k, rival) in rivals.iter().enumerate().filter(|_| rivals.len() > 1) {
            let start = Candidate::cold(rival.assemble(setting, columns, lead)?.covariance);
            if k == 0 {
                patches = polish::patches(data, &start.covariance)?;
            }
            let mode = match polish::steps(
                engine,
                setting,
                patches.as_ref().unwrap_or(data),
                start,
                steps,
            ) {
                Err(Error::MemoryLimit { .. } | Error::Ep(_)) => continue,
                mode => mode?,
            };
            // Single precision hides rounding, so that a tie falls the same way whatever the units.
            let score = f64::from((mode.score - rival.penalty(lead)) as f32);
            if score > best_score {
                (best, best_score, tried) = (k, score, patches.is_none().then_some(mode.candidate));
            }
        }
        Ok((rivals.swap_remove(best), tried))
    }
}
