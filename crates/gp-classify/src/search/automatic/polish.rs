//! The last steps of the search, on as many inputs as they need and can afford.

use ep_core::sparse_chol::Symbolic;

use super::local::{Support, most_flops, most_neighbours};
use super::setting::Setting;
use crate::Error;
use crate::data::Sample;
use crate::inference::{AnalysisCache, Candidate, Engine};
use crate::model::{Beliefs, Covariance};
use crate::search::climb::{Mode, climb};

/// The polish takes as many steps as this many operations for each input would pay rounds of EP.
const BUDGET: f64 = 2e7;
const MOST_STEPS: usize = 8;
/// Learning p hyperparameters from m inputs loses about p / 2m nats an input, which on this many
/// patches of this size is well below a worthwhile gain. They stand in for data twice their size.
const PATCHES: usize = 16;
const PATCH_SIZE: usize = 2048;

/// `support` bounds the compact term of `rough`, if it has one.
pub(super) fn polish(
    engine: &mut Engine<'_>,
    setting: &Setting<'_>,
    mut rough: Mode,
    support: Option<&Support>,
) -> Result<Mode, Error> {
    let training = setting.data;
    let moves_inducing = setting.preferences.moves_inducing();
    let steps = if moves_inducing {
        usize::MAX
    } else if training.len() > 2 * PATCHES * PATCH_SIZE {
        rough = polish_on_patches(engine, setting, rough, support)?;
        usize::from(analysis(setting, training, &rough.candidate.covariance)?.is_none())
    } else {
        affordable_steps(setting, training, &rough.candidate.covariance)?
    };
    rough.candidate.sites = None;
    if steps == 0 {
        return Ok(rough);
    }
    let mut effort = setting.effort(training, steps);
    if support.is_some() {
        (effort.neighbours, effort.flops) = (most_neighbours(setting), most_flops(setting));
    }
    let beliefs = Beliefs {
        moves_inducing,
        ..setting.beliefs
    };
    climb(engine, training, rough.candidate, beliefs, effort)
}

fn polish_on_patches(
    engine: &mut Engine<'_>,
    setting: &Setting<'_>,
    rough: Mode,
    support: Option<&Support>,
) -> Result<Mode, Error> {
    let patches = setting.data.patches(PATCH_SIZE, PATCHES);
    let steps = affordable_steps(setting, &patches, &rough.candidate.covariance)?;
    if steps == 0 {
        return Ok(rough);
    }
    let mut effort = setting.effort(&patches, steps);
    if let Some(support) = support {
        effort.neighbours = support.most_neighbours(&patches)?;
    }
    let start = Candidate::cold(rough.candidate.covariance);
    let mut mode = climb(engine, &patches, start, setting.beliefs, effort)?;
    if let Some(support) = support {
        support.name_bound(&mut mode);
    }
    Ok(mode)
}

/// `None` if the model does not fit in memory. A support fitted to patches may be too wide for
/// the whole, and it then takes a step of a search to shorten it.
fn analysis(
    setting: &Setting<'_>,
    rows: &Sample<'_>,
    covariance: &Covariance,
) -> Result<Option<Symbolic>, Error> {
    let (x, limit) = (rows.inputs.points(), setting.memory_limit);
    match AnalysisCache::default().analyze(covariance, x, limit) {
        Ok(analysed) => Ok(Some(analysed.symbolic)),
        Err(Error::MemoryLimit { .. }) => Ok(None),
        Err(error) => Err(error),
    }
}

/// The steps on these rows that the budget pays for.
fn affordable_steps(
    setting: &Setting<'_>,
    rows: &Sample<'_>,
    covariance: &Covariance,
) -> Result<usize, Error> {
    let Some(symbolic) = analysis(setting, rows, covariance)? else {
        return Ok(1);
    };
    let (n, rank) = (rows.len() as f64, covariance.rank() as f64);
    let round =
        3.0 * symbolic.flops() + 4.0 * symbolic.factor_nnz() as f64 * rank + 4.0 * n * rank * rank;
    Ok(((BUDGET * n / round) as usize).min(MOST_STEPS))
}
