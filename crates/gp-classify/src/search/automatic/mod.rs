//! The automatic model: a constant, an effect for each column, interactions, and perhaps a compact
//! field. Every rule here reads sizes, costs or the evidence.
//!
//! 1. [`columns`] settles how each feature is read.
//! 2. [`additive`] learns the effects, for each latent function.
//! 3. [`coordinates`] looks for columns in which the residuals have fine structure.
//! 4. [`metric`] learns the kernels for all latent functions together, with a field and without.
//! 5. [`assemble`] and [`levels`] make each affordable, and the evidence picks one.
//! 6. [`polish`] refines it for each latent function.

mod additive;
mod assemble;
mod columns;
mod coordinates;
mod levels;
mod metric;
mod polish;
mod setting;

use self::additive::Additive;
use self::assemble::Afforded;
use self::columns::Column;
use self::coordinates::{Found, MOST_COORDINATES, Residuals};
use self::metric::{Learnt, draft};
use self::setting::Setting;
use super::Preferences;
use super::climb::Mode;
use crate::Error;
use crate::data::Sample;
use crate::error::require_feature;
use crate::inference::{Candidate, Engine, Notice};
use crate::model::{Covariance, Process, Scaling};

/// A field is tried if its columns score this share of what the interactions' own view does.
const PROMISING: f64 = 0.9;

/// What all the latent functions share.
pub(crate) struct Design {
    columns: Vec<Column>,
    additives: Vec<Additive>,
    chosen: Rival,
}

#[derive(Clone)]
struct Rival {
    processes: Vec<Process>,
    /// The factor on the additive model.
    multiple: f64,
    is_cramped: bool,
    penalty: f64,
    /// The lead latent function's model on all the inputs, if the choice ran EP on it.
    tried: Option<(usize, Candidate)>,
}

impl Rival {
    fn new(setting: &Setting<'_>, learnt: Learnt, additives: &[Additive]) -> Result<Self, Error> {
        let Afforded { value, is_cramped } =
            assemble::approximate(setting, learnt.processes, additives)?;
        Ok(Self {
            processes: value,
            multiple: if additives.iter().all(|additive| additive.effects.is_empty()) {
                0.0
            } else {
                learnt.multiple
            },
            penalty: learnt.penalty / additives.len() as f64
                + additives.iter().map(Additive::penalty).sum::<f64>() / additives.len() as f64,
            is_cramped,
            tried: None,
        })
    }

    fn covariance(
        &self,
        setting: &Setting<'_>,
        columns: &[Column],
        additive: &Additive,
    ) -> Afforded<Covariance> {
        let mut afforded =
            assemble::with_effects(setting, &self.processes, columns, additive, self.multiple);
        levels::share(setting, columns, &mut afforded.value);
        afforded.is_cramped |= self.is_cramped;
        afforded
    }

    /// The same with nothing in the sparse part, which leaves that to the levels of a group.
    fn bare(&self) -> Self {
        let smooth = self.processes.last().map(|smooth| Process {
            partition: None,
            ..smooth.clone()
        });
        Self {
            processes: smooth.into_iter().collect(),
            ..self.clone()
        }
    }
}

