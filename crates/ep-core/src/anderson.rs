//! Anderson acceleration of x ← g(x): the next point is the combination of recent images g(x)
//! whose residuals combine to the least norm.

use std::collections::VecDeque;

use dense_tiles::{axpy, backward_substitute, dot, forward_substitute};
use faer::Mat;

/// Keeps the normal equations positive definite when differences are nearly dependent.
const RIDGE: f64 = 1e-8;

/// A fixed linear image r of g(x) − x, whose squared norm is rᵀ M r.
#[derive(Clone)]
pub(crate) struct Residual {
    pub values: Vec<f64>,
    /// M r.
    pub weighted: Vec<f64>,
}

struct Point {
    image: Vec<f64>,
    residual: Vec<f64>,
}

pub(crate) struct Anderson {
    memory: usize,
    last: Option<Point>,
    last_weighted: Vec<f64>,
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
            last_weighted: Vec::new(),
            differences: VecDeque::new(),
            gram: VecDeque::new(),
        }
    }

    /// The next point, given g(x) and the residual at the current one.
    pub fn next(&mut self, image: Vec<f64>, residual: Residual) -> Vec<f64> {
        if let Some(mut difference) = self.last.take() {
            axpy(&mut difference.image, -1.0, &image);
            axpy(&mut difference.residual, -1.0, &residual.values);
            axpy(&mut self.last_weighted, -1.0, &residual.weighted);
            self.remember(difference);
        }
        let mut next = image.clone();
        let weights = self.weights(&residual.weighted);
        for (weight, difference) in weights.into_iter().zip(&self.differences) {
            axpy(&mut next, -weight, &difference.image);
        }
        self.last_weighted = residual.weighted;
        self.last = Some(Point {
            image,
            residual: residual.values,
        });
        next
    }

    /// `last_weighted` holds M times the difference's residual.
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
            all.map(|other| dot(&other.residual, &self.last_weighted))
                .collect(),
        );
        self.differences.push_back(difference);
    }

    /// Least-squares weights of the differences; none if they are degenerate.
    fn weights(&self, weighted: &[f64]) -> Vec<f64> {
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
            .map(|d| dot(&d.residual, weighted))
            .collect();
        forward_substitute(gram.as_ref(), &mut weights);
        backward_substitute(gram.as_ref(), &mut weights);
        weights
    }
}
