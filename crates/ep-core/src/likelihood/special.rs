//! Logarithms that the count likelihoods share, in forms that do not cancel for large counts.

use super::normal_cdf::LOG_SQRT_TAU;

/// log σ(f).
pub(super) fn log_sigmoid(f: f64) -> f64 {
    f.min(0.0) - (-f.abs()).exp().ln_1p()
}

/// log x! − (x log x − x), by Stirling's series once that has converged to rounding error.
pub(super) fn factorial_remainder(x: f64) -> f64 {
    if x == 0.0 {
        0.0
    } else if x < 50.0 {
        libm::lgamma(x + 1.0) - x * x.ln() + x
    } else {
        let u = (x * x).recip();
        0.5 * x.ln() + LOG_SQRT_TAU + (1.0 / 12.0 - u * (1.0 / 360.0 - u / 1260.0)) / x
    }
}

/// log ((a + b)! / (a! b!)).
pub(super) fn log_arrangements(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    let (small, large) = (a.min(b), a.max(b));
    let entropy = (a + b) * (small / large).ln_1p() + small * (large.ln() - small.ln());
    entropy + factorial_remainder(a + b) - factorial_remainder(a) - factorial_remainder(b)
}
