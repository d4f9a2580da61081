//! Problems shared by the benchmarks.

mod shapes;

use csc::SymmetricMatrix;
use faer::Mat;
use kernels::{Family, Kernel};
pub use shapes::Shape;

/// Simulated points in spatial order, with a compact kernel.
#[derive(Debug)]
pub struct Problem {
    /// For the benchmark's report.
    pub name: &'static str,
    /// One point to a row.
    pub points: Mat<f64>,
    /// Their classes.
    pub labels: Vec<bool>,
    /// pp3, of magnitude 5.
    pub kernel: Kernel,
}

impl Problem {
    fn new(name: &'static str, dimension: usize, rows: usize, length_scale: f64) -> Self {
        let data = gp_classify::simulate(dimension, rows / 50, rows, 1).expect("valid sizes");
        let order = kernels::spatial_order(data.features()).expect("finite points");
        let row = |k: usize| order.order()[k] as usize;
        Self {
            name,
            points: Mat::from_fn(rows, dimension, |k, d| data.features()[(row(k), d)]),
            labels: (0..rows).map(|k| data.labels()[row(k)] > 0).collect(),
            kernel: Kernel::new(Family::Pp3, 5.0, &[length_scale]).expect("a valid kernel"),
        }
    }

    /// Wide supports in the plane, narrow ones on many points, and five dimensions.
    pub fn all() -> [Self; 3] {
        [
            Self::new("2d-wide", 2, 10_000, 1.3),
            Self::new("2d-100k", 2, 100_000, 0.13),
            Self::new("5d", 5, 5000, 6.7),
        ]
    }

    /// K.
    pub fn covariance(&self) -> SymmetricMatrix {
        self.kernel
            .covariance(self.points.as_ref())
            .expect("a matrix that fits")
    }

    /// I + K.
    pub fn shifted(&self) -> SymmetricMatrix {
        let mut matrix = self.covariance();
        matrix.update_columns(|_, column| column[0] += 1.0);
        matrix
    }
}

/// The examples in the manual, which run as this crate's doctests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../docs/embedding.md")]
    struct Embedding;
    #[doc = include_str!("../../docs/model-format.md")]
    struct ModelFormat;
    #[doc = include_str!("../../docs/models.md")]
    struct Models;
    #[doc = include_str!("../../README.md")]
    struct Readme;
}
