//! What each feature holds, and how to read it so that no wild cell or long tail sets its scale.

use kernels::Basis;
use rayon::prelude::*;

use crate::data::{Inputs, Units, level};
use crate::model::{Form, Reading};

/// Turns a median absolute deviation into a normal's standard deviation.
const NORMAL_DEVIATION: f64 = 1.4826;
/// A feature is bent if its tails make its deviation this many times that of its bulk.
const HEAVY_TAILS: f64 = 1.4;
/// The most that one bent value counts towards the scale.
const LARGEST_BENT: f64 = 3.0;
const SMALLEST_UNIT: f64 = 1e-90;
const QUANTILES: usize = 128;
/// A number keeps its distinct values if it has no more than this.
pub(crate) const FEW_VALUES: usize = 256;

/// A level with more inputs than this is cheaper in the low-rank part than as a block.
pub(crate) const LARGEST_BLOCK: usize = 400;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Level {
    pub value: f64,
    pub count: usize,
}

/// A feature that is not constant.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    /// A feature, or a coordinate of a place on the globe, read plainly.
    pub source: Reading,
    /// Absent for a category, and for a number that is constant but for its gaps.
    pub number: Option<Number>,
    pub has_gaps: bool,
    /// In increasing order, with the gap. Empty for a number with many.
    pub levels: Vec<Level>,
}

#[derive(Debug, Clone)]
pub(crate) struct Number {
    centre: f64,
    unit: f64,
    bend: Option<f64>,
    pub distinct: usize,
    /// Increasing values: all if they are few, else evenly spaced in rank.
    quantiles: Vec<f64>,
}

impl Number {
    /// Only values away from the median set the scale, so a column that is mostly zero keeps the
    /// size of its other values, and a column of 0 and 1 its own.
    fn new(sorted: &[f64], levels: &[Level]) -> Option<Self> {
        let median = *sorted.get(sorted.len() / 2)?;
        let deviations = sorted.iter().map(|x| (x - median).abs());
        let mut deviations =
            Vec::from_iter(deviations.filter(|&deviation| deviation >= SMALLEST_UNIT));
        let (count, middle) = (
            deviations.len() as f64,
            deviations.len().checked_sub(1)? / 2,
        );
        let bulk = NORMAL_DEVIATION * *deviations.select_nth_unstable_by(middle, f64::total_cmp).1;
        let root_mean_square = |map: &dyn Fn(f64) -> f64| {
            (deviations.iter().map(|&x| map(x).powi(2)).sum::<f64>() / count).sqrt()
        };
        let (spread, quantiles) = (root_mean_square(&|x| x), quantiles(levels));
        let mut number = Self {
            centre: median,
            unit: spread,
            bend: None,
            distinct: levels.len(),
            quantiles,
        };
        if spread > HEAVY_TAILS * bulk {
            number.unit = 2.0 * bulk;
            number.bend =
                Some(root_mean_square(&|x| (x / number.unit).asinh().min(LARGEST_BENT)).recip());
        } else {
            number.centre += sorted.iter().map(|x| x - median).sum::<f64>() / sorted.len() as f64;
        }
        Some(number)
    }

    pub fn form(&self) -> Form {
        Form::Number {
            centre: self.centre,
            unit: self.unit,
            bend: self.bend,
        }
    }

    pub fn unbent(&self) -> Form {
        Form::Number {
            centre: self.centre,
            unit: self.form().unit(),
            bend: None,
        }
    }

    /// Up to `count` increasing readings, evenly spaced in rank from the least to the greatest.
    pub fn knots(&self, count: usize) -> Vec<f64> {
        let (form, last, count) = (
            self.form(),
            self.quantiles.len() - 1,
            count.min(self.quantiles.len()),
        );
        let mut knots = Vec::from_iter(
            (0..count)
                .map(|k| form.read(self.quantiles[(k * last + (count - 1) / 2) / (count - 1)])),
        );
        knots.dedup();
        knots
    }
}

