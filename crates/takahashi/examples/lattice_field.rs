//! Marginal variances of a Gaussian Markov random field on a lattice, observed at a few places.
//!
//! The posterior precision is κ² I + the lattice Laplacian + the precision of the observations. Its
//! inverse would have 3.3 billion entries; only the diagonal is wanted.

use takahashi::{Cholesky, SelectedInverse, SymmetricMatrix, Triplet};

const SIDE: usize = 240;
/// The field is correlated over about 1 / κ cells.
const KAPPA: f64 = 0.02;
const NOISE_VARIANCE: f64 = 0.01;

fn main() -> Result<(), takahashi::Error> {
    let cell = |row: usize, column: usize| row * SIDE + column;
    let mut entries = Vec::new();
    for row in 0..SIDE {
        for column in 0..SIDE {
            let i = cell(row, column);
            entries.push(Triplet::new(i, i, KAPPA * KAPPA));
            let above = row.checked_sub(1).map(|row| cell(row, column));
            let left = column.checked_sub(1).map(|column| cell(row, column));
            for j in above.into_iter().chain(left) {
                // Each edge adds (xᵢ − xⱼ)². Repeated entries are summed.
                entries.extend([
                    Triplet::new(i, i, 1.0),
                    Triplet::new(j, j, 1.0),
                    Triplet::new(i, j, -1.0),
                ]);
            }
        }
    }
    // A survey along the diagonal and across the middle.
    for i in (0..SIDE).flat_map(|k| [cell(k, k), cell(SIDE / 2, k)]) {
        entries.push(Triplet::new(i, i, 1.0 / NOISE_VARIANCE));
    }

    let precision = SymmetricMatrix::from_triplets(SIDE * SIDE, entries)?;
    let inverse = SelectedInverse::new(&Cholesky::new(&precision)?)?;
    let variances = inverse.diagonal();

    println!("Posterior standard deviation at every twentieth cell:");
    for row in variances.chunks(SIDE).step_by(20) {
        row.iter()
            .step_by(20)
            .for_each(|variance| print!("{:6.2}", variance.sqrt()));
        println!();
    }
    Ok(())
}
