//! Labelled points in a square, under priors of every structure.

use ep_core::faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use ep_core::faer::{Mat, Par, Side};
use ep_core::likelihood::Probit;
use ep_core::{Prior, SymmetricMatrix, Triplet};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

type Point = [f64; 2];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Structure {
    Sparse,
    Dense,
    Fic,
    /// Exact within the cells of a grid, and of low rank between them.
    Blocks,
    SparsePlusFic,
}

pub const STRUCTURES: [Structure; 5] = [
    Structure::Sparse,
    Structure::Dense,
    Structure::Fic,
    Structure::Blocks,
    Structure::SparsePlusFic,
];

/// Points of the unit square.
pub struct Plane {
    pub points: Vec<Point>,
    pub labels: Probit,
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// Wendland's function with six derivatives.
fn compact(r: f64) -> f64 {
    (1.0 - r).max(0.0).powi(8) * (((32.0 * r + 25.0) * r + 8.0) * r + 1.0)
}

/// Matérn's function of order 5/2.
fn global(r: f64) -> f64 {
    (1.0 + r + r * r / 3.0) * (-r).exp()
}

impl Plane {
    /// The labels are the sign of a wave of this frequency, plus uniform noise of this size.
    pub fn new(seed: u64, n: usize, frequency: f64, noise: f64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let points: Vec<Point> = (0..n).map(|_| [random.random(), random.random()]).collect();
        let label = |&[x, y]: &Point| {
            let wave = (frequency * x).sin() + (frequency * (y + 0.3 * x)).cos();
            wave + noise * random.random_range(-1.0..1.0) > 0.3
        };
        let labels = Probit::new(&Vec::from_iter(points.iter().map(label)));
        Self { points, labels }
    }

    /// The compact kernel's support is `reach`, and the inducing points are a grid of this `side`.
    pub fn prior(&self, structure: Structure, magnitude: f64, reach: f64, side: usize) -> Prior {
        let (x, n) = (&self.points, self.points.len());
        let local = |a, b| magnitude * compact(distance(a, b) / reach);
        let smooth = |a, b| magnitude * global(3.0 * distance(a, b) / reach);
        let rank = match structure {
            Structure::Sparse | Structure::Dense => 0,
            _ => side * side,
        };
        let inducing = |k: usize| [k / side, k % side].map(|k| (k as f64 + 0.5) / side as f64);
        let among = Mat::from_fn(rank, rank, |k, l| smooth(inducing(k), inducing(l)));
        let mut features = Mat::from_fn(rank, n, |k, i| smooth(inducing(k), x[i]));
        let factor = among.llt(Side::Lower).unwrap();
        solve_lower_triangular_in_place(factor.L(), features.as_mut(), Par::Seq);

        let left = |i, j| smooth(x[i], x[j]) - features.col(i).transpose() * features.col(j);
        let cell = |i: usize| x[i].map(|coordinate| (3.0 * coordinate) as usize);
        let entry = |i: usize, j: usize| match structure {
            Structure::Sparse => local(x[i], x[j]),
            Structure::Dense => smooth(x[i], x[j]),
            Structure::Blocks if cell(i) == cell(j) => left(i, j),
            Structure::Fic if i == j => left(i, i),
            Structure::SparsePlusFic if i == j => 0.1 * magnitude + left(i, i),
            Structure::SparsePlusFic => 0.1 * local(x[i], x[j]),
            _ => 0.0,
        };
        let lower = (0..n).flat_map(|j| (j..n).map(move |i| Triplet::new(i, j, entry(i, j))));
        let sparse = SymmetricMatrix::from_triplets(n, lower.filter(|t| t.value != 0.0)).unwrap();
        Prior::sparse(sparse)
            .unwrap()
            .with_low_rank(features)
            .unwrap()
    }
}
