//! Maps relative risk from simulated disease counts in a grid of districts.
//!
//! Cases are Poisson with mean (expected cases) × exp(f). The log risk f has a compact covariance,
//! whose magnitude is learnt from the gradient of the evidence.

use ep_core::likelihood::Poisson;
use ep_core::{Ep, Fit, Prior, SymmetricMatrix, Triplet, csc};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const SIDE: usize = 30;
const DISTRICTS: usize = SIDE * SIDE;
/// Districts this far apart are uncorrelated.
const RANGE: f64 = 12.0;

fn distance(a: usize, b: usize) -> f64 {
    ((a / SIDE).abs_diff(b / SIDE) as f64).hypot((a % SIDE).abs_diff(b % SIDE) as f64)
}

/// Wendland's function, which is positive definite in the plane.
fn covariance(magnitude: f64) -> Result<SymmetricMatrix, csc::Error> {
    let pairs = (0..DISTRICTS).flat_map(|j| (j..DISTRICTS).map(move |i| (i, j)));
    let entries = pairs.filter_map(|(i, j)| {
        let r = distance(i, j) / RANGE;
        (r < 1.0).then(|| Triplet::new(i, j, magnitude * (1.0 - r).powi(4) * (4.0 * r + 1.0)))
    });
    SymmetricMatrix::from_triplets(DISTRICTS, entries)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // One in a thousand falls ill, and up to three times as many near a source in the north-east.
    let risk = |i| 1.0 + 2.0 * (-(distance(i, 8 * SIDE + 21) / 4.0).powi(2)).exp();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let (mut cases, mut expected) = (Vec::new(), Vec::new());
    for i in 0..DISTRICTS {
        let people = random.random_range(500..5000);
        cases.push(
            (0..people)
                .filter(|_| random.random_bool(1e-3 * risk(i)))
                .count() as u64,
        );
        expected.push(1e-3 * f64::from(people));
    }
    let likelihood = Poisson::new(&cases).with_exposure(&expected)?;

    // Bisection on the slope by log magnitude, for which the derivative of K is K itself.
    let (mut low, mut high) = (1e-3_f64, 10.0);
    let mut ep = Ep::new();
    let fit: Fit = loop {
        let magnitude = (low * high).sqrt();
        let k = covariance(magnitude)?;
        let fit = ep.fit(Prior::sparse(k.clone())?, &likelihood)?;
        let (evidence, status) = (fit.log_evidence(), fit.status());
        println!(
            "magnitude {magnitude:.4}: log evidence {evidence:.2} in {} rounds",
            status.rounds
        );
        if !status.converged {
            return Err("EP did not converge".into());
        } else if high / low < 1.2 {
            break fit;
        } else if fit.gradient()?.along(&k)? > 0.0 {
            low = magnitude;
        } else {
            high = magnitude;
        }
        ep = ep.warm_start(fit.posterior().sites().clone());
    };

    println!("\nRelative risk in every other district; * is three deviations above one:");
    for row in fit.posterior().marginals().chunks(SIDE).step_by(2) {
        for f in row.iter().step_by(2) {
            let mark = if f.mean > 3.0 * f.variance.sqrt() {
                '*'
            } else {
                ' '
            };
            print!("{:4.1}{mark}", f.mean.exp());
        }
        println!();
    }
    Ok(())
}