/// A value that fills more than one quantile counts as one.
fn quantiles(levels: &[Level]) -> Vec<f64> {
    let most = levels
        .iter()
        .map(|level| level.count)
        .sum::<usize>()
        .div_ceil(QUANTILES);
    let total: usize = levels.iter().map(|level| level.count.min(most)).sum();
    let (mut quantiles, mut rank) = (Vec::new(), 0);
    for (k, level) in levels.iter().enumerate() {
        let next = rank + level.count.min(most);
        if levels.len() <= QUANTILES
            || k == 0
            || rank * QUANTILES / total < next * QUANTILES / total
        {
            quantiles.push(level.value);
        }
        rank = next;
    }
    quantiles
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values.map(level));
    values.sort_unstable_by(f64::total_cmp);
    values
}

fn runs(sorted: &[f64]) -> Vec<Level> {
    let runs = sorted.chunk_by(f64::eq).map(|run| Level {
        value: run[0],
        count: run.len(),
    });
    runs.collect()
}

impl Column {
    /// In increasing order, with a gap last.
    pub fn levels(values: impl Iterator<Item = f64>) -> Vec<Level> {
        runs(&sorted(values))
    }

    pub fn new(inputs: &Inputs, source: Reading) -> Option<Self> {
        let values = sorted(source.of(inputs.points()));
        let mut levels = runs(&values);
        let known = values.partition_point(|&value| value < level(f64::NAN));
        let (has_gaps, is_category) = (
            known < values.len(),
            inputs.categories.contains(&source.feature),
        );
        let number = (!is_category).then(|| {
            Number::new(
                &values[..known],
                &levels[..levels.len() - usize::from(has_gaps)],
            )
        });
        let varies = levels.len() > 1 && (has_gaps || !matches!(number, Some(None)));
        if source.sphere.is_some() || (!is_category && levels.len() > FEW_VALUES) {
            levels = Vec::new();
        }
        varies.then_some(Self {
            source,
            number: number.flatten(),
            has_gaps,
            levels,
        })
    }

    pub fn reading(&self, form: Form) -> Reading {
        self.source.with_form(form)
    }

    /// A basis for this many of the commonest levels.
    pub fn commonest_group(&self, count: usize) -> Basis {
        let mut levels =
            Vec::from_iter(self.commonest().iter().take(count).map(|level| level.value));
        levels.sort_by(f64::total_cmp);
        Basis::Group(levels)
    }

    /// The levels from the commonest down.
    pub fn commonest(&self) -> Vec<Level> {
        let mut levels = self.levels.clone();
        levels.sort_by_key(|level| std::cmp::Reverse(level.count));
        levels
    }
}

/// An offset is no column. A place on the globe is three, in one unit.
pub(crate) fn survey(inputs: &Inputs, units: Units) -> Vec<Column> {
    let features = (0..inputs.dimension()).filter(|&feature| !inputs.measures.contains(feature));
    let mut sources = Vec::from_iter(features.map(|feature| Reading::new(feature, Form::Plain)));
    sources.extend(
        inputs
            .measures
            .globe
            .into_iter()
            .flat_map(Reading::on_globe),
    );
    let columns = sources.into_par_iter();
    let mut columns: Vec<_> = columns
        .filter_map(|source| Column::new(inputs, source))
        .collect();
    for column in columns.iter_mut().filter(|own| own.source.sphere.is_some()) {
        (column.number.iter_mut())
            .for_each(|number| (number.unit, number.bend) = (inputs.globe_spread, None));
    }
    if units == Units::AsGiven {
        let mut numbers = Vec::from_iter(
            columns
                .iter_mut()
                .filter_map(|column| column.number.as_mut()),
        );
        let common = numbers
            .iter()
            .map(|number| number.form().unit())
            .fold(0.0, f64::hypot)
            / (numbers.len() as f64).sqrt();
        numbers
            .iter_mut()
            .for_each(|number| (number.unit, number.bend) = (common, None));
    }
    columns
}
