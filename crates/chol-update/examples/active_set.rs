//! An elastic string pulled down onto an obstacle, by an active-set method.
//!
//! Minimise ½ xᵀ A x − fᵀ x subject to x ≥ 0, where x is the gap between string and obstacle. A
//! point in contact has its row deleted, so the factor is always that of the free points. This A
//! has no positive entry off its diagonal, so a point once freed stays free (Chandrasekaran's
//! method), and the whole solve needs no factorisation at all.

use chol_update::{CscMatrix, Error, Ldl, Permutation, SparseVector, SymmetricMatrix, Triplet};

const POINTS: usize = 400;
const WEIGHT: f64 = 4.0;

/// Two bumps, below the string's ends at height zero.
fn obstacle(point: usize) -> f64 {
    let t = (point + 1) as f64 / (POINTS + 1) as f64;
    -0.3 + 0.2 * (2.0 * std::f64::consts::PI * t).sin().powi(2)
}

/// Minus the second difference.
fn stiffness() -> Result<SymmetricMatrix, Error> {
    let scale = ((POINTS + 1) as f64).powi(2);
    let diagonal = (0..POINTS).map(|i| Triplet::new(i, i, 2.0 * scale));
    let below = (1..POINTS).map(|i| Triplet::new(i, i - 1, -scale));
    let entries = diagonal.chain(below);
    Ok(SymmetricMatrix::from_triplets(POINTS, entries)?)
}

/// A x − f at one point: the obstacle's push, which must not be negative.
fn reaction(a: &CscMatrix, f: &[f64], x: &[f64], point: usize) -> f64 {
    a.column(point).iter().map(|(i, a)| a * x[i]).sum::<f64>() - f[point]
}

fn main() -> Result<(), Error> {
    let stiffness = stiffness()?;
    let bending = stiffness.multiply(&(0..POINTS).map(obstacle).collect::<Vec<_>>())?;
    let f: Vec<f64> = bending.iter().map(|bend| -WEIGHT - bend).collect();
    let a = stiffness.to_full();

    // Start with every point in contact: the factor is the identity and the tracked load is zero.
    let mut factor = Ldl::identity(Permutation::identity(POINTS)?);
    let (mut free, mut x) = (vec![false; POINTS], vec![0.0; POINTS]);
    while let Some(point) = (0..POINTS).find(|&i| !free[i] && reaction(&a, &f, &x, i) < 0.0) {
        free[point] = true;
        let column = SparseVector::from_entries(a.column(point).iter().filter(|&(i, _)| free[i]))?;
        factor.add_row(point, column.view())?;
        factor.set_tracked(point, f[point])?;
        x = factor.tracked_solution()?;
    }

    let mut first = 0;
    for run in free.chunk_by(|a, b| a == b) {
        let state = if run[0] { "free" } else { "in contact" };
        println!("points {first:3} to {:3}: {state}", first + run.len() - 1);
        first += run.len();
    }
    let violation = (0..POINTS).map(|i| x[i].min(reaction(&a, &f, &x, i)).abs());
    let worst = violation.fold(0.0, f64::max);
    println!("largest violation of the optimality conditions: {worst:.1e}");
    Ok(())
}
