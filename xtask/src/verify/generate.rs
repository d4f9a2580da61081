//! Random numbers, matrices, points, kernels and observations.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::dense::kernel::{Correlation, Covariance, Factor, Formula, Term};
use super::dense::matrix::{Matrix, tabulate};

/// Points lie in a cube of this side, unless a suite stretches it.
pub const SIDE: f64 = 6.0;

#[derive(Debug)]
pub struct Random(Xoshiro256PlusPlus);

/// The pattern of a test matrix.
#[derive(Debug, Clone, Copy)]
pub enum Shape {
    Band,
    /// Full first and last rows.
    Arrow,
    Forest,
    Grid,
    Scattered,
    Full,
    /// Two full blocks, joined only through a last one that holds three fifths of the rows.
    Blocks,
    /// Neighbours among random points of a square.
    Discs,
}

/// How a prior covariance is stored.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Structure {
    Sparse,
    Dense,
    ConstantPlusCompact,
    Fic,
    FicPlusCompact,
}

impl Structure {
    pub const ALL: [Self; 5] = [
        Self::Sparse,
        Self::Dense,
        Self::ConstantPlusCompact,
        Self::Fic,
        Self::FicPlusCompact,
    ];
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    pub fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        self.uniform(low.ln(), high.ln()).exp()
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// Of either sign, and never so small that a fault could hide behind it.
    pub fn signed(&mut self) -> f64 {
        self.pick(&[-1.0, 1.0]) * self.uniform(0.2, 1.0)
    }

    pub fn vector(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| self.signed()).collect()
    }

    pub fn order(&mut self, len: usize) -> Vec<u32> {
        let mut order: Vec<u32> = (0..len as u32).collect();
        order.shuffle(&mut self.0);
        order
    }

    /// An index below `n`, often the first or the last.
    pub fn row(&mut self, n: usize) -> usize {
        if self.chance(0.2) {
            self.pick(&[0, n - 1])
        } else {
            self.below(n)
        }
    }

    /// Up to `most` entries of a vector, each about as large as its unit.
    pub fn sparse_vector(&mut self, units: &[f64], most: usize) -> Vec<f64> {
        let mut vector = vec![0.0; units.len()];
        for _ in 0..self.below(most + 1).min(units.len()) {
            let i = self.row(units.len());
            vector[i] = self.signed() * units[i];
        }
        vector
    }

    pub fn points(&mut self, count: usize, dimension: usize, side: f64) -> Matrix {
        tabulate(count, dimension, |_, _| self.uniform(0.0, side))
    }

    /// All one, or for one matrix in three spread over sixteen orders of magnitude.
    pub fn units(&mut self, n: usize) -> Vec<f64> {
        let spread = self.pick(&[1.0, 1.0, 1e8]);
        (0..n)
            .map(|_| self.log_uniform(1.0 / spread, spread))
            .collect()
    }

    /// A positive definite matrix whose diagonal is the squares of `units`.
    pub fn matrix(&mut self, shape: Shape, units: &[f64]) -> Matrix {
        let n = units.len();
        let (width, side, points) = (1 + self.below(9), n.isqrt().max(1), self.points(n, 2, 1.0));
        let parents: Vec<usize> = (0..n).map(|i| self.below(i + 2)).collect();
        let lower = tabulate(n, n, |i, j| {
            let is_entry = i > j
                && match shape {
                    Shape::Band => i - j <= width,
                    Shape::Arrow => j == 0 || i == n - 1,
                    Shape::Forest => parents[i] == j,
                    Shape::Grid => i - j == side || (i - j == 1 && i % side != 0),
                    Shape::Scattered => self.chance(1.0 / side as f64),
                    Shape::Full => true,
                    Shape::Blocks => 5 * i >= 2 * n || 5 * i / n == 5 * j / n,
                    Shape::Discs => {
                        (points[i][0] - points[j][0]).hypot(points[i][1] - points[j][1]) < 0.2
                    }
                };
            if is_entry { self.signed() } else { 0.0 }
        });
        let entry = |i: usize, j: usize| lower[i.max(j)][i.min(j)];
        let dominant = |i| 0.05 + 1.01 * (0..n).map(|j| entry(i, j).abs()).sum::<f64>();
        let scales: Vec<f64> = (0..n).map(|i| units[i] / dominant(i).sqrt()).collect();
        tabulate(n, n, |i, j| {
            if i == j {
                units[i] * units[i]
            } else {
                entry(i, j) * (scales[i] * scales[j])
            }
        })
    }

    fn factor(&mut self, correlations: &[Correlation], dimension: usize) -> Factor {
        let count = self.pick(&[1, dimension]);
        Factor {
            correlation: self.pick(correlations),
            length_scales: (0..count).map(|_| self.uniform(1.5, 3.5)).collect(),
            dimension: None,
            features: None,
        }
    }

    /// One of these correlations, sometimes times a global one.
    pub fn term(&mut self, correlations: &[Correlation], dimension: usize) -> Term {
        let mut factors = vec![self.factor(correlations, dimension)];
        if self.chance(0.25) {
            factors.push(self.factor(&Correlation::GLOBAL, dimension));
        }
        Term {
            magnitude: self.log_uniform(0.3, 4.0),
            factors,
        }
    }

    pub fn constant(&mut self) -> Term {
        Term {
            magnitude: self.log_uniform(0.3, 3.0),
            factors: Vec::new(),
        }
    }

    /// A covariance that is smooth in its parameters at these points, as finite differences need.
    pub fn covariance(&mut self, structure: Structure, x: &Matrix) -> Covariance {
        let dimension = x[0].len();
        let compact = loop {
            let count = self.pick(&[1, 1, 2]);
            let terms = Formula(
                (0..count)
                    .map(|_| self.term(&Correlation::COMPACT, dimension))
                    .collect(),
            );
            if !x.iter().any(|a| x.iter().any(|b| terms.is_near_kink(a, b))) {
                break terms.0;
            }
        };
        let mut global = vec![self.term(&Correlation::GLOBAL, dimension)];
        if self.chance(0.3) {
            global.push(self.constant());
        }
        // Inducing points are kept apart, so that their covariance needs no jitter.
        let count = 1 + self.below(5);
        let mut inducing = self.points(count, dimension, SIDE);
        for (k, point) in inducing.iter_mut().enumerate() {
            point[0] = (k as f64 + self.uniform(0.3, 0.7)) * SIDE / count as f64;
        }
        let (projected, exact, rank) = match structure {
            Structure::Sparse => (Vec::new(), compact, 0),
            Structure::Dense => (Vec::new(), global, 0),
            Structure::ConstantPlusCompact => (vec![self.constant()], compact, 1),
            Structure::Fic => (global, Vec::new(), count),
            Structure::FicPlusCompact => (global, compact, count),
        };
        inducing.truncate(rank);
        Covariance {
            projected: Formula(projected),
            inducing,
            exact: Formula(exact),
        }
    }
}
