//! The candidate effects of all columns, as a design matrix with few entries in a row.

use std::ops::Range;

use dense_tiles::{
    Accum, axpy, column, column_mut, dot, product_lower_sequential, product_sequential,
};
use faer::{Mat, MatRef};
use kernels::Basis;
use rayon::prelude::*;

use crate::data::Sample;
use crate::model::{Form, Reading, between};
use crate::search::columns::{Column, FEW_VALUES};

/// Bounds on the columns whose effects are solved for together.
const MOST_LINEAR: usize = 512;
const MOST_SMOOTH: usize = 32;
const MOST_GROUPS: usize = 32;
/// The fewest and the most knots of a smooth effect.
const KNOTS: [usize; 2] = [6, 32];
/// Bounds on the weights of all smooth effects, and of all those groups.
const MOST_KNOTS: usize = 512;
const MOST_LEVELS: usize = 640;
/// A number's values are levels too if each is seen this often on average.
const REPEATS: usize = 10;
/// Rows that go through a matrix product at a time, and the parts that threads take.
const BATCH: usize = 512;
const PARTS: usize = 2;

/// Which effects are candidates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in super::super) enum Shapes {
    All,
    /// Numbers have only their slopes.
    Slopes,
    None,
}

pub(super) struct Term {
    /// An index into the columns.
    pub column: usize,
    pub reading: Reading,
    pub basis: Basis,
    pub weights: Weights,
}

pub(super) enum Weights {
    /// Its place among the weights that are solved for together. Those of a smooth effect are its
    /// values at the knots.
    Joint(Range<usize>),
    /// Each row's level. These weights are taken to be independent of all others.
    Apart(Vec<u32>),
}

/// The joint weights are those of knots and levels, then the slopes, then the intercept.
pub(super) struct Design {
    pub terms: Vec<Term>,
    /// Row i has `entries[starts[i]..starts[i + 1]]` among the first `sparse` weights, in order.
    starts: Vec<usize>,
    entries: Vec<(u32, f64)>,
    sparse: usize,
    /// A column for each row, for the other weights.
    dense: Mat<f64>,
}

/// How far the mean observation differs among a column's levels or quantiles, in χ² above chance.
fn promise(column: &Column, tasks: &[Sample<'_>]) -> f64 {
    let (form, edges) = match &column.number {
        Some(number) => (number.form(), number.knots(5)),
        None => (
            Form::Level,
            column.levels.iter().map(|level| level.value).collect(),
        ),
    };
    let reading = column.reading(form);
    let bins = Vec::from_iter(
        reading
            .of(tasks[0].inputs.points())
            .map(|t| edges.partition_point(|&edge| edge <= t)),
    );
    let statistic = |task: &Sample<'_>| {
        let mean = task.shares.iter().sum::<f64>() / task.len() as f64;
        let mut sums = vec![[0.0; 2]; edges.len() + 1];
        for (&bin, share) in bins.iter().zip(&task.shares) {
            sums[bin] = [sums[bin][0] + share - mean, sums[bin][1] + 1.0];
        }
        let filled = sums.iter().filter(|[_, count]| *count > 0.0);
        filled
            .map(|[sum, count]| sum * sum / (count * mean * (1.0 - mean) + 1e-9) - 1.0)
            .sum::<f64>()
    };
    tasks.iter().map(statistic).sum::<f64>() as f32 as f64
}

