//! Branch-free arithmetic for loops over fixed-size arrays. The compiler vectorises those loops for
//! the instruction set that [`vectorised!`] picks at run time, provided all they call is inlined.

use std::f64::consts::LOG2_E;

/// Runs a block compiled for the widest instruction set that the processor has.
macro_rules! vectorised {
    ($body:block) => {
        $crate::simd::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorised;

/// The bound makes the closure `FnOnce` alone. Otherwise it would be called through a shim that is
/// not inlined, and so is compiled without SIMD.
#[inline(always)]
pub(crate) fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// Correlations below this become zero, so that products of a few of them are never subnormal.
pub(crate) const NEGLIGIBLE: f64 = 1e-100;

/// Zero in place of a negligible correlation.
#[inline(always)]
pub(crate) fn flush(correlation: f64) -> f64 {
    if correlation < NEGLIGIBLE {
        0.0
    } else {
        correlation
    }
}

/// One instruction, unlike [`f64::min`], which must look for NaN.
#[inline(always)]
pub(crate) fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The counterpart of [`min`].
#[inline(always)]
pub(crate) fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Horner's rule, with the constant coefficient first.
#[inline(always)]
pub(crate) fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let mut sum = coefficients[N - 1];
    for k in 2..N + 1 {
        sum = sum.mul_add(x, coefficients[N - k]);
    }
    sum
}

/// 1/k!. The first term left out is below 5e-18 on |x| ≤ ½ log 2.
const TAYLOR: [f64; 14] = {
    let (mut coefficients, mut factorial, mut k) = ([1.0; 14], 1.0, 1);
    while k < coefficients.len() {
        factorial *= k as f64;
        coefficients[k] = 1.0 / factorial;
        k += 1;
    }
    coefficients
};

/// e⁻ˣ to an ulp for 0 ≤ x ≤ 300, and e⁻³⁰⁰, which is negligible, beyond.
#[inline(always)]
pub(crate) fn decay(x: f64) -> f64 {
    // Adding this rounds to an integer k, and leaves k + 1023 in the low bits.
    const SHIFT: f64 = 1.5 * (1_u64 << 52) as f64 + 1023.0;
    const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
    let x = -min(x, 300.0);
    let shifted = x.mul_add(LOG2_E, SHIFT);
    let k = shifted - SHIFT;
    let rest = k.mul_add(-LN_2_REST, k.mul_add(-std::f64::consts::LN_2, x));
    polynomial(&TAYLOR, rest) * f64::from_bits(shifted.to_bits() << 52)
}

/// Up to `N` values from `start` on, padded with infinity.
#[inline(always)]
pub(crate) fn load<const N: usize>(values: &[f64], start: usize) -> [f64; N] {
    let values = &values[start..];
    if let Some(whole) = values.first_chunk() {
        return *whole;
    }
    let mut padded = [f64::INFINITY; N];
    padded[..values.len()].copy_from_slice(values);
    padded
}

#[cfg(test)]
mod tests {
    #[test]
    fn decay_is_within_an_ulp_of_the_standard_exponential() {
        for step in 0..300_000 {
            let x = f64::from(step) * 0.000_999_7;
            assert!(
                super::decay(x).to_bits().abs_diff((-x).exp().to_bits()) <= 1,
                "at {x}"
            );
        }
    }
}
