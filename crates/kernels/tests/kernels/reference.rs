//! Textbook formulas and seeded inputs.

use kernels::faer::{Mat, MatRef};
use kernels::{Factor, Family, Kernel};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// Uniform on [0, 1).
pub fn uniform(nrows: usize, ncols: usize, seed: u64) -> Mat<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    Mat::from_fn(nrows, ncols, |_, _| random.random())
}

pub fn row(x: MatRef<'_, f64>, i: usize) -> Vec<f64> {
    x.row(i).iter().copied().collect()
}

pub fn rows(x: MatRef<'_, f64>) -> Vec<Vec<f64>> {
    (0..x.nrows()).map(|i| row(x, i)).collect()
}

pub fn sorted(x: MatRef<'_, f64>) -> Mat<f64> {
    let permutation = kernels::spatial_order(x).unwrap();
    Mat::from_fn(x.nrows(), x.ncols(), |i, d| {
        x[(permutation.order()[i] as usize, d)]
    })
}

pub fn kernel(family: Family, magnitude: f64, length_scales: &[f64]) -> Kernel {
    Kernel::new(family, magnitude, length_scales).unwrap()
}

/// Every family, isotropic and not, and sums and products of them.
pub fn assorted_kernels(dimension: usize, scale: f64) -> Vec<Kernel> {
    let rising: Vec<_> = (0..dimension)
        .map(|d| scale * (0.7 + 0.8 * d as f64 / dimension as f64))
        .collect();
    let falling: Vec<_> = rising.iter().rev().copied().collect();
    let mut kernels = Vec::new();
    for &family in Family::ALL {
        kernels.extend([kernel(family, 1.7, &[scale]), kernel(family, 0.6, &rising)]);
    }
    let (rough, smooth) = (
        kernel(Family::Pp0, 1.3, &rising),
        kernel(Family::Pp2, 0.4, &falling),
    );
    let global = kernel(Family::Matern32, 2.0, &[scale]).plus(Kernel::constant(0.3).unwrap());
    kernels.extend([
        rough.clone().plus(smooth.clone()),
        rough.clone().times(smooth.clone()).unwrap(),
        global
            .clone()
            .times(smooth)
            .unwrap()
            .with_dimension(dimension + 3),
        global.plus(rough),
    ]);
    kernels
}

pub fn correlation(family: Family, r: f64, dimension: usize) -> f64 {
    let j = |q: usize| (dimension / 2 + q + 1) as f64;
    let cut = |q: usize| (1.0 - r).max(0.0).powi((dimension / 2 + 2 * q + 1) as i32);
    match family {
        Family::Pp0 => cut(0),
        Family::Pp1 => cut(1) * ((j(1) + 1.0) * r + 1.0),
        Family::Pp2 => {
            let j = j(2);
            cut(2) * ((j * j + 4.0 * j + 3.0) * r * r + (3.0 * j + 6.0) * r + 3.0) / 3.0
        }
        Family::Pp3 => {
            let j = j(3);
            let cubic = (j * j * j + 9.0 * j * j + 23.0 * j + 15.0) * r * r * r;
            let quadratic = (6.0 * j * j + 36.0 * j + 45.0) * r * r;
            cut(3) * (cubic + quadratic + (15.0 * j + 45.0) * r + 15.0) / 15.0
        }
        Family::SquaredExponential => (-r * r).exp(),
        Family::Matern12 => (-r).exp(),
        Family::Matern32 => (1.0 + 3_f64.sqrt() * r) * (-(3_f64.sqrt()) * r).exp(),
        Family::Matern52 => {
            (1.0 + 5_f64.sqrt() * r + 5.0 * r * r / 3.0) * (-(5_f64.sqrt()) * r).exp()
        }
        _ => unreachable!("no reference for {family}"),
    }
}

fn distance(factor: &Factor, a: &[f64], b: &[f64]) -> f64 {
    let scaled = a.iter().zip(b).zip(factor.length_scales().iter().cycle());
    scaled
        .map(|((a, b), scale)| ((a - b) / scale).powi(2))
        .sum::<f64>()
        .sqrt()
}

pub fn value(kernel: &Kernel, a: &[f64], b: &[f64]) -> f64 {
    let factor = |f: &Factor| {
        correlation(
            f.family(),
            distance(f, a, b),
            f.dimension().unwrap_or(a.len()),
        )
    };
    let terms = kernel.terms().iter();
    terms
        .map(|term| term.magnitude() * term.factors().iter().map(factor).product::<f64>())
        .sum()
}

pub fn is_stored(kernel: &Kernel, a: &[f64], b: &[f64]) -> bool {
    let reaches = |f: &Factor| !f.family().is_compact() || distance(f, a, b) < 1.0;
    kernel
        .terms()
        .iter()
        .any(|term| term.factors().iter().all(reaches))
}

pub fn dense(kernel: &Kernel, x: MatRef<'_, f64>, y: MatRef<'_, f64>) -> Mat<f64> {
    let (x, y) = (rows(x), rows(y));
    Mat::from_fn(x.len(), y.len(), |i, j| value(kernel, &x[i], &y[j]))
}

/// The Cholesky factor, if there is one.
pub fn cholesky(mut a: Mat<f64>) -> Option<Mat<f64>> {
    for j in 0..a.nrows() {
        for i in j..a.nrows() {
            let rest = a[(i, j)] - (0..j).map(|k| a[(i, k)] * a[(j, k)]).sum::<f64>();
            a[(i, j)] = if i == j {
                rest.sqrt()
            } else {
                rest / a[(j, j)]
            };
        }
    }
    (0..a.nrows()).all(|j| a[(j, j)] > 0.0).then_some(a)
}

/// Central differences of an objective by each log parameter.
pub fn finite_differences(
    kernel: &Kernel,
    step: f64,
    objective: impl Fn(&Kernel) -> f64,
) -> Vec<f64> {
    let at = |index: usize, shift: f64| {
        let mut parameters = kernel.log_parameters();
        parameters[index] += shift;
        objective(&kernel.with_log_parameters(&parameters).unwrap())
    };
    let indices = 0..kernel.log_parameters().len();
    indices
        .map(|index| (at(index, step) - at(index, -step)) / (2.0 * step))
        .collect()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, kernel: &Kernel) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance * expected.abs().max(1.0),
            "entry {index} is {found}, not {expected}, for {kernel:?}"
        );
    }
}
