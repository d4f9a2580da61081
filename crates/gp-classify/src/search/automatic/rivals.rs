//! The models that are tried, and the choice among them.

use std::sync::Arc;

use super::additive::{self, Additive, Shapes};
use super::assemble::{Assembly, Detail, LARGEST_DENSE};
use super::columns::Column;
use super::coordinates::Residuals;
use super::metric::{self, Draft, Learnt, draft};
use super::setting::Setting;
use super::{levels, polish};
use crate::Error;
use crate::data::Sample;
use crate::inference::{Candidate, Engine};
use crate::model::Scaling;
use crate::search::climb::Mode;

/// A field is taken if its columns score this share of what the interactions' own view does.
const PROMISING: f64 = 0.9;
/// With fewer inputs than this, or than this for each column, plainer models are tried too.
const FEW_INPUTS: usize = 2000;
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
    /// `named` is the columns that the user gave for the field.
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
        let (n, preferences) = (setting.inputs.len(), setting.preferences);
        let interactions =
            |scaling| draft::interactions(setting, columns, &additives, lead, scaling);
        let usual = interactions(preferences.scaling.unwrap_or(Scaling::PerFeature));
        let mut learn =
            |field: Option<&[usize]>, interactions: &Draft, additives: Arc<[Additive]>, detail| {
                let field = field
                    .filter(|chosen| !chosen.is_empty())
                    .map(|chosen| draft::field(setting, columns, chosen));
                let drafts = field
                    .into_iter()
                    .chain([Ok(interactions.clone())])
                    .collect::<Result<Vec<_>, _>>()?;
                let learnt = metric::learn(engine, setting, tasks, &additives, &drafts)?;
                for p in &learnt.processes {
                    crate::trace(&format!(
                        "pen {:.1} scales {}",
                        learnt.penalty,
                        p.view
                            .as_ref()
                            .unwrap()
                            .axes
                            .iter()
                            .take(24)
                            .map(|a| format!(
                                "{}:{:.2} ",
                                a.reading.feature,
                                a.reading.form.unit() / a.unit()
                            ))
                            .collect::<String>()
                    ));
                }
                Ok::<_, Error>(Rival {
                    learnt,
                    additives,
                    detail,
                })
            };
        let with = |shapes| Arc::from(additive::fit(columns, tasks, shapes));
        // Effects on the coordinates alone would only repeat the field.
        let beside = |field: &[usize]| {
            if field.len() == columns.len() {
                with(Shapes::None)
            } else {
                additives.clone()
            }
        };
        if let Some(field) = named {
            return Ok(vec![learn(
                Some(&field),
                &usual,
                beside(&field),
                Detail::Field,
            )?]);
        }
        let residuals = Residuals::new(
            setting.inputs.points(),
            &additives[lead].residuals,
            preferences.seed,
        );
        let found = residuals
            .find(columns)?
            .filter(|_| crate::knob("FIELD", 1.0) > 0.0);
        let (mut rivals, mut to_beat) = (Vec::new(), 0.0);
        if found
            .as_ref()
            .is_none_or(|found| found.columns.len() < columns.len())
        {
            rivals.push(learn(None, &usual, additives.clone(), Detail::Best)?);
            let view = rivals[0]
                .learnt
                .processes
                .first()
                .and_then(|process| process.view.as_ref());
            if let Some(view) = view.filter(|_| found.is_some()) {
                to_beat = crate::knob("PROMISING", PROMISING) * residuals.score(view)?;
                crate::trace(&format!("to beat {to_beat}"));
            }
        }
        let is_few = (n as f64)
            < crate::knob("FEW", FEW_INPUTS as f64)
                .max((FEW_FOR_EACH_COLUMN * columns.len()) as f64);
        if let Some(found) = found.filter(|found| found.score > to_beat) {
            rivals.retain(|_| is_few || crate::knob("BOTH", 0.0) > 0.0);
            rivals.push(learn(
                Some(&found.columns),
                &usual,
                beside(&found.columns),
                Detail::Best,
            )?);
        }
        if levels::unshared(
            &rivals[0].assemble(setting, columns, lead)?.covariance,
            columns,
        )
        .next()
        .is_some()
        {
            rivals.push(Rival {
                detail: Detail::None,
                ..rivals[0].clone()
            });
        }
        if is_few && preferences.scaling.is_none() {
            let plain = interactions(Scaling::Shared);
            for shapes in [Shapes::Slopes, Shapes::None] {
                rivals.push(learn(None, &plain, with(shapes), Detail::Best)?);
            }
        }
        Ok(rivals)
    }

    /// The rival with the most evidence, and its model if that was fitted to all the inputs.
    pub fn decide(
        &self,
        engine: &mut Engine<'_>,
        mut rivals: Vec<Rival>,
    ) -> Result<(Rival, Option<Mode>), Error> {
        let Self {
            setting,
            columns,
            lead,
            ..
        } = *self;
        let (data, mut best, mut tried, mut patches) =
            (&self.tasks[lead], (0, f64::NEG_INFINITY), None, None);
        for (k, rival) in rivals.iter().enumerate().filter(|_| rivals.len() > 1) {
            let covariance = rival.assemble(setting, columns, lead)?.covariance;
            if k == 0 {
                patches = polish::patches(data, &covariance)?;
            }
            let steps = if data.len() <= LARGEST_DENSE {
                crate::knob("RSTEPS", TRIAL_STEPS as f64) as usize
            } else {
                0
            };
            let mode = polish::steps(
                engine,
                setting,
                patches.as_ref().unwrap_or(data),
                Candidate::cold(covariance),
                steps,
            )?;
            let score = mode.score - rival.penalty(lead);
            crate::trace(&format!(
                "rival {k} score {:.1} penalty {:.1}",
                mode.score,
                rival.penalty(lead)
            ));
            if score > best.1 {
                (best, tried) = ((k, score), patches.is_none().then_some(mode));
            }
        }
        Ok((rivals.swap_remove(best.0), tried))
    }
}
