//! A kernel on a view of the features, split into sparse plus low rank.
//!
//! | Terms of the kernel | Inducing inputs | Sparse part | Low-rank part |
//! |---|---|---|---|
//! | compact and constant | none | compact terms | constants, exactly, in rank one |
//! | some global | none | all, stored dense | none |
//! | some global | given | compact terms | the others, projected |
//! | none global | given | none | all, projected |
//!
//! What a projection leaves unexplained joins the sparse part: its diagonal (FIC), or its blocks
//! under a partition (PIC).

use std::borrow::Cow;
use std::sync::Arc;

use faer::{Mat, MatRef};
use kernels::{Fic, Kernel, Term};
use serde::{Deserialize, Serialize};

use super::partition::nearest;
use super::{Partition, Reading, View};
use crate::Error;
use crate::data::{Inputs, Sample, Standardizer, Units, select_rows, standard_scores};

#[derive(Debug, Clone)]
pub(crate) struct Process {
    pub kernel: Kernel,
    /// Without one, the kernel is on the features themselves.
    pub view: Option<Arc<View>>,
    /// Rows of features.
    pub inducing: Option<Mat<f64>>,
    /// Fixed once a model is fitted, so that its prior does not depend on the rule that chose it.
    pub jitter: Option<f64>,
    /// Of the view's coordinates.
    pub partition: Option<Arc<Partition>>,
    pub gate: Option<Gate>,
}

/// Keeps a point out of its block unless the sum of some readings is within bounds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Gate {
    pub readings: Vec<Reading>,
    pub bounds: [f64; 2],
}

impl Gate {
    pub fn admits(&self, x: MatRef<'_, f64>) -> Vec<bool> {
        let [least, most] = self.bounds;
        Reading::sum(&self.readings, x)
            .iter()
            .map(|sum| (least..=most).contains(sum))
            .collect()
    }
}

pub(crate) fn is_global(term: &Term) -> bool {
    !term.is_compact() && !term.factors().is_empty()
}

pub(crate) fn parameter_count(term: &Term) -> usize {
    let lengths = term
        .factors()
        .iter()
        .map(|factor| factor.length_scales().len());
    1 + lengths.sum::<usize>()
}

impl Process {
    pub fn new(kernel: Kernel, view: Option<Arc<View>>) -> Self {
        Self {
            kernel,
            view,
            inducing: None,
            jitter: None,
            partition: None,
            gate: None,
        }
    }

    /// The rows of `x` as the kernel sees them, unless that is as they are.
    pub fn viewed(&self, x: MatRef<'_, f64>) -> Option<Mat<f64>> {
        self.view.as_ref().map(|view| view.apply(x))
    }

    /// The rows of `x`, those that are near in the view near each other. Without a view, `inputs` give
    /// the units.
    pub fn spatial_order(&self, inputs: &Inputs, x: MatRef<'_, f64>) -> Result<Vec<usize>, Error> {
        let Some(view) = &self.view else {
            return inputs.standardizer.spatial_order(x);
        };
        let points = view.apply(x);
        let mut scaler = Standardizer::new(points.as_ref());
        scaler.spreads = view.units(inputs, Units::StandardDeviations);
        scaler.spatial_order(points.as_ref())
    }

    /// [`Sample::patches`] in the view.
    pub fn patches<'a>(
        &self,
        data: &Sample<'a>,
        size: usize,
        count: usize,
    ) -> Result<Sample<'a>, Error> {
        if self.view.is_none() {
            return Ok(data.patches(size, count));
        }
        let order = self.spatial_order(&data.inputs, data.inputs.points())?;
        Ok(data.subset(&order).patches(size, count))
    }

    /// Up to `count` rows of `x`: those nearest to k-means centres in the view, where these are the units.
    pub fn representatives(
        &self,
        x: MatRef<'_, f64>,
        units: &[f64],
        count: usize,
        seed: u64,
    ) -> Result<Mat<f64>, Error> {
        let viewed = self.viewed(x);
        let points = viewed.as_ref().map_or(x, Mat::as_ref);
        let points = standard_scores(points, &Standardizer::new(points).centres, units);
        let centres = kernels::k_means(points.as_ref(), count, seed)?;
        let owners = nearest(
            centres.as_ref(),
            &Vec::from_iter(0..centres.nrows()),
            points.as_ref(),
        );
        let rows = Vec::from_iter((0..owners.len()).filter(|&row| !owners[row].is_empty()));
        Ok(select_rows(x, &rows))
    }

    /// For each block, the rows of `x` in it. `points` is `x` as the kernel sees it.
    pub fn blocks(&self, x: MatRef<'_, f64>, points: MatRef<'_, f64>) -> Option<Vec<Vec<usize>>> {
        let admitted = self.gate.as_ref().map(|gate| gate.admits(x));
        let rows =
            (0..x.nrows()).filter(|&row| admitted.as_ref().is_none_or(|admitted| admitted[row]));
        Some(self.partition.as_ref()?.members(points, rows.collect()))
    }

    pub fn is_constant(&self) -> bool {
        self.kernel
            .terms()
            .iter()
            .all(|term| term.factors().is_empty())
    }

    pub fn is_low_rank(&self, term: &Term) -> bool {
        match (self.kernel.terms().iter().any(is_global), &self.inducing) {
            (true, None) => false,
            (false, Some(_)) => true,
            _ => !term.is_compact(),
        }
    }

    pub(super) fn sum_of(&self, mut keep: impl FnMut(&Term) -> bool) -> Option<Kernel> {
        let terms = self.kernel.terms().iter().filter(|term| keep(term));
        terms.cloned().map(Kernel::from).reduce(Kernel::plus)
    }

    pub fn sparse_kernel(&self) -> Option<Kernel> {
        self.sum_of(|term| !self.is_low_rank(term))
    }

    pub fn rank(&self) -> usize {
        let has_low_rank = self
            .kernel
            .terms()
            .iter()
            .any(|term| self.is_low_rank(term));
        self.inducing
            .as_ref()
            .map_or(usize::from(has_low_rank), Mat::nrows)
    }

    /// Constants alone are projected on the first row of `x`.
    pub fn projection(&self, x: MatRef<'_, f64>) -> Result<Option<Fic>, Error> {
        let Some(kernel) = self.sum_of(|term| self.is_low_rank(term)) else {
            return Ok(None);
        };
        let inducing = self
            .inducing
            .as_ref()
            .map_or_else(|| Cow::Owned(x.subrows(0, 1).to_owned()), Cow::Borrowed);
        let inducing = self
            .viewed((*inducing).as_ref())
            .unwrap_or_else(|| inducing.into_owned());
        Ok(Some(match self.jitter {
            Some(jitter) => Fic::with_jitter(kernel, inducing, jitter)?,
            None => Fic::new(kernel, inducing)?,
        }))
    }
}
