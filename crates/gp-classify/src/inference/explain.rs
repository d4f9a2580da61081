//! A covariance in terms of the features, for its report.

use faer::Mat;
use kernels::{Basis, Factor, Kernel, PARAMETER_RANGE};

use super::report::UNREAD;
use super::{Effect, EffectKind};
use crate::Error;
use crate::data::{Inputs, Standardizer, select_rows};
use crate::model::{Axis, Covariance, Form, Parts, Process, Reading, Variance};

/// Inputs from which spreads are measured.
const SAMPLE: usize = 2048;
/// A kernel has collapsed if, for most of this many consecutive inputs, the others explain no more
/// than this share of the variance: the sum of the squared correlations that are not negligible.
const WINDOW: usize = 256;
const NEGLIGIBLE_SHARE: f64 = 1e-3;
const NEGLIGIBLE_CORRELATION: f64 = 1e-3;

pub(super) struct Explanation<'a> {
    pub covariance: &'a Covariance,
    pub inputs: &'a Inputs,
}

/// A feature that leads a coordinate. A place on the globe has two, which each take half.
struct Source {
    axis: usize,
    feature: usize,
    /// The change of the feature that moves the coordinate by one.
    unit: f64,
    share: f64,
}

fn sources(process: &Process, dimension: usize) -> Vec<Source> {
    let Some(view) = &process.view else {
        let itself = |feature| Source {
            axis: feature,
            feature,
            unit: 1.0,
            share: 1.0,
        };
        return (0..dimension).map(itself).collect();
    };
    let is_number = |axis: &&Axis| matches!(axis.reading.form, Form::Number { .. });
    let numbers = Vec::from_iter(
        view.axes
            .iter()
            .filter(is_number)
            .map(|axis| axis.reading.feature),
    );
    let sources = view.axes.iter().enumerate().flat_map(|(axis, own)| {
        // A gap has no length in the units of its number.
        let unit = match own.reading.form == Form::Gap && numbers.contains(&own.reading.feature) {
            true => f64::INFINITY,
            false => own.unit(),
        };
        let share = (own.reading.features().count() as f64).recip();
        own.reading.features().map(move |feature| Source {
            axis,
            feature,
            unit,
            share,
        })
    });
    sources.collect()
}

/// A factor on the features, and its gradient from that on a view's axes. A feature has the shortest
/// length-scale of the coordinates that it leads, and the sum of their gradients.
fn unviewed(
    factor: &Factor,
    gradient: &[f64],
    sources: &[Source],
    dimension: usize,
) -> (Factor, Vec<f64>) {
    let (mut lengths, mut sums) = (vec![UNREAD; dimension], vec![0.0; dimension]);
    let axes = factor
        .features()
        .map_or((0..gradient.len()).collect(), <[_]>::to_vec);
    let mut read = Vec::new();
    for (place, &axis) in axes.iter().enumerate() {
        for source in sources.iter().filter(|source| source.axis == axis) {
            let (d, place) = (source.feature, place.min(gradient.len() - 1));
            let length = factor.length_scales()[place] * source.unit;
            lengths[d] = length.clamp(UNREAD.recip(), lengths[d].max(UNREAD.recip()));
            sums[d] += source.share * gradient[place];
            read.extend((!read.contains(&d)).then_some(d));
        }
    }
    if factor.features().is_none() {
        return (Factor::new(factor.family(), &lengths), sums);
    }
    let [lengths, sums] = match gradient {
        [_] => [factor.length_scales(), gradient].map(Vec::from),
        _ => [lengths, sums].map(|all| read.iter().map(|&d| all[d]).collect()),
    };
    (
        Factor::new(factor.family(), &lengths).with_features(&read),
        sums,
    )
}

/// All the kernels as one on the features, and the gradient by its log parameters.
pub(super) fn by_feature(
    covariance: &Covariance,
    dimension: usize,
    mut gradient: &[f64],
) -> Result<(Kernel, Vec<f64>), Error> {
    if covariance.processes.is_empty() {
        return Ok((Kernel::constant(*PARAMETER_RANGE.start())?, vec![0.0]));
    }
    let (mut terms, mut by_features) = (Vec::new(), Vec::new());
    let mut take = |count: usize| gradient.split_off(..count).unwrap_or_default();
    for process in &covariance.processes {
        let sources = sources(process, dimension);
        for term in process.kernel.terms() {
            by_features.extend(take(1));
            let factors = term.factors().iter().map(|factor| {
                let own = take(factor.length_scales().len());
                let (factor, own) = match process.view {
                    Some(_) => unviewed(factor, own, &sources, dimension),
                    None => (factor.clone(), own.to_vec()),
                };
                by_features.extend(own);
                factor
            });
            terms.push((term.magnitude(), factors.collect::<Vec<_>>()));
        }
    }
    Ok((Kernel::from_terms(terms)?, by_features))
}

