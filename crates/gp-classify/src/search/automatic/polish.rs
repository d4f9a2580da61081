//! The last steps of the search: magnitudes and lengths by the evidence of the assembled model, on
//! as many inputs as they need and can afford.

use super::setting::{Setting, most_neighbours};
use crate::Error;
use crate::data::Sample;
use crate::inference::{Candidate, Engine};
use crate::model::{Beliefs, Covariance, Form, Layout, Reading, SparsePart};
use crate::search::climb::{MARGIN, Mode, climb};

/// The polish takes as many steps as this many operations, and more for each input, would pay rounds of EP.
const BUDGET: f64 = 4e9;
const BUDGET_FOR_EACH_INPUT: f64 = 2e5;
/// Fewer steps do not repay the first evaluation.
const FEWEST_STEPS: usize = 3;
const MOST_STEPS: usize = 12;
/// A field's factor has about this many times the entries of its matrix.
const FILL: f64 = 3.0;
/// Learning p hyperparameters from m inputs loses about p / 2m nats an input, which on this many
/// patches of this size is well below a worthwhile gain. They stand in for data twice their size.
const PATCHES: usize = 12;
const PATCH_SIZE: usize = 2048;
pub(super) const MANY: usize = 2 * PATCHES * PATCH_SIZE;

/// Regions at full density in the field's coordinates, if the inputs are many.
pub(super) fn patches<'a>(
    data: &Sample<'a>,
    covariance: &Covariance,
) -> Result<Option<Sample<'a>>, Error> {
    let field = covariance.field().filter(|_| data.len() > MANY);
    field
        .map(|field| field.patches(data, PATCH_SIZE, PATCHES))
        .transpose()
}

/// About the operations in a round of EP.
fn round_cost(sample: &Sample<'_>, covariance: &Covariance) -> Result<f64, Error> {
    let (x, n, rank) = (
        sample.inputs.points(),
        sample.len() as f64,
        covariance.rank() as f64,
    );
    let fill = if covariance.field().is_some() {
        FILL
    } else {
        1.0
    };
    let height = (fill * Layout::new(covariance, x).estimate_entries(x)? as f64 / n).min(0.5 * n);
    Ok(4.0 * n * (height * height + height * rank + rank * rank))
}

/// Takes this many steps, after shortening the field's support if it exceeds a bound.
pub(super) fn steps(
    engine: &mut Engine<'_>,
    setting: &Setting<'_>,
    sample: &Sample<'_>,
    start: Candidate,
    count: usize,
) -> Result<Mode, Error> {
    let mut effort = setting.effort(sample, count);
    if let Some(view) = start
        .covariance
        .field()
        .and_then(|field| field.view.as_ref())
        .filter(|_| start.covariance.sparse_part() == SparsePart::Compact)
    {
        let share = start.covariance.mean_neighbours(sample.inputs.points())?
            / start.covariance.mean_neighbours(setting.inputs.points())?;
        (effort.neighbours, effort.flops) = (
            share * most_neighbours(view.dimension()) / MARGIN,
            setting.most_flops(),
        );
    }
    let beliefs = Beliefs {
        moves_inducing: setting.preferences.moves_inducing(),
        ..setting.beliefs
    };
    climb(engine, sample, start, beliefs, effort)
}

pub(super) fn polish(
    engine: &mut Engine<'_>,
    setting: &Setting<'_>,
    data: &Sample<'_>,
    start: Candidate,
    least_steps: usize,
) -> Result<Mode, Error> {
    if setting.preferences.moves_inducing() {
        return steps(engine, setting, data, start, usize::MAX);
    }
    let patches = patches(data, &start.covariance)?;
    let sample = patches.as_ref().unwrap_or(data);
    let mut mode = Mode {
        candidate: start,
        score: f64::NEG_INFINITY,
        weights: Vec::new(),
        notices: Vec::new(),
    };
    let budget = (BUDGET + BUDGET_FOR_EACH_INPUT * data.len() as f64) / setting.latents as f64;
    let paid = (budget / round_cost(sample, &mode.candidate.covariance)?) as usize;
    // No earlier stage has learnt the likelihood's parameters.
    let paid = if data.free.is_empty() {
        paid
    } else {
        MOST_STEPS
    };
    let count = paid.min(MOST_STEPS).max(least_steps);
    if count >= FEWEST_STEPS {
        mode = steps(engine, setting, sample, mode.candidate, count)?;
    }
    if patches.is_some() {
        mode.candidate.sites = None;
        settle_constant(&mut mode.candidate.covariance, &mode.weights);
    }
    Ok(mode)
}

/// A constant that is all of the low-rank part is fixed at its mean, which the patches have pinned
/// down. Tiles then share nothing, and one pass solves them.
fn settle_constant(covariance: &mut Covariance, weights: &[f64]) {
    if let &[weight] = weights
        && let Some(constant) = covariance.processes.pop_if(|last| last.is_constant())
    {
        let form = Form::Curve {
            of: Box::new(Form::Gap),
            knots: vec![0.0, 1.0],
            values: vec![weight * constant.kernel.variance().sqrt(); 2],
        };
        covariance.trend.push(Reading::new(0, form));
    }
}
