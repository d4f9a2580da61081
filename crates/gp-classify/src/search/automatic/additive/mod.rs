//! An effect for each column, by EP on their weights. A variance follows its fixed point,
//! |mean weights|² / effective parameters, drawn a little towards those of its kind.

mod design;
mod posterior;

use ep_core::Normal;
use kernels::Basis;
use rayon::prelude::*;

use self::design::Design;
pub(super) use self::design::Shapes;
use self::posterior::{State, Usage};
use crate::data::Sample;
use crate::model::{Effect, Form, Rare, Reading, Variance};
use crate::search::columns::{Column, FEW_VALUES};

const ROUNDS: usize = 14;
/// Rounds before the variances move, and after the useless effects have gone.
const FIRST_ROUNDS: usize = 2;
const LAST_ROUNDS: usize = 2;
/// Rounds in which effects are dropped. One that uses fewer parameters than this hides no other.
const MOST_PRUNINGS: usize = 10;
const IDLE_PARAMETERS: f64 = 3.0;
const STARTING_VARIANCE: f64 = 0.2;
const VARIANCES: [f64; 2] = [1e-6, 1e3];
/// The variance of an effect that has been dropped.
const DROPPED: f64 = 1e-10;
/// What an effect with many weights must add to the log evidence, and more for each weight and input.
const LEAST_GAIN: f64 = 1.5;
const PRICE: f64 = 3e-6;
/// The degrees of freedom of the prior on a variance. A slope has one weight to learn it from.
const SLOPE_FREEDOM: f64 = 3.0;
const SHAPE_FREEDOM: f64 = 0.1;
/// About how much log evidence an effect gains merely because its variance is fitted.
const SLOPE_PENALTY: f64 = 0.15;
const SHAPE_PENALTY: f64 = 2.0;
/// The readings between which the shape of a slope is drawn.
const REACH: f64 = 1e3;

pub(super) struct Additive {
    /// From the most gain for each weight down.
    pub effects: Vec<Learnt>,
    /// Each latent value without its own observations.
    pub cavities: Vec<Normal>,
    /// The slope of each input's log density by its cavity mean.
    pub residuals: Vec<f64>,
    pub precisions: Vec<f64>,
    pub shifts: Vec<f64>,
}

pub(super) struct Learnt {
    pub effect: Effect,
    /// An index into the columns.
    pub column: usize,
    /// What it adds to the log evidence.
    pub gain: f64,
    /// The standard deviation of its mean over the inputs.
    pub size: f64,
    /// Its mean over the inputs.
    pub level: f64,
    pub weights: Vec<f64>,
}

impl Learnt {
    /// A multiple of the posterior mean, about its level.
    pub fn shape(&self, multiple: f64) -> Reading {
        let form = self.effect.reading.form.clone();
        let about_level = |values: &[f64]| {
            values
                .iter()
                .map(|value| multiple * (value - self.level))
                .collect()
        };
        let curve = |knots, values: &[f64]| Form::Curve {
            of: Box::new(form),
            knots,
            values: about_level(values),
        };
        let form = match self.effect.basis.clone() {
            Basis::Group(levels) => Form::Table {
                levels,
                values: about_level(&self.weights),
            },
            Basis::Smooth(knots) => curve(knots, &self.weights),
            _ => curve(
                vec![-REACH, REACH],
                &[-REACH, REACH].map(|end| end * self.weights[0]),
            ),
        };
        self.effect.reading.with_form(form)
    }
}

impl Additive {
    /// By how much the evidence flatters effects whose variances were fitted to it.
    pub fn penalty(&self) -> f64 {
        let price = |learnt: &Learnt| {
            if learnt.effect.basis == Basis::Linear {
                SLOPE_PENALTY
            } else {
                SHAPE_PENALTY
            }
        };
        self.effects.iter().map(price).sum()
    }
}

