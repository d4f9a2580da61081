use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use crate::{Builder, Classifier, Dataset, Error, Report, Score};

/// The result of k-fold cross-validation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CrossValidation {
    /// Over all rows, each predicted by the model that did not see it.
    pub score: Score,
    /// Each fold in turn.
    pub folds: Vec<Fold>,
    /// Whether EP converged in every fold.
    pub converged: bool,
}

/// One fold of a [`CrossValidation`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fold {
    /// Over the rows that were held out.
    pub score: Score,
    /// The [`Classifier::reports`] of the model of the other rows.
    pub reports: Vec<Report>,
}

impl Builder {
    /// Stratified k-fold cross-validation. Scaling, the model and its hyperparameters are learnt
    /// afresh inside each fold, so it costs `folds` fits. A row with a count stays whole in one fold.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or if `folds` is not from 2 to the number of rows, or a class has
    /// only one row.
    pub fn cross_validate(
        &self,
        data: &Dataset<'_>,
        folds: usize,
    ) -> Result<CrossValidation, Error> {
        let plan = self.plan()?;
        let mut rows = data.counted_rows();
        if !(2..=rows.len()).contains(&folds) {
            let requirement = "from 2 to the number of rows";
            return Err(Error::BadOption {
                option: "the number of folds",
                requirement,
                value: folds as f64,
            });
        }
        rows.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(
            plan.preferences.seed,
        ));
        rows.sort_by_key(|&row| data.labels[row]);
        let mut by_class = rows.chunk_by(|&a, &b| data.labels[a] == data.labels[b]);
        if let Some(alone) = by_class.find(|class| class.len() == 1) {
            return Err(Error::RareClass {
                label: data.classes[data.labels[alone[0]]].clone(),
            });
        }
        let mut results = Vec::new();
        for fold in 0..folds {
            let part = |is_held_out: bool| -> Vec<usize> {
                let dealt = rows
                    .iter()
                    .enumerate()
                    .filter(|(k, _)| (k % folds == fold) == is_held_out);
                dealt.map(|(_, &row)| row).collect()
            };
            let model = Classifier::train(&plan, data, &part(false), Some(fold))?;
            results.push(Fold {
                score: model.evaluate_rows(data, &part(true))?,
                reports: model.reports,
            });
        }
        let mut reports = results.iter().flat_map(|fold| &fold.reports);
        Ok(CrossValidation {
            score: Score::pooled(results.iter().map(|fold| fold.score)),
            converged: reports.all(|report| report.converged),
            folds: results,
        })
    }
}
