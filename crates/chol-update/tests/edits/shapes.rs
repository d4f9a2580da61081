//! Random matrices, vectors and orderings.

use chol_update::{CscMatrix, Permutation, SparseVector, SymmetricMatrix, Triplet};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

pub type Random = Xoshiro256PlusPlus;
pub type Dense = Vec<Vec<f64>>;

pub fn random(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

#[derive(Debug, Clone, Copy)]
pub enum Shape {
    Diagonal,
    Band,
    Arrow,
    Forest,
    Grid,
    Full,
}

impl Shape {
    pub const ALL: [Self; 6] = [
        Self::Diagonal,
        Self::Band,
        Self::Arrow,
        Self::Forest,
        Self::Grid,
        Self::Full,
    ];

    /// A diagonally dominant matrix of this shape.
    pub fn matrix(self, n: usize, random: &mut Random) -> Dense {
        let side = n.isqrt().max(1);
        let mut a = identity(n);
        for i in 0..n {
            let parent = random.random_range(0..=i + i / 4);
            for j in 0..i {
                let present = match self {
                    Self::Diagonal => false,
                    Self::Band => i - j <= 3,
                    Self::Arrow => j == 0 || i == n - 1,
                    Self::Forest => j == parent,
                    Self::Grid => i - j == side || (i - j == 1 && i % side != 0),
                    Self::Full => true,
                };
                if present {
                    let value: f64 = random.random_range(-1.0..1.0);
                    (a[i][j], a[j][i]) = (value, value);
                    a[i][i] += value.abs();
                    a[j][j] += value.abs();
                }
            }
        }
        a
    }
}

pub fn identity(n: usize) -> Dense {
    let row = |i| (0..n).map(|j| f64::from(i == j)).collect();
    (0..n).map(row).collect()
}

pub fn symmetric(a: &Dense) -> SymmetricMatrix {
    let lower = (0..a.len()).flat_map(|i| (0..=i).map(move |j| Triplet::new(i, j, a[i][j])));
    SymmetricMatrix::from_triplets(a.len(), lower.filter(|entry| entry.value != 0.0)).unwrap()
}

pub fn vector(entries: impl IntoIterator<Item = (usize, f64)>) -> SparseVector {
    SparseVector::from_entries(entries).unwrap()
}

pub fn nonzeros(dense: &[f64]) -> SparseVector {
    let entries = dense.iter().copied().enumerate();
    vector(entries.filter(|entry| entry.1 != 0.0))
}

pub fn side_by_side(n: usize, columns: &[SparseVector]) -> CscMatrix {
    let entries = columns.iter().enumerate().flat_map(|(j, column)| {
        let entries = column.view().iter();
        entries.map(move |(i, value)| Triplet::new(i, j, value))
    });
    CscMatrix::from_triplets(n, columns.len(), entries).unwrap()
}

pub fn shuffled(n: usize, random: &mut Random) -> Permutation {
    let mut order: Vec<u32> = (0..n as u32).collect();
    order.shuffle(random);
    Permutation::new(order).unwrap()
}
