//! Seeded tables whose true probabilities are known.

use gp_classify::faer::Mat;
use gp_classify::{Classifier, Dataset};
pub use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use crate::support::positive;

pub struct Table {
    pub x: Mat<f64>,
    pub labels: Vec<bool>,
    pub probabilities: Vec<f64>,
}

/// `count` features, each uniform on (−1, 1).
pub fn uniform(random: &mut Random, count: usize) -> Vec<f64> {
    Vec::from_iter((0..count).map(|_| random.random_range(-1.0..1.0)))
}

pub fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

impl Table {
    /// `row` draws the features of one row, and gives their log odds.
    pub fn draw(rows: usize, seed: u64, row: impl Fn(&mut Random) -> (Vec<f64>, f64)) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let drawn = Vec::from_iter((0..rows).map(|_| row(random)));
        let probabilities = Vec::from_iter(drawn.iter().map(|row| logistic(row.1)));
        Self {
            x: Mat::from_fn(rows, drawn[0].0.len(), |i, d| drawn[i].0[d]),
            labels: Vec::from_iter(probabilities.iter().map(|&p| random.random_bool(p))),
            probabilities,
        }
    }

    pub fn data(&self) -> Dataset<'_> {
        Dataset::with_gaps(self.x.as_ref(), &self.labels).unwrap()
    }

    pub fn automatic_model(&self) -> Classifier {
        Classifier::builder().fit(&self.data()).unwrap()
    }

    /// By how much the expected nlpd of these probabilities exceeds that of the true ones.
    fn divergence(&self, found: &[f64]) -> f64 {
        let one =
            |(p, q): (&f64, &f64)| p * (p / q).ln() + (1.0 - p) * ((1.0 - p) / (1.0 - q)).ln();
        self.probabilities.iter().zip(found).map(one).sum::<f64>() / found.len() as f64
    }

    /// The model gains at least this share of what the truth gains over the base rate.
    #[track_caller]
    pub fn assert_learnt(&self, model: &Classifier, share: f64) {
        let n = self.labels.len();
        let base_rate = self.probabilities.iter().sum::<f64>() / n as f64;
        let gained =
            1.0 - self.divergence(&positive(model, &self.x)) / self.divergence(&vec![base_rate; n]);
        assert!(
            gained >= share,
            "only {gained} by {}",
            model.reports()[0].summary()
        );
    }
}
