//! The covariance from which the search for a formula starts.
//!
//! Its kernels are one process, on a view that has an axis for each thing that they read. The constant
//! is a process apart, so that it is always exact and has a weight of its own.

use std::sync::Arc;

use faer::Mat;
use kernels::{Basis, Factor, Kernel};

use super::Preferences;
use super::columns::{Column, LARGEST_BLOCK};
use super::named::STARTING_NEIGHBOURS;
use crate::Error;
use crate::data::{Inputs, Standardizer};
use crate::model::formula::{Columns, Correlation, Shape};
use crate::model::start::{in_units, longest_within};
use crate::model::{
    Axis, Covariance, Effect, Form, Formula, Process, Rare, Reading, Scaling, Variance, View,
};

/// The knots of a smooth term.
const KNOTS: usize = 24;
/// The most levels of a category that get a coefficient or an axis each.
const MOST_INDICATORS: usize = 1000;
/// A group of up to this many levels is low rank. Of a larger one, so are the levels that have more
/// inputs than the largest block.
const FEW_LEVELS: usize = 128;
/// A compact factor starts across this many of the steps between a column's values. Across less
/// than one it would link none of them, and have no slope to climb.
const LEAST_STEPS: f64 = 2.5;
/// Inputs from which those steps are judged.
const SAMPLE: usize = 4096;

struct Writer<'a> {
    formula: &'a Formula,
    inputs: &'a Inputs,
    preferences: &'a Preferences,
    view: View,
}

/// A factor whose axes are in the view.
struct Placed<'a> {
    written: &'a Correlation,
    axes: Vec<usize>,
    /// One for each axis or for all, if they were given.
    length_scales: Option<Vec<f64>>,
}

pub(super) fn covariance(
    formula: &Formula,
    inputs: &Inputs,
    preferences: &Preferences,
) -> Result<Covariance, Error> {
    let view = View {
        axes: Vec::new(),
        mixing: Vec::new(),
    };
    let mut writer = Writer {
        formula,
        inputs,
        preferences,
        view,
    };
    let (mut products, mut constants, mut effects) = (Vec::new(), Vec::new(), Vec::<Effect>::new());
    for term in &formula.terms {
        match &term.shape {
            Shape::Product(factors) if factors.is_empty() => {
                // It reads nothing, but a kernel refuses points with gaps.
                let axes = vec![Axis::straight(Reading::new(0, Form::Gap), 1.0)];
                let view = Arc::new(View {
                    axes,
                    mixing: Vec::new(),
                });
                constants.push(Process::new(Kernel::constant(term.magnitude)?, Some(view)));
            }
            Shape::Product(factors) => {
                let placed = factors.iter().map(|factor| writer.place(factor));
                products.push((term.magnitude, placed.collect::<Result<Vec<_>, _>>()?));
            }
            Shape::Linear(columns) | Shape::Smooth(columns) | Shape::Group(columns) => {
                for feature in writer.features(columns)? {
                    let own = writer.effects(&term.shape, columns, feature, term.magnitude)?;
                    let is_repeated = |new: &Effect| {
                        effects
                            .iter()
                            .any(|old| old.reading == new.reading && old.basis == new.basis)
                    };
                    if own.iter().any(is_repeated) {
                        return Err(writer.refuse(
                            columns,
                            feature,
                            "an earlier term of this kind has this column",
                        ));
                    }
                    effects.extend(own);
                }
            }
        }
    }
    let mut processes = Vec::new();
    if !products.is_empty() {
        let is_global =
            |factors: &[Placed]| !factors.iter().any(|own| own.written.family.is_compact());
        let is_sparse =
            preferences.inducing.is_none() || products.iter().any(|own| is_global(&own.1));
        let terms = products
            .iter()
            .map(|(magnitude, factors)| Ok((*magnitude, writer.sized(factors, is_sparse)?)));
        let kernel = Kernel::from_terms(terms.collect::<Result<Vec<_>, Error>>()?)?;
        processes.push(Process::new(kernel, Some(Arc::new(writer.view))));
    } else if preferences.inducing.is_some() {
        let conflict = "inducing inputs need a kernel in the formula";
        return Err(Error::ConflictingOptions { conflict });
    }
    processes.extend(constants);
    if processes.is_empty() && effects.iter().all(|own| own.learnt == Variance::Fixed) {
        let conflict = "the formula leaves the level of the latent value fixed; add +constant";
        return Err(Error::ConflictingOptions { conflict });
    }
    Ok(Covariance {
        processes,
        effects,
        trend: Vec::new(),
    })
}