/// With the basis that each would have; the most promising columns first if not all can be taken.
fn candidates(
    columns: &[Column],
    tasks: &[Sample<'_>],
    shapes: Shapes,
) -> Vec<(usize, Form, Basis)> {
    let mut order = Vec::from_iter((0..columns.len()).filter(|_| shapes != Shapes::None));
    if order.len() > MOST_SMOOTH {
        let promises: Vec<f64> = columns
            .par_iter()
            .map(|column| promise(column, tasks))
            .collect();
        order.sort_by(|&a, &b| promises[b].total_cmp(&promises[a]));
    }
    let n = tasks[0].len();
    let is_curved = |&&c: &&usize| {
        columns[c]
            .number
            .as_ref()
            .is_some_and(|number| number.distinct > 2)
    };
    let curved = Vec::from_iter(order.iter().filter(is_curved).take(MOST_SMOOTH).copied());
    let knots = (n.isqrt() / 3)
        .clamp(KNOTS[0], KNOTS[1])
        .min(MOST_KNOTS / curved.len().max(1));
    let (mut candidates, mut slopes) = (Vec::new(), Vec::new());
    for c in order {
        let Column {
            number,
            levels,
            has_gaps,
            ..
        } = &columns[c];
        let group = || {
            (
                c,
                Form::Level,
                Basis::Group(levels.iter().map(|level| level.value).collect()),
            )
        };
        let Some(number) = number else {
            match levels[..] {
                [first, _] => slopes.push((c, Form::indicator(first.value), Basis::Linear)),
                _ => candidates.extend((!levels.is_empty()).then(group)),
            }
            continue;
        };
        slopes.push((c, number.form(), Basis::Linear));
        slopes.extend(has_gaps.then_some((c, Form::Gap, Basis::Linear)));
        let own = number.knots(knots);
        if shapes == Shapes::All && curved.contains(&c) && own.len() > 2 {
            candidates.push((c, number.form(), Basis::Smooth(own)));
            candidates
                .extend((levels.len() > knots + 1 && n >= REPEATS * levels.len()).then(group));
        }
    }
    candidates.extend(slopes.into_iter().take(MOST_LINEAR));
    candidates
}

impl Term {
    /// The weights that a reading touches, counted from the term's first, and by how much.
    pub fn entries(&self, reading: f64) -> [(usize, f64); 2] {
        match &self.basis {
            Basis::Smooth(knots) => {
                let (k, share) = between(knots, reading);
                [(k, 1.0 - share), (k + 1, share)]
            }
            Basis::Group(levels) => [
                (levels.partition_point(|&level| level < reading), 1.0),
                (0, 0.0),
            ],
            _ => [(0, reading), (0, 0.0)],
        }
    }
}

impl Design {
    pub fn new(columns: &[Column], tasks: &[Sample<'_>], shapes: Shapes) -> Self {
        let x = tasks[0].inputs.points();
        let (mut terms, mut next, mut groups, mut levels) = (Vec::new(), 0, 0, 0);
        for (column, form, basis) in candidates(columns, tasks, shapes) {
            let size = basis.rank() + usize::from(matches!(basis, Basis::Smooth(_)));
            let (reading, is_group) = (
                columns[column].reading(form),
                matches!(basis, Basis::Group(_)),
            );
            let mut term = Term {
                column,
                reading,
                basis,
                weights: Weights::Joint(next..next + size),
            };
            if is_group
                && (size > FEW_VALUES || groups == MOST_GROUPS || levels + size > MOST_LEVELS)
            {
                term.weights = Weights::Apart(
                    term.reading
                        .of(x)
                        .map(|level| term.entries(level)[0].0 as u32)
                        .collect(),
                );
            } else {
                (next, groups, levels) = (
                    next + size,
                    groups + usize::from(is_group),
                    levels + size * usize::from(is_group),
                );
            }
            terms.push(term);
        }
        let slopes = Vec::from_iter(terms.iter().filter(|term| term.basis == Basis::Linear));
        let read = |term: &Term, i| term.reading.at(x, i);
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for i in 0..x.nrows() {
            for term in &terms[..terms.len() - slopes.len()] {
                let Weights::Joint(own) = &term.weights else {
                    continue;
                };
                let touched = term
                    .entries(read(term, i))
                    .into_iter()
                    .filter(|entry| entry.1 != 0.0);
                entries.extend(touched.map(|(k, value)| ((own.start + k) as u32, value)));
            }
            starts.push(entries.len());
        }
        let dense = Mat::from_fn(slopes.len() + 1, x.nrows(), |k, i| {
            slopes.get(k).map_or(1.0, |term| read(term, i))
        });
        Self {
            sparse: next - slopes.len(),
            terms,
            starts,
            entries,
            dense,
        }
    }

    /// The number of joint weights.
    pub fn size(&self) -> usize {
        self.sparse + self.dense.nrows()
    }

    fn row(&self, i: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[i]..self.starts[i + 1]]
    }

    /// The lower triangle of Σ τᵢ φᵢ φᵢᵀ.
    pub fn gram(&self, precisions: &[f64]) -> Mat<f64> {
        let (n, size, sparse) = (precisions.len(), self.size(), self.sparse);
        let part = |part: usize| {
            let mut gram = Mat::zeros(size, size);
            for first in (part * BATCH..n).step_by(PARTS * BATCH) {
                let dense = self.dense.subcols(first, BATCH.min(n - first));
                let scaled = Mat::from_fn(dense.nrows(), dense.ncols(), |k, i| {
                    dense[(k, i)] * precisions[first + i]
                });
                let corner = gram.submatrix_mut(sparse, sparse, size - sparse, size - sparse);
                product_lower_sequential(
                    corner,
                    Accum::Add,
                    scaled.as_ref(),
                    dense.transpose(),
                    1.0,
                );
                for i in 0..dense.ncols() {
                    let row = self.row(first + i);
                    for (a, &(j, value)) in row.iter().enumerate() {
                        let (own, weight) = (
                            column_mut(gram.as_mut(), j as usize),
                            value * precisions[first + i],
                        );
                        row[a..]
                            .iter()
                            .for_each(|&(k, other)| own[k as usize] += weight * other);
                        axpy(&mut own[sparse..], value, scaled.col_as_slice(i));
                    }
                }
            }
            gram
        };
        let parts: Vec<Mat<f64>> = (0..PARTS).into_par_iter().map(part).collect();
        parts
            .into_iter()
            .reduce(|a, b| a + b)
            .unwrap_or_else(Mat::new)
    }

    /// Σ bᵢ φᵢ.
    pub fn project(&self, b: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.size()];
        dense_tiles::add_product(&mut sum[self.sparse..], 1.0, self.dense.as_ref(), b);
        for (i, b) in b.iter().enumerate() {
            self.row(i)
                .iter()
                .for_each(|&(j, value)| sum[j as usize] += value * b);
        }
        sum
    }

    /// Each row's mean and variance under weights of this mean and full covariance.
    pub fn marginals(&self, mean: &[f64], covariance: MatRef<'_, f64>) -> Vec<ep_core::Normal> {
        let (n, sparse, slopes) = (self.dense.ncols(), self.sparse, self.dense.nrows());
        let batch = |batch: usize| {
            let dense = self
                .dense
                .subcols(batch * BATCH, BATCH.min(n - batch * BATCH));
            let mut spread = Mat::zeros(slopes, dense.ncols());
            product_sequential(
                spread.as_mut(),
                Accum::Replace,
                covariance.submatrix(sparse, sparse, slopes, slopes),
                dense,
                1.0,
            );
            (0..dense.ncols()).map(move |i| {
                let (row, slopes) = (self.row(batch * BATCH + i), column(dense, i));
                let mut marginal = ep_core::Normal {
                    mean: dot(&mean[sparse..], slopes),
                    variance: dot(spread.col_as_slice(i), slopes),
                };
                for (a, &(j, value)) in row.iter().enumerate() {
                    let own = column(covariance, j as usize);
                    let later = row[a + 1..]
                        .iter()
                        .map(|&(k, other)| own[k as usize] * other)
                        .sum::<f64>()
                        + dot(&own[sparse..], slopes);
                    marginal.mean += value * mean[j as usize];
                    marginal.variance += value * (value * own[j as usize] + 2.0 * later);
                }
                marginal
            })
        };
        (0..n.div_ceil(BATCH))
            .into_par_iter()
            .flat_map_iter(batch)
            .collect()
    }
}
