//! Logarithms that the likelihoods share, in forms that do not cancel for large counts.

use super::normal_cdf::LOG_SQRT_TAU;

/// log σ(f).
pub(super) fn log_sigmoid(f: f64) -> f64 {
    f.min(0.0) - (-f.abs()).exp().ln_1p()
}

/// σ(f).
pub(super) fn sigmoid(f: f64) -> f64 {
    (1.0 + (-f).exp()).recip()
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

/// x (ψ(x + step) − ψ(x)), where ψ is the derivative of log Γ. It tends to `step` as x grows.
pub(super) fn scaled_digamma_rise(x: f64, step: f64) -> f64 {
    // ψ(a + 1) = ψ(a) + 1 / a leads to where the series of log a − ψ(a) has converged.
    let (mut a, mut sum) = (x, 0.0);
    while a < 20.0 {
        sum += (x / a) * (step / (a + step));
        a += 1.0;
    }
    let series = |a: f64| {
        let u = (a * a).recip();
        0.5 / a + u * (1.0 / 12.0 - u * (1.0 / 120.0 - u * (1.0 / 252.0 - u / 240.0)))
    };
    sum + x * ((step / a).ln_1p() + (series(a) - series(a + step)))
}