impl<'a> Writer<'a> {
    /// The features that a list stands for.
    fn features(&self, columns: &Columns) -> Result<Vec<usize>, Error> {
        let (dimension, offset) = (self.inputs.dimension(), self.inputs.measures.offset);
        let mut features = Vec::from_iter(
            (0..dimension).filter(|&d| columns.named.is_empty() && Some(d) != offset),
        );
        for column in &columns.named {
            let complaint = match column.feature {
                None => "this column has not been located among the features; see Formula::locate",
                Some(feature) if feature >= dimension => {
                    "this column was located beyond the data's features"
                }
                Some(feature) => {
                    features.push(feature);
                    continue;
                }
            };
            return Err(self.formula.mistake(&column.span, complaint).into());
        }
        match features.is_empty() {
            true => Err(Error::Empty {
                what: "features but the offset",
            }),
            false => Ok(features),
        }
    }

    /// Points at the feature where it is named, and else at its term.
    fn refuse(&self, columns: &Columns, feature: usize, message: &str) -> Error {
        let named = columns
            .named
            .iter()
            .find(|own| own.feature == Some(feature));
        let span = named.map_or(&columns.span, |own| &own.span);
        self.formula.mistake(span, message).into()
    }

    /// One for each level of a category; `None` for a number.
    fn indicators(&self, columns: &Columns, feature: usize) -> Result<Option<Vec<Reading>>, Error> {
        if !self.inputs.categories.contains(&feature) {
            return Ok(None);
        }
        let levels = Column::levels(self.inputs.points().col(feature).iter().copied());
        if levels.len() > MOST_INDICATORS {
            let message =
                format!("this has over {MOST_INDICATORS} categories, which only group(…) takes");
            return Err(self.refuse(columns, feature, &message));
        }
        let indicator = |value| Reading::new(feature, Form::indicator(value));
        Ok(Some(
            levels.iter().map(|own| indicator(own.value)).collect(),
        ))
    }