impl Explanation<'_> {
    /// For each feature, the root of half the mean squared change of the latent value when that
    /// feature alone is drawn afresh: by the posterior mean for effects, and by the prior for kernels.
    /// `weights` is the posterior mean of the low-rank part's.
    pub fn relevance(&self, parts: &Parts, weights: &[f64]) -> Vec<f64> {
        let (n, dimension) = (self.inputs.len(), self.inputs.dimension());
        let rows = Vec::from_iter((0..n).step_by(n.div_ceil(SAMPLE)));
        let x = select_rows(self.inputs.points(), &rows);
        let mut variances = vec![0.0; dimension];
        let mut means = Mat::<f64>::zeros(rows.len(), dimension);
        for reading in &self.covariance.trend {
            (means
                .col_mut(reading.feature)
                .iter_mut()
                .zip(reading.of(x.as_ref())))
            .for_each(|(sum, value)| *sum += value);
        }
        for (effect, own) in self.covariance.effects.iter().zip(parts.effect_rows()) {
            let feature = effect.reading.feature;
            for (k, reading) in effect.reading.of(x.as_ref()).enumerate() {
                let terms = effect.basis.features(reading).zip(&weights[own.clone()]);
                means[(k, feature)] +=
                    effect.variance.sqrt() * terms.map(|(f, w)| f * w).sum::<f64>();
            }
            let rare = effect.rare_levels(x.as_ref()).into_iter().flatten().count();
            variances[feature] += effect.variance * rare as f64 / rows.len() as f64;
        }
        let spreads = Standardizer::new(means.as_ref());
        (0..dimension).for_each(|d| variances[d] += spreads.variance(d));
        for process in &self.covariance.processes {
            let spreads =
                Standardizer::new(process.viewed(x.as_ref()).as_ref().unwrap_or(&x).as_ref());
            let sources = sources(process, dimension);
            for term in process.kernel.terms() {
                let mut correlations = vec![1.0; dimension];
                for factor in term.factors() {
                    let mut squared = vec![0.0; dimension];
                    for &Source {
                        axis,
                        feature,
                        share,
                        ..
                    } in &sources
                    {
                        if let Some(length) = factor.length_scale(axis) {
                            squared[feature] +=
                                2.0 * share * spreads.variance(axis) / (length * length);
                        }
                    }
                    let width = factor.features().map_or(spreads.centres.len(), <[_]>::len);
                    for (correlation, squared) in correlations.iter_mut().zip(squared) {
                        *correlation *= factor.family().correlation(squared.sqrt(), width);
                    }
                }
                (variances.iter_mut().zip(correlations))
                    .for_each(|(sum, kept)| *sum += term.magnitude() * (1.0 - kept).max(0.0));
            }
        }
        variances.into_iter().map(f64::sqrt).collect()
    }

    /// Whether the kernels are all that the model has, and link hardly any input to another.
    pub fn is_collapsed(&self) -> Result<bool, Error> {
        let (n, size) = (self.inputs.len(), self.inputs.len().min(WINDOW));
        let x = self.inputs.points().subrows((n - size) / 2, size);
        if !self.covariance.effects.is_empty() || n < 3 {
            return Ok(false);
        }
        let (mut explained, mut has_kernel) = (vec![0.0; size], false);
        for process in &self.covariance.processes {
            let viewed = process.viewed(x);
            for term in process
                .kernel
                .terms()
                .iter()
                .filter(|term| !term.factors().is_empty())
            {
                let matrix = Kernel::from(term.clone())
                    .covariance(viewed.as_ref().map_or(x, Mat::as_ref))?;
                let links = matrix.lower().triplets().filter(|entry| {
                    entry.row != entry.column
                        && entry.value > NEGLIGIBLE_CORRELATION * (1.0 + term.magnitude())
                });
                for entry in links {
                    let share = (entry.value / term.magnitude()).powi(2);
                    explained[entry.row] += share;
                    explained[entry.column] += share;
                }
                has_kernel = true;
            }
        }
        let linked = explained.iter().filter(|&&share| share > NEGLIGIBLE_SHARE);
        Ok(has_kernel && 2 * linked.count() < size)
    }
}

/// `gradient` ends with those of the effects.
pub(crate) fn effects(covariance: &Covariance, gradient: &[f64]) -> Vec<Effect> {
    let own = &gradient[gradient.len() - covariance.effects.len()..];
    let effects = covariance
        .effects
        .iter()
        .zip(own)
        .map(|(effect, &gradient)| Effect {
            gradient,
            feature: effect.reading.feature,
            kind: match (&effect.basis, &effect.reading.form) {
                _ if effect.learnt == Variance::Fixed => EffectKind::Linear,
                (_, Form::Gap) => EffectKind::Gap,
                (Basis::Smooth(_), _) => EffectKind::Smooth,
                (_, Form::Number { .. }) => EffectKind::Linear,
                _ => EffectKind::Group,
            },
            variance: effect.variance,
        });
    effects.collect()
}

pub(crate) fn coordinates(covariance: &Covariance) -> Vec<usize> {
    let written = covariance.processes.first().and_then(|process| {
        let factors = process
            .kernel
            .terms()
            .iter()
            .flat_map(kernels::Term::factors);
        let mut lists = factors.filter_map(Factor::features);
        let axes = lists.clone().find(|own| own.len() > 1).or(lists.next())?;
        Some((process.view.as_ref()?, axes))
    });
    let readings: Vec<&Reading> = match (
        written,
        covariance.field().and_then(|field| field.view.as_ref()),
    ) {
        (Some((view, axes)), _) => axes.iter().map(|&j| &view.axes[j].reading).collect(),
        (None, Some(view)) => view.axes.iter().map(|axis| &axis.reading).collect(),
        (None, None) => Vec::new(),
    };
    let mut features = Vec::new();
    for feature in readings.iter().flat_map(|reading| reading.features()) {
        features.extend((!features.contains(&feature)).then_some(feature));
    }
    let is_category = |reading: &&Reading| matches!(reading.form, Form::Table { .. });
    if features.len() > 3 || readings.iter().any(is_category) {
        features.clear();
    }
    features
}