/// The columns of the features that the user named.
fn named_field(
    setting: &Setting<'_>,
    columns: &[Column],
    features: &[usize],
) -> Result<Option<Found>, Error> {
    let bad = |option, requirement, value: usize| {
        Err(Error::BadOption {
            option,
            requirement,
            value: value as f64,
        })
    };
    if !(1..=MOST_COORDINATES).contains(&features.len()) {
        return bad("the number of coordinates", "from 1 to 3", features.len());
    }
    for (k, &feature) in features.iter().enumerate() {
        require_feature("a coordinate's index", feature, setting.inputs.dimension())?;
        if features[..k].contains(&feature) || setting.inputs.categories.contains(&feature) {
            return bad(
                "a coordinate's index",
                "that of a numeric feature, given once",
                feature,
            );
        }
    }
    let varying = features.iter().filter_map(|&feature| {
        columns
            .iter()
            .position(|column| column.feature == feature && column.number.is_some())
    });
    Ok(Some(Found {
        columns: varying.collect(),
        score: f64::INFINITY,
    })
    .filter(|found| !found.columns.is_empty()))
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
            .map(|features| named_field(setting, &columns, features))
            .transpose()?;
        let additives = additive::fit(&columns, tasks);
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
        let residuals = Residuals::new(
            setting.inputs.points(),
            &additives[lead].residuals,
            preferences.seed,
        );
        let found = named
            .map_or_else(|| residuals.find(&columns), Ok)?
            .filter(|_| crate::knob("FIELD", 1.0) > 0.0);

        let scaling = preferences.scaling.unwrap_or(Scaling::PerFeature);
        let interactions = draft::interactions(setting, &columns, &additives, lead, scaling);
        let mut learn = |drafts: &[metric::Draft], additives: &[Additive]| {
            let learnt = match interactions.view.axes.is_empty() {
                true => Learnt {
                    processes: Vec::new(),
                    multiple: 1.0,
                    penalty: 0.0,
                },
                false => metric::learn(engine, setting, tasks, additives, drafts)?,
            };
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
            Rival::new(setting, learnt, additives)
        };
        let mut rivals = Vec::new();
        let mut to_beat = 0.0;
        let covers_all = found
            .as_ref()
            .is_some_and(|found| found.columns.len() == columns.len());
        if !(covers_all || found.is_some() && coordinates.is_some()) {
            rivals.push(learn(std::slice::from_ref(&interactions), &additives)?);
            if let Some(view) = rivals[0].processes[0]
                .view
                .as_ref()
                .filter(|_| found.is_some())
            {
                to_beat = crate::knob("PROMISING", PROMISING) * residuals.score(view)?;
                crate::trace(&format!("to beat {to_beat}"));
            }
        }
        let flat = || Vec::from_iter(tasks.iter().map(Additive::flat));
        if let Some(found) = found.filter(|found| found.score > to_beat) {
            if crate::knob("BOTH", 0.0) == 0.0 && setting.inputs.len() > 1000 {
                rivals.clear();
            }
            let drafts = [
                draft::field(setting, &columns, &found.columns)?,
                interactions.clone(),
            ];
            rivals.push(if covers_all && crate::knob("FLAT", 1.0) > 0.0 {
                learn(&drafts, &flat())?
            } else {
                learn(&drafts, &additives)?
            });
        }
        if (setting.inputs.len() as f64)
            < crate::knob("FEW", 1000.0).max(crate::knob("FEWPER", 30.0) * columns.len() as f64)
            && coordinates.is_none()
            && preferences.scaling.is_none()
        {
            let plain = [draft::interactions(
                setting,
                &columns,
                &additives,
                lead,
                Scaling::Shared,
            )];
            rivals.push(learn(&plain, &additives)?);
            rivals.push(learn(&plain, &flat())?);
        }
        let of_lead = |rival: &Rival| rival.covariance(setting, &columns, &additives[lead]).value;
        if coordinates.is_none()
            && levels::unshared(&of_lead(&rivals[0]), &columns)
                .next()
                .is_some()
        {
            rivals.push(rivals[0].bare());
        }
        let chosen = choose(engine, setting, &tasks[lead], lead, rivals, of_lead)?;
        Ok(Self {
            columns,
            additives,
            chosen,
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
        let Afforded { value, is_cramped } =
            self.chosen
                .covariance(setting, &self.columns, &self.additives[task]);
        let tried = self.chosen.tried.as_ref().filter(|(lead, _)| *lead == task);
        let start = tried.map_or(Candidate::cold(value), |(_, candidate)| candidate.clone());
        let mut mode = polish::polish(engine, setting, &tasks[task], start, tasks.len())?;
        if is_cramped && !mode.notices.contains(&Notice::MemoryBound) {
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

/// The rival with the most evidence for the lead latent function.
fn choose(
    engine: &mut Engine<'_>,
    setting: &Setting<'_>,
    data: &Sample<'_>,
    lead: usize,
    mut rivals: Vec<Rival>,
    covariance: impl Fn(&Rival) -> Covariance,
) -> Result<Rival, Error> {
    let mut best = (0, f64::NEG_INFINITY);
    if rivals.len() > 1 {
        let covariances = Vec::from_iter(rivals.iter().map(covariance));
        let patches = covariances
            .iter()
            .map(|covariance| polish::patches(data, covariance))
            .find_map(Result::transpose)
            .transpose()?;
        for (k, covariance) in covariances.into_iter().enumerate() {
            let mode = polish::steps(
                engine,
                setting,
                patches.as_ref().unwrap_or(data),
                Candidate::cold(covariance),
                if data.len() <= 1000 {
                    crate::knob("RSTEPS", 4.0) as usize
                } else {
                    0
                },
            )?;
            crate::trace(&format!(
                "rival {k} score {:.1} penalty {:.1}",
                mode.score, rivals[k].penalty
            ));
            if mode.score - rivals[k].penalty > best.1 {
                best = (k, mode.score - rivals[k].penalty);
            }
            rivals[k].tried = patches.is_none().then_some((lead, mode.candidate));
        }
    }
    Ok(rivals.swap_remove(best.0))
}
