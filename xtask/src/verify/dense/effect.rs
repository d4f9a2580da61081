//! The covariance of an effect of one feature, written without features.

use serde::Deserialize;

use super::matrix::{Matrix, dot, tabulate};
use super::view::{Reading, knot_weights};

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    Linear,
    Smooth(Vec<f64>),
    Group(Vec<f64>),
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rare {
    Shared,
    Independent,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Learnt {
    #[default]
    Together,
    Own,
    /// The effect is a coefficient.
    Fixed,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Effect {
    pub reading: Reading,
    pub basis: Basis,
    pub variance: f64,
    pub rare: Rare,
    #[serde(default)]
    pub learnt: Learnt,
}

/// The covariance of Brownian motion at `count` even times from zero to one, less its mean over them.
fn centred_walk(count: usize) -> Matrix {
    let walk = tabulate(count, count, |i, j| i.min(j) as f64 / (count - 1) as f64);
    let mean = |values: &[f64]| values.iter().sum::<f64>() / count as f64;
    let means: Vec<f64> = walk.iter().map(|row| mean(row)).collect();
    tabulate(count, count, |i, j| {
        walk[i][j] - means[i] - means[j] + mean(&means)
    })
}

impl Effect {
    /// Between different latent values.
    pub fn between(&self, x: &Matrix, z: &Matrix) -> Matrix {
        let [s, t] = [x, z].map(|points| Vec::from_iter(points.iter().map(|p| self.reading.of(p))));
        match &self.basis {
            Basis::Linear => tabulate(s.len(), t.len(), |i, j| self.variance * s[i] * t[j]),
            Basis::Smooth(knots) => {
                let walk = centred_walk(knots.len());
                let [left, right] = [&s, &t]
                    .map(|at| Matrix::from_iter(at.iter().map(|&t| knot_weights(knots, t))));
                let right = tabulate(t.len(), knots.len(), |j, k| dot(&walk[k], &right[j]));
                tabulate(s.len(), t.len(), |i, j| {
                    self.variance * dot(&left[i], &right[j])
                })
            }
            Basis::Group(levels) => tabulate(s.len(), t.len(), |i, j| {
                let is_linked =
                    s[i] == t[j] && (self.rare == Rare::Shared || levels.contains(&s[i]));
                self.variance * f64::from(is_linked)
            }),
        }
    }

    /// Every level has the whole variance, in the basis or not.
    pub fn variance_at(&self, point: &[f64]) -> f64 {
        let alone = vec![point.to_vec()];
        match self.basis {
            Basis::Group(_) => self.variance,
            _ => self.between(&alone, &alone)[0][0],
        }
    }
}
