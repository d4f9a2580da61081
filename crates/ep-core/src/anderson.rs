//! Anderson acceleration of x ← g(x): the next point is the combination of recent images g(x)
//! whose residuals combine to the least norm.

use std::collections::VecDeque;

use dense_tiles::{axpy, backward_substitute, dot, forward_substitute};
use faer::Mat;

/// Keeps the normal equations positive definite when differences are nearly dependent.
const RIDGE: f64 = 1e-8;

struct Point {
    image: Vec<f64>,
    residual: Vec<f64>,
}

pub(crate) struct Anderson {
    memory: usize,
    last: Option<Point>,
    /// Differences of successive points, oldest first.
    differences: VecDeque<Point>,
    /// The lower triangle of the inner products of their residuals, by rows.
    gram: VecDeque<VecDeque<f64>>,
}

impl Anderson {
    pub fn new(memory: usize) -> Self {
        Self {
            memory,
            last: None,
            differences: VecDeque::new(),
            gram: VecDeque::new(),
        }
    }

    pub fn forget(&mut self) {
        *self = Self::new(self.memory);
    }

    /// The next point, given g(x) and any fixed weighting of g(x) − x at the current one.
    pub fn next(&mut self, image: Vec<f64>, residual: Vec<f64>) -> Vec<f64> {
        if let Some(mut difference) = self.last.take() {
            axpy(&mut difference.image, -1.0, &image);
            axpy(&mut difference.residual, -1.0, &residual);
            self.remember(difference);
        }
        let mut next = image.clone();
        for (weight, difference) in self.weights(&residual).into_iter().zip(&self.differences) {
            axpy(&mut next, -weight, &difference.image);
        }
        self.last = Some(Point { image, residual });
        next
    }

    fn remember(&mut self, difference: Point) {
        if self.differences.len() == self.memory {
            self.differences.pop_front();
            self.gram.pop_front();
            for row in &mut self.gram {
                row.pop_front();
            }
        }
        let all = self.differences.iter().chain([&difference]);
        self.gram.push_back(
            all.map(|other| dot(&other.residual, &difference.residual))
                .collect(),
        );
        self.differences.push_back(difference);
    }

    /// Least-squares weights of the differences; none if they are degenerate.
    fn weights(&self, residual: &[f64]) -> Vec<f64> {
        let size = self.gram.len();
        let mut gram = Mat::from_fn(size, size, |i, j| {
            self.gram[i.max(j)][i.min(j)] * if i == j { 1.0 + RIDGE } else { 1.0 }
        });
        if dense_tiles::cholesky(gram.as_mut()).is_err() {
            return Vec::new();
        }
        let mut weights: Vec<f64> = self
            .differences
            .iter()
            .map(|d| dot(&d.residual, residual))
            .collect();
        forward_substitute(gram.as_ref(), &mut weights);
        backward_substitute(gram.as_ref(), &mut weights);
        weights
    }
}
