//! A kernel whose view is being learnt, and the variables that it is made of.

use std::ops::Range;
use std::sync::Arc;

use dense_tiles::{Accum, dot, product};
use faer::{Mat, MatRef};
use kernels::{Factor, Family, Kernel};

use super::ascent::{Role, Variables};
use crate::Error;
use crate::model::{Beliefs, Process, View};

/// A term with less than this share of its kernel's variance is dropped.
const LEAST_SHARE: f64 = 0.02;

/// Where a component starts, and which parts of it may move.
#[derive(Debug, Clone)]
pub(in super::super) struct Draft {
    /// An axis with knots is warped, and the axes that its mixing covers are mixed.
    pub view: View,
    /// Axes with the same number here keep the ratio of their scales; none has a scale of its own if empty.
    pub ties: Vec<usize>,
    pub terms: Vec<DraftTerm>,
}

#[derive(Debug, Clone, Copy)]
pub(in super::super) struct DraftTerm {
    pub family: Family,
    pub magnitude: f64,
    pub length: f64,
}

/// The places of one term's log magnitude and log length-scale among the variables.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    pub family: Family,
    pub magnitude: usize,
    pub length: usize,
}

pub(super) struct Component {
    start: View,
    /// Of all the inputs that blocks are drawn from.
    pub readings: Mat<f64>,
    /// For each axis, its log scale, and the log slopes of its pieces.
    scales: Vec<Option<usize>>,
    slopes: Vec<Range<usize>>,
    mixing: Range<usize>,
    pub terms: Vec<Term>,
}

impl Component {
    /// Compact terms share their support.
    pub fn new(
        draft: &Draft,
        x: MatRef<'_, f64>,
        beliefs: Beliefs,
        variables: &mut Variables,
    ) -> Self {
        let view = &draft.view;
        let tied = variables.add(
            Role::Scale,
            0.0,
            draft.ties.iter().max().map_or(0, |last| last + 1),
        );
        let mut terms: Vec<Term> = Vec::new();
        for &DraftTerm {
            family,
            magnitude,
            length,
        } in &draft.terms
        {
            let magnitude = variables
                .add(Role::Magnitude(beliefs.magnitude), magnitude.ln(), 1)
                .start;
            let length = match terms.first().filter(|_| family.is_compact()) {
                Some(first) => first.length,
                None => {
                    variables
                        .add(Role::Length(beliefs.length_scale), length.ln(), 1)
                        .start
                }
            };
            terms.push(Term {
                family,
                magnitude,
                length,
            });
        }
        let pieces = view.axes.iter().map(|axis| {
            if axis.knots.is_empty() {
                0
            } else {
                axis.slopes.len()
            }
        });
        Self {
            readings: view.read(x),
            scales: (0..view.axes.len())
                .map(|j| draft.ties.get(j).map(|tie| tied.start + tie))
                .collect(),
            slopes: pieces
                .map(|count| variables.add(Role::Slope, 0.0, count))
                .collect(),
            mixing: variables.add(Role::Mixing, 0.0, view.mixing.len().pow(2)),
            start: view.clone(),
            terms,
        }
    }

    pub fn is_compact(&self) -> bool {
        self.terms[0].family.is_compact()
    }

    pub fn view(&self, values: &[f64]) -> View {
        let mut view = self.start.clone();
        for ((axis, scale), own) in view.axes.iter_mut().zip(&self.scales).zip(&self.slopes) {
            let logs = values[own.clone()].iter().chain(std::iter::repeat(&0.0));
            (axis.slopes.iter_mut().zip(logs))
                .for_each(|(slope, log)| *slope *= (log + scale.map_or(0.0, |k| values[k])).exp());
        }
        (view
            .mixing
            .iter_mut()
            .flatten()
            .zip(&values[self.mixing.clone()]))
        .for_each(|(entry, value)| *entry = *value);
        view
    }

    /// Moves what the scales have in common into the first length-scale, which for a field is its
    /// support, and keeps the log of that within `longest`.
    pub fn bound_support(&self, values: &mut [f64], longest: f64) {
        let scales = || self.scales.iter().flatten().copied();
        let common = scales().map(|k| values[k]).sum::<f64>() / self.scales.len() as f64;
        scales().for_each(|k| values[k] -= common);
        let length = &mut values[self.terms[0].length];
        *length = (*length - common).min(longest);
    }

    /// Adds the gradient by the view's variables, given that by the coordinates of some points.
    /// `axes` is what the view makes of their `readings` before it mixes them.
    pub fn pull_back(
        &self,
        view: &View,
        readings: MatRef<'_, f64>,
        axes: &Mat<f64>,
        mut by_axes: Mat<f64>,
        gradient: &mut [f64],
    ) {
        let size = view.mixing.len();
        let by_mixed = by_axes.subcols(0, size).to_owned();
        for (k, entry) in gradient[self.mixing.clone()].iter_mut().enumerate() {
            *entry += dot(axes.col_as_slice(k / size), by_mixed.col_as_slice(k % size));
        }
        product(
            by_axes.subcols_mut(0, size),
            Accum::Add,
            by_mixed.as_ref(),
            view.mixing_matrix().transpose(),
            1.0,
        );
        for (j, axis) in view.axes.iter().enumerate() {
            let pulls = by_axes.col_as_slice(j);
            self.scales[j]
                .iter()
                .for_each(|&k| gradient[k] += dot(pulls, axes.col_as_slice(j)));
            for (&reading, pull) in readings
                .col(j)
                .iter()
                .zip(pulls)
                .filter(|_| !axis.knots.is_empty())
            {
                (gradient[self.slopes[j].clone()]
                    .iter_mut()
                    .zip(axis.pieces(reading)))
                .for_each(|(sum, piece)| *sum += pull * piece);
            }
        }
    }

    pub fn process(&self, values: &[f64]) -> Result<Process, Error> {
        let (view, magnitude) = (self.view(values), |term: &Term| {
            values[term.magnitude].exp()
        });
        let total: f64 = self.terms.iter().map(magnitude).sum();
        let terms = self
            .terms
            .iter()
            .filter(|term| magnitude(term) >= LEAST_SHARE * total)
            .map(|term| {
                (
                    magnitude(term),
                    [Factor::new(
                        term.family,
                        &vec![values[term.length].exp(); view.axes.len()],
                    )],
                )
            });
        Ok(Process::new(
            Kernel::from_terms(terms)?,
            Some(Arc::new(view)),
        ))
    }
}