pub(super) fn fit(columns: &[Column], tasks: &[Sample<'_>], shapes: Shapes) -> Vec<Additive> {
    let design = Design::new(columns, tasks, shapes);
    tasks
        .par_iter()
        .map(|task| fit_one(&design, task))
        .collect()
}

fn fit_one(design: &Design, task: &Sample<'_>) -> Additive {
    let (mut state, mut variances) = (
        State::new(design, task),
        vec![STARTING_VARIANCE; design.terms.len()],
    );
    let mut gains = vec![0.0; variances.len()];
    let mut last = ROUNDS + MOST_PRUNINGS;
    for round in 0.. {
        if round == last + LAST_ROUNDS || state.advance(&variances).is_err() {
            break;
        }
        if !(FIRST_ROUNDS..last).contains(&round) {
            continue;
        }
        let mut next = next_variances(design, &state, &variances);
        if round + 1 >= ROUNDS {
            (0..gains.len())
                .filter(|&k| variances[k] > DROPPED)
                .for_each(|k| gains[k] = state.gain(k, variances[k]));
            let useless = useless(design, &state, &variances, &gains, task.len());
            useless.iter().for_each(|&k| next[k] = DROPPED);
            if useless.is_empty() {
                last = round;
            }
        }
        variances = next;
    }
    let x = task.inputs.points();
    let kept = design
        .terms
        .iter()
        .enumerate()
        .filter(|&(k, _)| variances[k] > DROPPED);
    let mut effects = Vec::from_iter(kept.map(|(k, term)| {
        let weights = state.weights(k).to_vec();
        let value = |reading| {
            term.entries(reading)
                .iter()
                .map(|&(j, share)| share * weights[j])
                .sum::<f64>()
        };
        let values = Vec::from_iter(
            term.reading
                .of(x)
                .step_by(x.nrows().div_ceil(4096))
                .map(value),
        );
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Learnt {
            effect: Effect {
                reading: term.reading.clone(),
                basis: term.basis.clone(),
                variance: variances[k],
                rare: Rare::Independent,
                learnt: Variance::Together,
            },
            column: term.column,
            gain: gains[k],
            level: mean,
            size: (values
                .iter()
                .map(|value| (value - mean).powi(2))
                .sum::<f64>()
                / values.len() as f64)
                .sqrt(),
            weights,
        }
    }));
    let worth = |learnt: &Learnt| {
        (learnt.gain.max(0.0) / learnt.effect.basis.rank().min(FEW_VALUES) as f64) as f32
    };
    effects.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
    state.into_additive(effects)
}

/// The effects to drop now. Two that stand in for each other both gain little, so of those that
/// fail and take much from the data, only the weakest goes before the others are judged again.
fn useless(
    design: &Design,
    state: &State<'_>,
    variances: &[f64],
    gains: &[f64],
    inputs: usize,
) -> Vec<usize> {
    let surplus = |k: usize| {
        gains[k]
            - LEAST_GAIN
            - PRICE * (design.terms[k].basis.rank().min(FEW_VALUES) * inputs) as f64
    };
    let is_shape = |&k: &usize| design.terms[k].basis != Basis::Linear && variances[k] > DROPPED;
    let failing = (0..gains.len())
        .filter(is_shape)
        .filter(|&k| gains[k].is_nan() || surplus(k) < 0.0);
    let (mut idle, busy): (Vec<_>, Vec<_>) =
        failing.partition(|&k| state.usage(k, variances[k]).parameters < IDLE_PARAMETERS);
    idle.extend(
        busy.into_iter()
            .min_by(|&a, &b| (surplus(a) as f32).total_cmp(&(surplus(b) as f32))),
    );
    idle
}

/// The variances of one kind have a scaled inverse χ² prior, whose scale is learnt with them.
fn next_variances(design: &Design, state: &State<'_>, variances: &[f64]) -> Vec<f64> {
    let usages = Vec::from_iter(
        variances
            .iter()
            .enumerate()
            .map(|(k, &variance)| state.usage(k, variance)),
    );
    let kind = |k: usize| std::mem::discriminant(&design.terms[k].basis);
    let next = |k: usize| {
        if variances[k] == DROPPED {
            return DROPPED;
        }
        let peers = || {
            (0..usages.len())
                .filter(|&other| kind(other) == kind(k))
                .map(|other| usages[other])
        };
        let Usage {
            squares,
            parameters,
        } = usages[k];
        // Half a parameter's worth of the starting variance steadies the scale when the data says little.
        let pooled = (peers().map(|usage| usage.squares).sum::<f64>() + 0.5 * STARTING_VARIANCE)
            / (peers().map(|usage| usage.parameters).sum::<f64>() + 0.5);
        let freedom = if design.terms[k].basis == Basis::Linear {
            SLOPE_FREEDOM
        } else {
            SHAPE_FREEDOM
        };
        ((squares + freedom * pooled) / (parameters + freedom)).clamp(VARIANCES[0], VARIANCES[1])
    };
    (0..usages.len()).map(next).collect()
}
