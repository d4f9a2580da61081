//! Distinct inputs in spatial order, and the lengths by which they are measured.

use faer::{Mat, MatRef};

use super::{Measures, cartesian};
use crate::Error;

/// A feature that varies less than this counts as constant.
const SMALLEST_SPREAD: f64 = 1e-90;

/// The length that counts as one for each feature.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Units {
    StandardDeviations,
    AsGiven,
}

/// The mean and standard deviation of each feature, over the distinct inputs.
#[derive(Debug, Clone)]
pub(crate) struct Standardizer {
    pub centres: Vec<f64>,
    /// That of a constant feature is a stand-in, no smaller than the feature.
    pub spreads: Vec<f64>,
    pub varies: Vec<bool>,
}

impl Standardizer {
    pub fn new(inputs: MatRef<'_, f64>) -> Self {
        let moments = inputs.col_iter().map(|column| {
            let known = || column.iter().filter(|x| !x.is_nan());
            let (first, n) = (
                known().next().unwrap_or(&0.0),
                known().count().max(1) as f64,
            );
            let centre = first + known().map(|x| x - first).sum::<f64>() / n;
            let spread = (known().map(|x| (x - centre).powi(2)).sum::<f64>() / n).sqrt();
            let varies = spread >= SMALLEST_SPREAD;
            (
                centre,
                if varies {
                    spread
                } else {
                    centre.abs().max(1.0)
                },
                varies,
            )
        });
        let (centres, spreads, varies) = moments.collect();
        Self {
            centres,
            spreads,
            varies,
        }
    }

    pub fn variance(&self, feature: usize) -> f64 {
        if self.varies[feature] {
            self.spreads[feature].powi(2)
        } else {
            0.0
        }
    }

    pub fn apply(&self, x: MatRef<'_, f64>) -> Mat<f64> {
        standard_scores(x, &self.centres, &self.spreads)
    }

    pub fn undo(&self, z: MatRef<'_, f64>) -> Mat<f64> {
        Mat::from_fn(z.nrows(), z.ncols(), |i, d| {
            self.centres[d] + z[(i, d)] * self.spreads[d]
        })
    }

    /// The rows of `x`, near ones near each other.
    pub fn spatial_order(&self, x: MatRef<'_, f64>) -> Result<Vec<usize>, Error> {
        let permutation = kernels::spatial_order(self.apply(x).as_ref())?;
        Ok(permutation
            .order()
            .iter()
            .map(|&row| row as usize)
            .collect())
    }
}

/// Rounded, so that ties fall the same way whatever the features' units. A gap scores zero.
pub(crate) fn standard_scores(x: MatRef<'_, f64>, centres: &[f64], units: &[f64]) -> Mat<f64> {
    const GRID: f64 = 65536.0;
    Mat::from_fn(x.nrows(), x.ncols(), |i, d| {
        match (x[(i, d)] - centres[d]) / units[d] {
            score if score.is_nan() => 0.0,
            score => (score.clamp(-1e12, 1e12) * GRID).round_ties_even() / GRID,
        }
    })
}

/// A feature as the name of a level: equal features have equal bits, and a gap is the last level.
pub(crate) fn level(x: f64) -> f64 {
    if x.is_nan() { f64::MAX } else { x + 0.0 }
}

pub(crate) fn select_rows(x: MatRef<'_, f64>, rows: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), x.ncols(), |i, d| x[(rows[i], d)])
}

#[derive(Debug, Clone)]
pub(crate) struct Inputs {
    points: Mat<f64>,
    pub standardizer: Standardizer,
    /// The features whose values name unordered levels.
    pub categories: Vec<usize>,
    pub measures: Measures,
    /// Of places on the globe along one of its two directions, in kilometres.
    pub globe_spread: f64,
}

impl Inputs {
    pub fn new(points: Mat<f64>) -> Self {
        Self {
            standardizer: Standardizer::new(points.as_ref()),
            categories: Vec::new(),
            measures: Measures::default(),
            globe_spread: 1.0,
            points,
        }
    }

    /// With features that are not plain numbers.
    pub fn declaring(mut self, categories: &[usize], measures: Measures) -> Self {
        (self.categories, self.measures) = (categories.to_vec(), measures);
        if let Some(globe) = measures.globe {
            let place = |i, axis| {
                cartesian(
                    self.points[(i, globe.longitude)],
                    self.points[(i, globe.latitude)],
                    axis,
                )
            };
            let scaler = Standardizer::new(Mat::from_fn(self.len(), 3, place).as_ref());
            let variance: f64 = (0..3).map(|axis| scaler.variance(axis)).sum();
            self.globe_spread = if variance > 0.0 {
                (0.5 * variance).sqrt()
            } else {
                1.0
            };
        }
        self
    }

    pub fn points(&self) -> MatRef<'_, f64> {
        self.points.as_ref()
    }

    pub fn len(&self) -> usize {
        self.points.nrows()
    }

    pub fn dimension(&self) -> usize {
        self.points.ncols()
    }

    /// Some of them, under the same standardisation.
    pub fn subset(&self, inputs: &[usize]) -> Self {
        Self {
            points: select_rows(self.points(), inputs),
            standardizer: self.standardizer.clone(),
            categories: self.categories.clone(),
            ..*self
        }
    }

    pub fn lengths(&self, units: Units) -> Vec<f64> {
        match units {
            Units::StandardDeviations => self.standardizer.spreads.clone(),
            Units::AsGiven => vec![1.0; self.dimension()],
        }
    }

    /// The root-mean-square distance from the centre, in these units; one if all are equal.
    pub fn radius(&self, units: &[f64]) -> f64 {
        let varying = (0..units.len()).filter(|&d| self.standardizer.varies[d]);
        varying
            .map(|d| self.standardizer.spreads[d] / units[d])
            .reduce(f64::hypot)
            .unwrap_or(1.0)
    }

    /// Up to `count` k-means centres, with each feature measured in its unit.
    pub fn centres(&self, count: usize, units: &[f64], seed: u64) -> Result<Mat<f64>, Error> {
        let scaler = Standardizer {
            spreads: units.to_vec(),
            ..self.standardizer.clone()
        };
        let scaled = scaler.apply(self.points());
        Ok(scaler.undo(kernels::k_means(scaled.as_ref(), count.min(self.len()), seed)?.as_ref()))
    }
}
