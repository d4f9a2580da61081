//! The training rows as the model sees them: distinct inputs in spatial order, with label counts.
//! Nothing here depends on the order of the rows.

use std::cmp::Ordering;
use std::collections::HashMap;

use ep_core::Likelihood;
use ep_core::likelihood::{Link, Logit, Observation, Probit, Repeated, Weighted};
use faer::Mat;
use rayon::prelude::*;

use super::inputs::{Inputs, Standardizer, level, select_rows};
use super::offset::Offset;
use super::{Dataset, Gaps, Measures};
use crate::Error;

/// How often a training input was seen with a class.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Tally {
    /// A row of [`Classifier::training_inputs`](crate::Classifier::training_inputs).
    pub input: usize,
    /// An index into [`Classifier::classes`](crate::Classifier::classes).
    pub class: usize,
    /// At least one: the [`weight`](Self::weight), rounded up.
    pub count: u64,
    weight_bits: u64,
}

impl Tally {
    pub(crate) fn new(input: usize, class: usize, weight: f64) -> Self {
        Self {
            input,
            class,
            count: weight.ceil() as u64,
            weight_bits: weight.to_bits(),
        }
    }

    /// The sum of the weights of its rows, which is positive.
    pub fn weight(&self) -> f64 {
        f64::from_bits(self.weight_bits)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Training {
    pub inputs: Inputs,
    /// Sorted by input, then class. Every input has at least one.
    pub tallies: Vec<Tally>,
}

impl Training {
    /// Merges some rows of the data. `class_of` maps the data's classes to the model's.
    pub fn new(
        data: &Dataset<'_>,
        rows: &[usize],
        class_of: &[usize],
        gaps: &Gaps,
        measures: Measures,
    ) -> Result<Self, Error> {
        let filled = gaps.filled(data.features);
        let x = filled.as_ref().map_or(data.features, |x| x.as_ref());
        let compare = |a: usize, b: usize| {
            let by_feature = (0..x.ncols()).map(|d| level(x[(a, d)]).total_cmp(&level(x[(b, d)])));
            by_feature
                .into_iter()
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal)
        };
        let mut rows = rows.to_vec();
        rows.par_sort_by(|&a, &b| {
            compare(a, b)
                .then(data.labels[a].cmp(&data.labels[b]))
                .then(data.weights[a].total_cmp(&data.weights[b]))
        });
        let groups: Vec<&[usize]> = rows.chunk_by(|&a, &b| compare(a, b).is_eq()).collect();
        let distinct = select_rows(x, &groups.iter().map(|group| group[0]).collect::<Vec<_>>());
        let order = Standardizer::new(distinct.as_ref()).spatial_order(distinct.as_ref())?;
        let mut tallies = Vec::with_capacity(groups.len());
        for (input, &group) in order.iter().enumerate() {
            for same in groups[group].chunk_by(|&a, &b| data.labels[a] == data.labels[b]) {
                let weight = same.iter().map(|&row| data.weights[row]).sum();
                tallies.push(Tally::new(input, class_of[data.labels[same[0]]], weight));
            }
        }
        let inputs = Inputs::new(select_rows(distinct.as_ref(), &order));
        let inputs = inputs.declaring(&data.categories, measures);
        Ok(Self { inputs, tallies })
    }

    /// These rows and `more`, whose new inputs come last; and the inputs that `more` bears on.
    pub fn joined(&self, more: &Self) -> (Self, Vec<usize>) {
        let (old, new) = (self.inputs.points(), more.inputs.points());
        let key =
            |row: faer::RowRef<'_, f64>| Vec::from_iter(row.iter().map(|&x| level(x).to_bits()));
        let rows: HashMap<_, _> = new.row_iter().map(key).zip(0..).collect();
        let matches = (0..old.nrows()).into_par_iter();
        let matches = matches.filter_map(|input| Some((*rows.get(&key(old.row(input)))?, input)));
        let (known, mut added): (HashMap<usize, usize>, _) = (matches.collect(), Vec::new());
        let place = |row: usize| {
            known.get(&row).copied().unwrap_or_else(|| {
                added.push(row);
                old.nrows() + added.len() - 1
            })
        };
        let places = Vec::from_iter((0..new.nrows()).map(place));
        let moved = |own: &Tally| Tally::new(places[own.input], own.class, own.weight());
        let mut tallies = Vec::from_iter(
            self.tallies
                .iter()
                .copied()
                .chain(more.tallies.iter().map(moved)),
        );
        tallies.sort_by_key(|tally| (tally.input, tally.class));
        tallies.dedup_by(|second, first| {
            let is_same = (first.input, first.class) == (second.input, second.class);
            if is_same {
                *first = Tally::new(first.input, first.class, first.weight() + second.weight());
            }
            is_same
        });
        let points = Mat::from_fn(old.nrows() + added.len(), old.ncols(), |i, d| {
            match i.checked_sub(old.nrows()) {
                Some(k) => new[(added[k], d)],
                None => old[(i, d)],
            }
        });
        let inputs = Inputs::new(points).declaring(&self.inputs.categories, self.inputs.measures);
        (Self { inputs, tallies }, places)
    }

    pub fn tallies_by_input(&self) -> impl Iterator<Item = &[Tally]> {
        self.tallies.chunk_by(|a, b| a.input == b.input)
    }

    /// For each input, the share of its rows that are of this class.
    pub fn shares(&self, class: usize) -> Vec<f64> {
        let share = |tallies: &[Tally]| {
            let own = tallies.iter().filter(|tally| tally.class == class);
            own.map(Tally::weight).sum::<f64>() / tallies.iter().map(Tally::weight).sum::<f64>()
        };
        self.tallies_by_input().map(share).collect()
    }

    /// The likelihood of one class against the rest. A weight is whole copies of an observation and
    /// a power of one more, so the model is continuous in it. `inputs` begin with its own, and any
    /// others have no observation.
    pub fn likelihood(&self, positive: usize, link: Link, inputs: &Inputs) -> Box<dyn Likelihood> {
        let (mut labels, mut powers, mut observations) = (Vec::new(), Vec::new(), Vec::new());
        for (site, tallies) in self.tallies_by_input().enumerate() {
            for label in [false, true] {
                let matching = tallies
                    .iter()
                    .filter(|tally| (tally.class == positive) == label);
                let weight: f64 = matching.map(Tally::weight).sum();
                for (count, power) in [(weight as u64, 1.0), (1, weight.fract())] {
                    if count > 0 && power > 0.0 {
                        labels.push(label);
                        powers.push(power);
                        observations.push(Observation { site, count });
                    }
                }
            }
        }
        let inner = match link {
            Link::Logit => merged(Logit::new(&labels), &powers, inputs.len(), &observations),
            _ => merged(Probit::new(&labels), &powers, inputs.len(), &observations),
        };
        let Some(feature) = inputs.measures.offset else {
            return inner;
        };
        let offsets = inputs.points().col(feature).iter().copied().collect();
        Box::new(Offset { inner, offsets })
    }
}

fn merged(
    inner: impl Likelihood + 'static,
    powers: &[f64],
    site_count: usize,
    observations: &[Observation],
) -> Box<dyn Likelihood> {
    const SOUND: &str = "each observation has a label, a site, a count and a power up to one";
    if powers.iter().all(|&power| power == 1.0) {
        return Box::new(Repeated::new(inner, site_count, observations).expect(SOUND));
    }
    let weighted = Weighted::new(inner, powers).expect(SOUND);
    Box::new(Repeated::new(weighted, site_count, observations).expect(SOUND))
}
