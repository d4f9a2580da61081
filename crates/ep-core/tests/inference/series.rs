//! Problems on a line.

use ep_core::likelihood::Probit;
use ep_core::{Ep, Fit, Likelihood, Prior, Schedule, SymmetricMatrix, Triplet};

pub const SCHEDULES: [Schedule; 2] = [Schedule::Parallel, Schedule::Sequential];

/// A covariance that falls linearly to zero at `reach` steps.
pub fn tent(n: usize, magnitude: f64, reach: usize) -> SymmetricMatrix {
    let entry = |i, j| Triplet::new(i, j, magnitude * (1.0 - (i - j) as f64 / reach as f64));
    let entries = (0..n).flat_map(|j| (j..n.min(j + reach)).map(move |i| entry(i, j)));
    SymmetricMatrix::from_triplets(n, entries).unwrap()
}

pub fn prior(n: usize, magnitude: f64) -> Prior {
    Prior::sparse(tent(n, magnitude, 10)).unwrap()
}

pub fn stripes(n: usize) -> Probit {
    Probit::new(&Vec::from_iter((0..n).map(|i| i % 23 < 9)))
}

#[track_caller]
pub fn converged(schedule: Schedule, prior: &Prior, likelihood: &dyn Likelihood) -> Fit {
    let ep = Ep::new().schedule(schedule).tolerance(1e-7);
    let fit = ep.fit(prior.clone(), likelihood).unwrap();
    assert!(fit.status().converged, "{schedule:?}: {:?}", fit.status());
    fit
}

#[track_caller]
pub fn assert_within(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected} ± {tolerance}"
    );
}

/// Every number that a fit reports is finite, and every variance positive.
pub fn is_sound(fit: &Fit) -> bool {
    let mut numbers = vec![fit.log_evidence(), fit.status().residual];
    numbers.extend(fit.loo_log_densities());
    numbers.extend(
        fit.posterior()
            .marginals()
            .iter()
            .flat_map(|f| [f.mean, f.variance.ln()]),
    );
    numbers.iter().all(|number| number.is_finite())
}
