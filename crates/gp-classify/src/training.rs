//! The training rows as the model sees them: distinct inputs in spatial order, with label counts.
//! Nothing here depends on the order of the rows.

use std::cmp::Ordering;

use ep_core::Likelihood;
use ep_core::likelihood::{Link, Logit, Observation, Probit, Repeated};
use faer::{Mat, MatRef};
use rayon::prelude::*;

use crate::{Dataset, Error};

/// A feature that varies less than this counts as constant.
const SMALLEST_SPREAD: f64 = 1e-90;

/// How often a training input was seen with a class.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Tally {
    /// A row of [`Classifier::training_inputs`](crate::Classifier::training_inputs).
    pub input: usize,
    /// An index into [`Classifier::classes`](crate::Classifier::classes).
    pub class: usize,
    /// At least one.
    pub count: u64,
}

#[derive(Debug, Clone)]
pub(crate) struct Training {
    pub inputs: Mat<f64>,
    /// Sorted by input, then class. Every input has at least one.
    pub tallies: Vec<Tally>,
    pub standardizer: Standardizer,
}

/// The mean and standard deviation of each feature, over the distinct inputs.
#[derive(Debug, Clone)]
pub(crate) struct Standardizer {
    centres: Vec<f64>,
    /// That of a constant feature is a stand-in, no smaller than the feature.
    pub spreads: Vec<f64>,
    pub varies: Vec<bool>,
}

impl Standardizer {
    pub fn new(inputs: MatRef<'_, f64>) -> Self {
        let n = inputs.nrows() as f64;
        let moments = inputs.col_iter().map(|column| {
            let centre = column[0] + column.iter().map(|x| x - column[0]).sum::<f64>() / n;
            let spread = (column.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / n).sqrt();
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

    /// Standard scores, rounded so that ties fall the same way whatever the features' units.
    pub fn apply(&self, x: MatRef<'_, f64>) -> Mat<f64> {
        const GRID: f64 = 65536.0;
        Mat::from_fn(x.nrows(), x.ncols(), |i, d| {
            (((x[(i, d)] - self.centres[d]) / self.spreads[d]).clamp(-1e12, 1e12) * GRID)
                .round_ties_even()
                / GRID
        })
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

pub(crate) fn select_rows(x: MatRef<'_, f64>, rows: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), x.ncols(), |i, d| x[(rows[i], d)])
}

impl Training {
    /// Merges some rows of the data. `class_of` maps the data's classes to the model's.
    pub fn new(data: &Dataset<'_>, rows: &[usize], class_of: &[usize]) -> Result<Self, Error> {
        let x = data.features;
        let compare = |a: usize, b: usize| {
            let by_feature = (0..x.ncols()).filter_map(|d| x[(a, d)].partial_cmp(&x[(b, d)]));
            by_feature
                .into_iter()
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal)
        };
        let mut rows = rows.to_vec();
        rows.par_sort_by(|&a, &b| compare(a, b).then(data.labels[a].cmp(&data.labels[b])));
        let groups: Vec<&[usize]> = rows.chunk_by(|&a, &b| compare(a, b).is_eq()).collect();
        let distinct = select_rows(x, &groups.iter().map(|group| group[0]).collect::<Vec<_>>());
        let order = Standardizer::new(distinct.as_ref()).spatial_order(distinct.as_ref())?;
        let mut tallies = Vec::with_capacity(groups.len());
        for (input, &group) in order.iter().enumerate() {
            for same in groups[group].chunk_by(|&a, &b| data.labels[a] == data.labels[b]) {
                let count = same.iter().map(|&row| data.counts[row]).sum();
                tallies.push(Tally {
                    input,
                    class: class_of[data.labels[same[0]]],
                    count,
                });
            }
        }
        Ok(Self::from_parts(
            select_rows(distinct.as_ref(), &order),
            tallies,
        ))
    }

    pub fn from_parts(inputs: Mat<f64>, tallies: Vec<Tally>) -> Self {
        Self {
            standardizer: Standardizer::new(inputs.as_ref()),
            inputs,
            tallies,
        }
    }

    pub fn len(&self) -> usize {
        self.inputs.nrows()
    }

    pub fn dimension(&self) -> usize {
        self.inputs.ncols()
    }

    pub fn tallies_by_input(&self) -> impl Iterator<Item = &[Tally]> {
        self.tallies.chunk_by(|a, b| a.input == b.input)
    }

    /// Some inputs, given in increasing order, under the same standardisation.
    pub fn subset(&self, inputs: &[usize]) -> Self {
        let groups: Vec<_> = self.tallies_by_input().collect();
        let renumbered = |(input, &old): (usize, &usize)| {
            groups[old]
                .iter()
                .map(move |&tally| Tally { input, ..tally })
        };
        Self {
            inputs: select_rows(self.inputs.as_ref(), inputs),
            tallies: inputs.iter().enumerate().flat_map(renumbered).collect(),
            standardizer: self.standardizer.clone(),
        }
    }

    /// Up to `count` k-means centres of the inputs, with each feature measured in its unit.
    pub fn centres(&self, count: usize, units: &[f64], seed: u64) -> Result<Mat<f64>, Error> {
        let scaler = Standardizer {
            spreads: units.to_vec(),
            ..self.standardizer.clone()
        };
        let scaled = scaler.apply(self.inputs.as_ref());
        Ok(scaler.undo(kernels::k_means(scaled.as_ref(), count.min(self.len()), seed)?.as_ref()))
    }

    /// The likelihood of one class against the rest.
    pub fn likelihood(&self, positive: usize, link: Link) -> Box<dyn Likelihood> {
        let (mut labels, mut observations) = (Vec::new(), Vec::new());
        for (site, tallies) in self.tallies_by_input().enumerate() {
            for label in [false, true] {
                let matching = tallies
                    .iter()
                    .filter(|tally| (tally.class == positive) == label);
                let count = matching.map(|tally| tally.count).sum();
                if count > 0 {
                    labels.push(label);
                    observations.push(Observation { site, count });
                }
            }
        }
        match link {
            Link::Logit => self.repeated(Logit::new(&labels), &observations),
            _ => self.repeated(Probit::new(&labels), &observations),
        }
    }

    fn repeated(
        &self,
        inner: impl Likelihood + 'static,
        observations: &[Observation],
    ) -> Box<dyn Likelihood> {
        let repeated = Repeated::new(inner, self.len(), observations);
        Box::new(repeated.expect("each observation has a label, a site and a positive count"))
    }
}
