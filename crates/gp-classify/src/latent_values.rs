//! A classifier's latent functions, beyond their marginals: effects, single terms and joint draws.

use ep_core::Normal;
use faer::{Mat, MatRef};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::error::require_feature;
use crate::{Classifier, Error};

impl Classifier {
    /// The effect of a feature on the latent function of one of the [`reports`](Self::reports). For
    /// each value, it is the posterior of the mean change in that function when the feature is set
    /// to the value, over up to 100 evenly spaced training inputs.
    ///
    /// # Errors
    /// If there is no such report or feature, and otherwise as [`predict`](Self::predict).
    pub fn effect(
        &self,
        report: usize,
        feature: usize,
        values: &[f64],
    ) -> Result<Vec<Normal>, Error> {
        let (x, width) = (self.training_inputs(), self.feature_count());
        require_feature("the feature's index", feature, width)?;
        let rows = Mat::from_fn(values.len(), width, |i, d| {
            if d == feature { values[i] } else { 0.0 }
        });
        self.check(rows.as_ref())?;
        let rows = self.gaps.filled(rows.as_ref()).unwrap_or(rows);
        let mut effects = self.with_latent(report, |latent, allowance| {
            latent.dependence(x, feature, rows.col_as_slice(feature), allowance)
        })?;
        if self.training.inputs.measures.offset == Some(feature) {
            let centre = self.training.inputs.standardizer.centres[feature];
            (effects.iter_mut().zip(values)).for_each(|(own, value)| own.mean += value - centre);
        }
        Ok(effects)
    }

    /// The posterior of the sum of some terms alone at each row, for one of the
    /// [`reports`](Self::reports). Terms count from zero through those of its
    /// [`kernel`](crate::Report::kernel), and on through its [`effects`](crate::Report::effects).
    /// Those that share inducing inputs cannot be told apart, so any of them stands for them all.
    ///
    /// # Errors
    /// If there is no such report or term, and otherwise as [`predict`](Self::predict).
    pub fn predict_terms(
        &self,
        report: usize,
        terms: &[usize],
        features: MatRef<'_, f64>,
    ) -> Result<Vec<Normal>, Error> {
        let inputs = &self.training.inputs;
        self.with_latent(report, |latent, allowance| {
            let (own, processes) = (&self.reports[report], &latent.covariance.processes);
            let count = own.kernel.terms().len() + own.effects.len();
            if let Some(&term) = terms.iter().find(|&&term| term >= count) {
                return Err(Error::BadOption {
                    option: "a term's index",
                    requirement: "below the number of terms",
                    value: term as f64,
                });
            }
            // A report has a kernel even where the model has none.
            let unused = usize::from(processes.is_empty());
            let terms = Vec::from_iter(terms.iter().filter_map(|term| term.checked_sub(unused)));
            let new = self.with_rows(features, |rows| latent.ordered(inputs, rows))?;
            Ok(latent
                .predict(inputs.points(), &new, Some(&terms), allowance)?
                .latents)
        })
    }

    /// Draws of the latent function of one of the [`reports`](Self::reports), jointly at all the rows
    /// and given the hyperparameters: a row for each row, and a column for each draw. A total over a
    /// region takes its interval from these, as the marginals leave out how neighbours err together.
    ///
    /// More draws under one seed extend the same ones. They cost one sparse factorisation over the
    /// rows and the training inputs near them, and then two solves each.
    ///
    /// # Errors
    /// If there is no such report, that factor does not fit the memory limit, and otherwise as
    /// [`predict`](Self::predict).
    pub fn draw(
        &self,
        report: usize,
        features: MatRef<'_, f64>,
        count: usize,
        seed: u64,
    ) -> Result<Mat<f64>, Error> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut draws = self.with_latent(report, |latent, allowance| {
            // Each latent function has a stream of its own.
            let first = (0..=report)
                .map(|_| random.random::<u64>())
                .last()
                .unwrap_or(seed);
            self.with_rows(features, |rows| {
                latent.draws(&self.training.inputs, rows, count, first, allowance)
            })
        })?;
        for (row, values) in draws.row_iter_mut().enumerate() {
            let offset = self.offset(features, row);
            values.iter_mut().for_each(|value| *value += offset);
        }
        Ok(draws)
    }
}