    fn place(&mut self, written: &'a Correlation) -> Result<Placed<'a>, Error> {
        let (columns, given) = (&written.columns, written.length_scales.as_deref());
        let features = self.features(columns)?;
        if let Some(given @ [_, _, ..]) = given.filter(|given| given.len() != features.len()) {
            let (found, count) = (given.len(), features.len());
            let advice = self
                .inputs
                .measures
                .globe
                .map_or("", |_| "; longitude and latitude each take the same one");
            let message = format!("this has {count} column(s), but {found} length-scales{advice}");
            return Err(self.formula.mistake(&columns.span, message).into());
        }
        let length = |feature| {
            let place = features.iter().position(|&own| own == feature)?;
            given?.iter().cycle().nth(place).copied()
        };
        let globe = self.inputs.measures.globe;
        let globe = globe
            .filter(|own| features.contains(&own.longitude) && features.contains(&own.latitude));
        let (mut axes, mut lengths) = (Vec::new(), Vec::new());
        for &feature in &features {
            let readings = match globe {
                Some(globe) if length(globe.longitude) != length(globe.latitude) => {
                    let message = "longitude and latitude have one length-scale, in kilometres";
                    return Err(self.refuse(columns, globe.latitude, message));
                }
                Some(globe) if feature == globe.longitude => Reading::on_globe(globe).into(),
                Some(globe) if feature == globe.latitude => Vec::new(),
                _ => (self.indicators(columns, feature)?)
                    .unwrap_or_else(|| vec![Reading::new(feature, Form::Plain)]),
            };
            for reading in readings {
                let (axis, all) = (Axis::straight(reading, 1.0), &mut self.view.axes);
                axes.push(all.iter().position(|own| *own == axis).unwrap_or(all.len()));
                all.extend((axes.last() == Some(&all.len())).then_some(axis));
                lengths.extend(length(feature));
            }
        }
        if given.is_some_and(|given| given.len() == 1)
            && self.preferences.scaling != Some(Scaling::PerFeature)
        {
            lengths.truncate(1);
        }
        Ok(Placed {
            written,
            axes,
            length_scales: given.and(Some(lengths)),
        })
    }

    /// Each factor reaches across the data or, if compact, no further than keeps the term sparse.
    fn sized(&self, factors: &[Placed], is_sparse: bool) -> Result<Vec<Factor>, Error> {
        let points = self.view.apply(self.inputs.points());
        let units = self.view.units(self.inputs, self.preferences.units);
        let (spreads, steps) = (Standardizer::new(points.as_ref()), steps(&points));
        let at = |share: f64| {
            let factors = factors.iter().map(
                |Placed {
                     written,
                     axes,
                     length_scales,
                 }| {
                    let variances = axes
                        .iter()
                        .map(|&j| spreads.variance(j) / (units[j] * units[j]));
                    let radius = Some(variances.sum::<f64>().sqrt())
                        .filter(|&own| own > 0.0)
                        .unwrap_or(1.0);
                    let own = Vec::from_iter(axes.iter().map(|&j| units[j]));
                    let mut lengths = in_units(radius, &own);
                    if written.family.is_compact() {
                        lengths = in_units(share * (2.0 + axes.len() as f64 / 4.0) * radius, &own);
                        for (length, &j) in lengths.iter_mut().zip(axes) {
                            if self.view.axes[j].reading.sphere.is_none() {
                                *length = length.max(LEAST_STEPS * steps[j]);
                            }
                        }
                    }
                    let factor =
                        Factor::new(written.family, length_scales.as_ref().unwrap_or(&lengths));
                    written
                        .dimension
                        .into_iter()
                        .fold(factor.with_features(axes), Factor::with_dimension)
                },
            );
            factors.collect::<Vec<_>>()
        };
        let is_free = |own: &Placed| own.written.family.is_compact() && own.length_scales.is_none();
        if !is_sparse
            || !factors.iter().any(is_free)
            || self.inputs.len() as f64 <= 10.0 * STARTING_NEIGHBOURS
        {
            return Ok(at(1.0));
        }
        let kernel = |share| Kernel::from_terms([(1.0, at(share))]);
        Ok(at(longest_within(
            points.as_ref(),
            1.0,
            STARTING_NEIGHBOURS,
            kernel,
        )?))
    }

    /// Those of one feature in a term that is no kernel. A column that is constant has none.
    fn effects(
        &self,
        shape: &Shape,
        columns: &Columns,
        feature: usize,
        variance: f64,
    ) -> Result<Vec<Effect>, Error> {
        let effect = |reading, basis, learnt| Effect {
            reading,
            basis,
            variance,
            rare: Rare::Shared,
            learnt,
        };
        let Standardizer {
            centres,
            spreads,
            varies,
        } = &self.inputs.standardizer;
        let is_named = !columns.named.is_empty();
        let column = || Column::new(self.inputs, Reading::new(feature, Form::Plain));
        Ok(match shape {
            Shape::Linear(_) => {
                let (centre, unit) = (centres[feature], spreads[feature]);
                let number = Reading::new(
                    feature,
                    Form::Number {
                        centre,
                        unit,
                        bend: None,
                    },
                );
                let readings = match self.indicators(columns, feature)? {
                    Some(mut indicators) => indicators.split_off(1),
                    None => Vec::from_iter(varies[feature].then_some(number)),
                };
                let slopes = readings.into_iter();
                slopes
                    .map(|own| effect(own, Basis::Linear, Variance::Fixed))
                    .collect()
            }
            Shape::Smooth(_) if is_named && self.inputs.categories.contains(&feature) => {
                let message =
                    "smooth needs numbers, but this holds categories; use group(…) or linear(…)";
                return Err(self.refuse(columns, feature, message));
            }
            Shape::Smooth(_) => {
                let number = column().and_then(|column| column.number);
                let curves =
                    number.map(|own| (Reading::new(feature, own.form()), own.knots(KNOTS)));
                let curves = curves.into_iter().filter(|(_, knots)| knots.len() > 1);
                curves
                    .map(|(own, knots)| effect(own, Basis::Smooth(knots), Variance::Own))
                    .collect()
            }
            _ => {
                let mut levels = Column::levels(self.inputs.points().col(feature).iter().copied());
                if levels.len() > FEW_LEVELS {
                    levels.retain(|own| own.count > LARGEST_BLOCK);
                }
                let basis = Basis::Group(levels.iter().map(|own| own.value).collect());
                vec![effect(
                    Reading::new(feature, Form::Level),
                    basis,
                    Variance::Own,
                )]
            }
        })
    }
}

/// For each axis, the median step between its different values.
fn steps(points: &Mat<f64>) -> Vec<f64> {
    let along = |j| {
        let sample = points
            .col_as_slice(j)
            .iter()
            .step_by(points.nrows().div_ceil(SAMPLE));
        let levels = Column::levels(sample.copied());
        let mut steps = Vec::from_iter(levels.windows(2).map(|pair| pair[1].value - pair[0].value));
        steps.sort_by(f64::total_cmp);
        // A sample has wider steps than all the inputs, unless it holds most values several times.
        let is_whole = 4 * levels.len() <= points.nrows().min(SAMPLE);
        steps
            .get(steps.len() / 2)
            .filter(|_| is_whole)
            .map_or(0.0, |&step| step)
    };
    (0..points.ncols()).map(along).collect()
}
