//! Turns learnt kernels into a covariance that all the inputs can afford: exact for few, and
//! otherwise inducing inputs with either a field or blocks for what they miss.

use std::sync::Arc;

use faer::Mat;
use kernels::{Basis, Kernel};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::additive::Additive;
use super::columns::{Column, FEW_VALUES};
use super::setting::Setting;
use crate::Error;
use crate::data::{select_rows, standard_scores};
use crate::inference::Footprint;
use crate::model::partition::nearest;
use crate::model::{Covariance, Effect, Partition, Process};

/// Up to this many inputs, the model is exact.
const LARGEST_DENSE: usize = 1000;
const INDUCING: usize = 192;
/// Inputs from which inducing inputs are chosen.
const INDUCING_SAMPLE: usize = 4096;
const BLOCK: usize = 400;
const SMALLEST_BLOCK: usize = 16;
/// Blocks are not worth having for less latent variance than this. The probit's noise has one.
const NEGLIGIBLE_VARIANCE: f64 = 0.02;
/// The shares of the memory that the inducing inputs, and the whole low-rank part, may take.
const INDUCING_SHARE: f64 = 0.3;
const LOW_RANK_SHARE: f64 = 0.5;
/// The most weights of all the effects together.
const MOST_WEIGHTS: usize = 1024;

/// A stage's result, and whether more memory would have changed it.
pub(super) struct Afforded<T> {
    pub value: T,
    pub is_cramped: bool,
}

/// Inputs near the k-means centres, in the process's view, of a sample that favours the inputs
/// whose observations say most.
fn inducing_inputs(
    setting: &Setting<'_>,
    process: &Process,
    additives: &[Additive],
    count: usize,
) -> Result<Mat<f64>, Error> {
    let (x, seed) = (setting.inputs.points(), setting.preferences.seed);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut keys = Vec::from_iter((0..x.nrows()).map(|i| {
        let information: f64 = additives
            .iter()
            .map(|additive| additive.precisions[i].min(1.0))
            .sum();
        (
            ((-random.random::<f64>().ln() / (information + 1e-3).powf(crate::knob("IW", 1.0)))
                as f32)
                .to_bits(),
            i,
        )
    }));
    keys.sort_unstable();
    let size = INDUCING_SAMPLE.min(x.nrows() / 2).max(4 * count);
    let sample = select_rows(x, &Vec::from_iter(keys.iter().take(size).map(|key| key.1)));
    let points = process
        .viewed(sample.as_ref())
        .unwrap_or_else(|| sample.clone());
    let points = standard_scores(
        points.as_ref(),
        &vec![0.0; points.ncols()],
        &vec![1.0; points.ncols()],
    );
    let centres = kernels::k_means(points.as_ref(), count, seed)?;
    let owners = nearest(
        centres.as_ref(),
        &Vec::from_iter(0..centres.nrows()),
        points.as_ref(),
    );
    let rows = Vec::from_iter((0..owners.len()).filter(|&row| !owners[row].is_empty()));
    Ok(select_rows(sample.as_ref(), &rows))
}

/// The mean variance that the inducing inputs leave unexplained.
fn unexplained(setting: &Setting<'_>, process: &Process) -> Result<f64, Error> {
    let (x, n) = (setting.inputs.points(), setting.inputs.len());
    let sample = select_rows(x, &Vec::from_iter((0..n).step_by(n.div_ceil(1024))));
    let Some(fic) = process.projection(x)? else {
        return Ok(0.0);
    };
    let features = fic.features(
        process
            .viewed(sample.as_ref())
            .as_ref()
            .unwrap_or(&sample)
            .as_ref(),
    )?;
    Ok(fic.corrections(features.as_ref())?.iter().sum::<f64>() / sample.nrows() as f64)
}

