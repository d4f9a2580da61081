//! A separable autoregressive field on a grid: its precision is sparse and its covariance known.

use takahashi::sparse_chol::{Ordering, Symbolic};
use takahashi::{Cholesky, SymmetricMatrix, Triplet};

const CORRELATION: f64 = 0.6;

/// The lengths of the grid's axes, each at least two.
pub struct Field(pub &'static [usize]);

impl Field {
    /// The Kronecker product of the tridiagonal precisions of the axes.
    pub fn precision(&self) -> SymmetricMatrix {
        let (mut entries, squared) = (vec![Triplet::new(0, 0, 1.0)], CORRELATION * CORRELATION);
        for &len in self.0.iter().rev() {
            let mut axis = Vec::new();
            for i in 0..len {
                axis.push((
                    i,
                    i,
                    if i == 0 || i == len - 1 {
                        1.0
                    } else {
                        1.0 + squared
                    },
                ));
                if i > 0 {
                    axis.extend([(i, i - 1, -CORRELATION), (i - 1, i, -CORRELATION)]);
                }
            }
            let block = |t: Triplet| {
                axis.iter().map(move |(i, j, value)| {
                    Triplet::new(
                        t.row * len + i,
                        t.column * len + j,
                        t.value * value / (1.0 - squared),
                    )
                })
            };
            entries = entries.into_iter().flat_map(block).collect();
        }
        entries.retain(|t| t.row >= t.column);
        SymmetricMatrix::from_triplets(self.0.iter().product(), entries).unwrap()
    }

    /// The correlation to the power of the city-block distance.
    pub fn covariance(&self, mut i: usize, mut j: usize) -> f64 {
        let mut distance = 0;
        for len in self.0 {
            distance += (i % len).abs_diff(j % len);
            (i, j) = (i / len, j / len);
        }
        CORRELATION.powi(distance as i32)
    }

    pub fn factor(&self, ordering: &Ordering) -> Cholesky {
        let precision = self.precision();
        let symbolic = Symbolic::analyze(&precision, ordering).unwrap();
        Cholesky::with_symbolic(symbolic, &precision).unwrap()
    }
}
