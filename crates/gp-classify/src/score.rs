//! How well labelled rows were predicted.

use crate::{Dataset, Predictions};

/// How well labelled rows were predicted. Each counts as much as its weight says.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The share of rows whose most probable class is wrong.
    pub error: f64,
    /// The mean negative log predictive density of the true class, in nats.
    pub nlpd: f64,
    /// The mean squared error of the positive class's probability. With more than two classes, the
    /// mean of the sum over them.
    pub brier: f64,
    /// The chance that a positive row is ranked above a negative one, a tie counting half. With more
    /// than two classes, the mean over those present, each against the rest. `None` if only one is.
    pub auc: Option<f64>,
    /// Number of rows: the sum of their weights, rounded.
    pub rows: u64,
}

/// One row of some predictions, and what was observed there.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outcome<'a> {
    pub predictions: &'a Predictions,
    pub row: usize,
    pub class: usize,
    pub weight: f64,
}

impl<'a> Outcome<'a> {
    /// `classes` and `predictions` are those of these rows of the data.
    pub fn all(
        data: &Dataset<'_>,
        rows: &[usize],
        classes: &[usize],
        predictions: &'a Predictions,
    ) -> Vec<Self> {
        let outcome = |row: usize| Self {
            predictions,
            row,
            class: classes[row],
            weight: data.weights[rows[row]],
        };
        (0..rows.len()).map(outcome).collect()
    }
}

impl Score {
    /// The outcomes are at least one, and have the same classes.
    pub(crate) fn new(outcomes: &[Outcome<'_>]) -> Self {
        let total: f64 = outcomes.iter().map(|own| own.weight).sum();
        let mean = |loss: &dyn Fn(&Outcome<'_>) -> f64| {
            let losses = outcomes.iter().map(|own| own.weight * loss(own));
            losses.sum::<f64>() / total
        };
        let class_count = outcomes[0].predictions.probabilities().ncols();
        let judged = crate::classifier::positive_classes(class_count);
        let squared_error = |own: &Outcome<'_>, class| {
            (own.predictions.probabilities()[(own.row, class)] - f64::from(class == own.class))
                .powi(2)
        };
        let areas = Vec::from_iter(judged.clone().filter_map(|class| area(outcomes, class)));
        Self {
            error: mean(&|own| f64::from(own.predictions.class_indices()[own.row] != own.class)),
            nlpd: mean(&|own| -own.predictions.log_probability(own.row, own.class)),
            brier: mean(&|own| judged.clone().map(|class| squared_error(own, class)).sum()),
            auc: (!areas.is_empty()).then(|| areas.iter().sum::<f64>() / areas.len() as f64),
            rows: total.round() as u64,
        }
    }
}

/// The area under the ROC curve of one class against the rest.
fn area(outcomes: &[Outcome<'_>], class: usize) -> Option<f64> {
    let rank = |own: &Outcome<'_>| own.predictions.probabilities()[(own.row, class)];
    let mut ranked = Vec::from_iter(outcomes.iter().map(|own| (rank(own), own)));
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut negatives, mut positives, mut pairs) = (0.0, 0.0, 0.0);
    let total: f64 = outcomes.iter().map(|own| own.weight).sum();
    for tied in ranked.chunk_by(|a, b| a.0 == b.0) {
        let [negative, positive] = [false, true].map(|is_positive| {
            let alike = tied
                .iter()
                .filter(|(_, own)| (own.class == class) == is_positive);
            alike.map(|(_, own)| own.weight / total).sum::<f64>()
        });
        pairs += positive * (negatives + 0.5 * negative);
        (negatives, positives) = (negatives + negative, positives + positive);
    }
    (positives * negatives > 0.0).then(|| (pairs / (positives * negatives)).min(1.0))
}