/// The interactions are the last of `processes`; the constant joins them.
pub(super) fn approximate(
    setting: &Setting<'_>,
    mut processes: Vec<Process>,
    additives: &[Additive],
) -> Result<Afforded<Vec<Process>>, Error> {
    let (inputs, preferences, has_field) =
        (setting.inputs, setting.preferences, processes.len() > 1);
    let (n, dimension) = (inputs.len(), inputs.dimension());
    let (may_drop_field, field_variance) = (
        crate::knob("DROP", 1.0) > 0.0,
        processes
            .first()
            .map_or(0.0, |field| field.kernel.variance()),
    );
    let Some(smooth) = processes.last_mut() else {
        let value = vec![Process::new(Kernel::constant(1.0)?, None)];
        return Ok(Afforded {
            value,
            is_cramped: false,
        });
    };
    smooth.kernel = smooth
        .kernel
        .clone()
        .plus(Kernel::constant(1.0 + 0.25 * smooth.kernel.variance())?);
    smooth.inducing = preferences.inducing_inputs(inputs, setting.memory_limit)?;
    let is_small = n as f64 <= crate::knob("DENSE", LARGEST_DENSE as f64)
        && smooth.inducing.is_none()
        && preferences.block_size.is_none();
    if is_small
        && Footprint::dense(n, dimension).bytes() as f64
            <= (1.0 - LOW_RANK_SHARE) * setting.memory_limit as f64
    {
        return Ok(Afforded {
            value: processes,
            is_cramped: false,
        });
    }
    let mut is_cramped = is_small;
    if smooth.inducing.is_none() {
        let wanted = (crate::knob("M", INDUCING as f64) as usize).min(n / 4 + 1);
        let most = setting.affordable_rank(wanted, INDUCING_SHARE);
        for count in [most.div_ceil(3), most] {
            smooth.inducing = Some(inducing_inputs(setting, smooth, additives, count)?);
            if unexplained(setting, smooth)? < NEGLIGIBLE_VARIANCE {
                break;
            }
            is_cramped |= most < wanted;
        }
    }
    let left = unexplained(setting, smooth)?;
    crate::trace(&format!("unexplained {left:.3} rank {}", smooth.rank()));
    let is_field_minor = has_field && may_drop_field && field_variance < left;
    let wanted = ((!has_field || is_field_minor)
        && left >= NEGLIGIBLE_VARIANCE
        && preferences.inducing.is_none())
    .then_some(crate::knob("B", BLOCK as f64) as usize);
    if let Some(wanted) = preferences.block_size.or(wanted) {
        // Blocks vary in size, so the mean input has more neighbours than the mean block.
        let bytes = |size: usize| {
            Footprint {
                entries: n * size * 3 / 4,
                factor_values: n * size * 3 / 2,
                ..Footprint::low_rank(0, 0, 0)
            }
            .bytes()
        };
        let spare = setting.memory_limit - Footprint::low_rank(n, dimension, 0).bytes();
        let size = (1..=wanted.min(n))
            .rfind(|&size| bytes(size) as f64 <= (1.0 - LOW_RANK_SHARE) * spare as f64)
            .unwrap_or(0);
        is_cramped |= size < wanted.min(n);
        if let Some(points) = smooth
            .viewed(inputs.points())
            .filter(|_| size >= SMALLEST_BLOCK.min(wanted))
        {
            smooth.partition = Some(Arc::new(Partition::new(
                points.as_ref(),
                &vec![1.0; points.ncols()],
                size,
                preferences.seed,
            )?));
        }
    }
    Ok(Afforded {
        value: processes.split_off(usize::from(is_field_minor)),
        is_cramped,
    })
}

/// Adds one latent function's effects, the most useful first, while they fit. A group keeps its
/// commonest levels in the low-rank part.
pub(super) fn with_effects(
    setting: &Setting<'_>,
    processes: &[Process],
    columns: &[Column],
    additive: &Additive,
    multiple: f64,
) -> Afforded<Covariance> {
    let mut covariance = Covariance {
        processes: processes.to_vec(),
        effects: Vec::new(),
        trend: Vec::new(),
    };
    let wanted = covariance.rank() + MOST_WEIGHTS;
    let (most, mut is_cramped) = (setting.affordable_rank(wanted, LOW_RANK_SHARE), false);
    for learnt in additive.effects.iter().filter(|_| multiple > 0.0) {
        let mut effect = Effect {
            variance: learnt.effect.variance * multiple * multiple,
            ..learnt.effect.clone()
        };
        let rank = effect.basis.rank();
        let is_settled = setting.inputs.len() as f64
            >= crate::knob("SETTLE", 4000.0).max(crate::knob("PER", 40.0) * rank as f64);
        if let Some(shape) = learnt
            .shape(multiple)
            .filter(|_| is_settled && rank > crate::knob("SMALL", 8.0) as usize)
        {
            covariance.trend.push(shape);
            effect.basis = match (&columns[learnt.column].number, &effect.basis) {
                (Some(number), Basis::Smooth(_)) if crate::knob("COARSE", 5.0) > 0.0 => {
                    Basis::Smooth(number.knots(crate::knob("COARSE", 5.0) as usize))
                }
                _ => continue,
            };
        }
        let room = most.saturating_sub(covariance.rank());
        if matches!(&effect.basis, Basis::Group(levels) if levels.len() > FEW_VALUES.min(room)) {
            let common = columns[learnt.column]
                .commonest()
                .into_iter()
                .take(FEW_VALUES.min(room));
            let mut levels = Vec::from_iter(common.map(|level| level.value));
            levels.sort_by(f64::total_cmp);
            effect.basis = Basis::Group(levels);
        }
        is_cramped |= most < wanted && learnt.effect.basis.rank().min(FEW_VALUES) > room;
        covariance
            .effects
            .extend((effect.basis.rank() <= room).then_some(effect));
    }
    Afforded {
        value: covariance,
        is_cramped,
    }
}
