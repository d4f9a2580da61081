//! The probabilities of many classes from those of each against the rest.

use serde::{Deserialize, Serialize};

const SLOPE_PRECISION: f64 = 10.0;
const OFFSET_PRECISION: f64 = 25.0;

/// The probabilities of the negative and the positive label under one latent function.
pub type Sides = [f64; 2];

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Calibration {
    pub slopes: [f64; 2],
    pub offsets: Vec<f64>,
}

impl Calibration {
    /// Divides the positive probabilities by their sum.
    pub fn plain(class_count: usize) -> Self {
        Self {
            slopes: [1.0, 0.0],
            offsets: vec![0.0; class_count],
        }
    }

    pub fn probabilities(&self, sides: &[Sides]) -> Vec<f64> {
        let [a, b] = self.slopes;
        let odds = (sides.iter().zip(&self.offsets)).map(|([negative, positive], offset)| {
            positive.powf(a) / negative.powf(b) * offset.exp()
        });
        let total: f64 = odds.clone().sum();
        odds.map(|odds| odds / total).collect()
    }

    pub fn log_prior(&self) -> f64 {
        let [a, b] = self.slopes;
        let offsets: f64 = self.offsets.iter().map(|offset| offset * offset).sum();
        -0.5 * (SLOPE_PRECISION * ((a - 1.0).powi(2) + b * b) + OFFSET_PRECISION * offsets)
    }

    /// Those that differ by `step` in one parameter, and have no negative slope.
    pub fn neighbours(&self, step: f64) -> impl Iterator<Item = Self> {
        (0..2 + self.offsets.len()).map(move |k| {
            let mut moved = self.clone();
            match k {
                0 | 1 => moved.slopes[k] = (moved.slopes[k] + step).max(0.0),
                _ => moved.offsets[k - 2] += step,
            }
            moved
        })
    }
}
