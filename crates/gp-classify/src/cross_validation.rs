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
    /// The score of each fold.
    pub folds: Vec<Score>,
    /// The [`Classifier::reports`] of each fold's model.
    pub reports: Vec<Vec<Report>>,
    /// Whether EP converged in every fold.
    pub converged: bool,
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
        self.validate()?;
        let mut rows = data.counted_rows();
        if !(2..=rows.len()).contains(&folds) {
            let requirement = "from 2 to the number of rows";
            return Err(Error::BadOption {
                option: "the number of folds",
                requirement,
                value: folds as f64,
            });
        }
        rows.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(self.seed));
        rows.sort_by_key(|&row| data.labels[row]);
        let mut by_class = rows.chunk_by(|&a, &b| data.labels[a] == data.labels[b]);
        if let Some(alone) = by_class.find(|class| class.len() == 1) {
            return Err(Error::RareClass {
                label: data.classes[data.labels[alone[0]]].clone(),
            });
        }
        let (mut scores, mut reports) = (Vec::new(), Vec::new());
        for fold in 0..folds {
            let part = |is_held_out: bool| -> Vec<usize> {
                let dealt = rows
                    .iter()
                    .enumerate()
                    .filter(|(k, _)| (k % folds == fold) == is_held_out);
                dealt.map(|(_, &row)| row).collect()
            };
            let model = Classifier::train(self, data, &part(false), Some(fold))?;
            scores.push(model.evaluate_rows(data, &part(true))?);
            reports.push(model.reports);
        }
        let converged = reports.iter().flatten().all(|report| report.converged);
        Ok(CrossValidation {
            score: Score::pooled(scores.iter().copied()),
            folds: scores,
            reports,
            converged,
        })
    }
}
