//! Labelled rows: as a data set for the classifier, and as problems for the reference.

use std::collections::BTreeMap;
use std::ops::Range;

use gp_classify::{Builder, Classifier, Dataset, Link};

use super::results::{MOST_ROUNDS, TOLERANCE};
use crate::verify::case::Outcome;
use crate::verify::convert::to_faer;
use crate::verify::dense::calibration::Sides;
use crate::verify::dense::kernel::CovarianceFunction;
use crate::verify::dense::likelihood::{Datum, Gaussian, Powered};
use crate::verify::dense::matrix::Matrix;
use crate::verify::dense::prior::Prior;
use crate::verify::dense::problem::{Fraction, Problem, Row};
use crate::verify::dense::view::level;
use crate::verify::generate::{Random, SIDE};

pub fn precise_builder() -> Builder {
    Classifier::builder()
        .tolerance(TOLERANCE)
        .max_rounds(MOST_ROUNDS)
}

#[derive(Debug, Clone)]
pub struct Labelled {
    /// NaN is a gap.
    pub rows: Matrix,
    pub classes: Vec<usize>,
    pub weights: Vec<f64>,
    pub categories: Vec<usize>,
    /// Points to predict.
    pub new: Matrix,
    pub class_count: usize,
    pub link: Link,
}

impl Labelled {
    /// Repeated inputs, mixed labels and counts. Classes lie in noisy stripes, and each has a row.
    pub fn stripes(n: usize, class_count: usize, link: Link, random: &mut Random) -> Self {
        let dimension = 1 + random.below(3);
        let mut rows = random.points(n, dimension, SIDE);
        (0..n / 2).for_each(|_| rows.push(rows[random.below(n)].clone()));
        let class = |(row, point): (usize, &Vec<f64>)| match row {
            _ if row < class_count => row,
            _ if random.chance(0.2) => random.below(class_count),
            _ => (point[0] / 2.0) as usize % class_count,
        };
        Self {
            classes: rows.iter().enumerate().map(class).collect(),
            weights: rows
                .iter()
                .map(|_| random.pick(&[1.0, 1.0, 1.0, 3.0]))
                .collect(),
            categories: Vec::new(),
            new: random.points(8, dimension, SIDE),
            rows,
            class_count,
            link,
        }
    }

    pub fn has_gaps(&self) -> bool {
        self.rows
            .iter()
            .chain(&self.new)
            .flatten()
            .any(|x| x.is_nan())
    }

    /// Each gap becomes the upper median of its feature.
    pub fn filled(&self) -> Self {
        let mut filled = self.clone();
        for feature in 0..self.rows[0].len() {
            let values = self.rows.iter().map(|row| row[feature]);
            let mut known = Vec::from_iter(values.filter(|x| !x.is_nan()));
            known.sort_by(f64::total_cmp);
            let points = filled.rows.iter_mut().chain(&mut filled.new);
            for point in points.filter(|point| point[feature].is_nan()) {
                point[feature] = known[known.len() / 2];
            }
        }
        filled
    }

    pub fn fit(&self, builder: Builder) -> Outcome<Classifier> {
        self.with_rows(0..self.rows.len(), |data| builder.link(self.link).fit(data))
    }

    pub fn with_rows(
        &self,
        rows: Range<usize>,
        train: impl FnOnce(&Dataset) -> Result<Classifier, gp_classify::Error>,
    ) -> Outcome<Classifier> {
        let (features, classes) = (to_faer(&self.rows), &self.classes[rows.clone()]);
        let features = features.subrows(rows.start, rows.len());
        let data = match self.has_gaps() {
            true => Dataset::with_gaps(features, classes)?,
            false => Dataset::new(features, classes)?,
        };
        let data = data.with_weights(&self.weights[rows])?;
        Ok(train(&data.with_categories(&self.categories)?)?)
    }

    /// The distinct rows in order of appearance, and the place of each row among them.
    pub fn inputs(&self) -> (Matrix, Vec<usize>) {
        let (mut inputs, mut input_of) = (Matrix::new(), Vec::new());
        for row in &self.rows {
            let is_same =
                |input: &Vec<f64>| input.iter().zip(row).all(|(&a, &b)| level(a) == level(b));
            let seen = inputs.iter().position(is_same);
            input_of.push(seen.unwrap_or(inputs.len()));
            inputs.extend(seen.is_none().then(|| row.clone()));
        }
        (inputs, input_of)
    }

    pub fn latents(&self) -> Range<usize> {
        0..if self.class_count == 2 {
            1
        } else {
            self.class_count
        }
    }

    fn datum(&self, label: bool) -> Datum {
        if self.link == Link::Probit {
            Datum::Probit(label)
        } else {
            Datum::Logit(label)
        }
    }

    pub fn sides(&self, f: Gaussian) -> Sides {
        [false, true].map(|label| self.datum(label).tilted(f).log_mass.exp())
    }

    /// The last of two classes, or one of several, against the rest. The weight of a label at an input
    /// is whole copies, and a power of one more.
    pub fn problem<C: CovarianceFunction>(&self, latent: usize, covariance: C) -> Problem<C> {
        let positive = if self.class_count == 2 { 1 } else { latent };
        let ((inputs, input_of), mut weights) = (self.inputs(), BTreeMap::new());
        for (row, input) in input_of.into_iter().enumerate() {
            *weights
                .entry((input, self.classes[row] == positive))
                .or_insert(0.0) += self.weights[row];
        }
        let mut problem = Problem::with_zero_mean(covariance, inputs, Vec::new(), self.new.clone());
        for ((input, label), weight) in weights {
            let (datum, count, power) = (self.datum(label), weight as usize, weight.fract());
            let seen = Powered { datum, power };
            problem.rows.push(Row {
                input,
                datum,
                count,
            });
            problem
                .fractions
                .extend((power > 0.0).then_some(Fraction { input, seen }));
        }
        problem
    }

    /// With the prior's trend as its mean.
    pub fn problem_under(&self, latent: usize, prior: &Prior) -> Problem<Prior> {
        let mut problem = self.problem(latent, prior.clone());
        (problem.mean, problem.new_mean) = (prior.mean(&problem.inputs), prior.mean(&problem.new));
        problem
    }
}
