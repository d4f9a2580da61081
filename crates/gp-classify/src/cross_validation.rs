//! Scores a kind of model on rows that it did not see.

use crate::data::select_rows;
use crate::folds::{self, Folding};
use crate::score::Outcome;
use crate::{Builder, Classifier, Dataset, Error, Predictions, Report, Score};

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
    /// The rows that were held out, in increasing order. One of weight zero is in no fold.
    pub rows: Vec<usize>,
    /// Those of its `rows`, for the classes of the data's rows that count.
    pub predictions: Predictions,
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
        self.cross_validate_by(data, folds, Folding::Rows)
    }

    /// As [`cross_validate`](Self::cross_validate), with folds that keep groups or blocks whole.
    /// Random folds flatter a model whose new rows will come from new sites or regions.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or if the groups or blocks are fewer than the folds, a class lies in
    /// one fold alone, or the model has no coordinates for blocks.
    pub fn cross_validate_by(
        &self,
        data: &Dataset<'_>,
        folds: usize,
        folding: Folding<'_>,
    ) -> Result<CrossValidation, Error> {
        let (plan, counted) = (self.plan()?, data.counted_rows());
        plan.check(data)?;
        let fold_of = folds::deal(&plan, data, &counted, folds, folding)?;
        let (mut results, mut truths) = (Vec::new(), Vec::new());
        for fold in 0..folds {
            let (rows, others): (Vec<_>, Vec<_>) =
                counted.iter().partition(|&&row| fold_of[row] == fold);
            let model = Classifier::train(&plan, data, &others, Some(fold))?;
            let predictions = model.predict(select_rows(data.features, &rows).as_ref())?;
            let classes = model.classes_of(data, &rows)?;
            results.push(Fold {
                score: Score::new(&Outcome::all(data, &rows, &classes, &predictions)),
                reports: model.reports,
                rows,
                predictions,
            });
            truths.push(classes);
        }
        let outcomes = results.iter().zip(&truths);
        let outcomes = outcomes
            .flat_map(|(fold, classes)| Outcome::all(data, &fold.rows, classes, &fold.predictions));
        let mut reports = results.iter().flat_map(|fold| &fold.reports);
        Ok(CrossValidation {
            score: Score::new(&outcomes.collect::<Vec<_>>()),
            converged: reports.all(|report| report.converged),
            folds: results,
        })
    }
}
