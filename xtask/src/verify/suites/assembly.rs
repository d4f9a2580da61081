//! `kernels` against the formulas evaluated at every pair of points.

use csc::SymmetricMatrix;
use kernels::spatial_order;

use crate::verify::case::{Case, Outcome, Property};
use crate::verify::convert::{to_faer, to_kernel};
use crate::verify::dense::kernel::{Correlation, Formula};
use crate::verify::dense::matrix::{Matrix, dot, tabulate};
use crate::verify::dense::slope;
use crate::verify::generate::{Random, SIDE};

const COVARIANCE: Property = Property::new("covariance", 1e-12);
const CROSS: Property = Property::new("cross-covariance", 1e-12);
const ALGEBRA: Property = Property::new("sums and products", 1e-12);
const GRADIENT: Property = Property::new("gradient", 1e-6);

/// Compact in two cases of three.
fn formula(index: usize, dimension: usize, random: &mut Random) -> Formula {
    let correlations = [
        Correlation::COMPACT,
        Correlation::COMPACT,
        Correlation::GLOBAL,
    ][index % 3];
    let mut terms = vec![random.term(&correlations, dimension)];
    if random.chance(0.3) {
        terms.push(random.term(&Correlation::COMPACT, dimension));
    }
    if index % 3 == 2 && random.chance(0.3) {
        terms.push(random.constant());
    }
    if random.chance(0.2) {
        terms[0].factors[0].dimension = Some(dimension + random.below(6));
    }
    Formula(terms)
}

pub fn check(case: &mut Case) -> Outcome {
    let (n, random) = (case.size, &mut case.random);
    let dimension = random.pick(&[1, 2, 2, 3, 5, 11]);
    let side = SIDE * random.uniform(0.5, 6.0) / dimension as f64;
    let formula = formula(case.index, dimension, random);
    let kernel = to_kernel(&formula)?.ok_or("no terms")?;

    // Some points coincide, and every other case takes the path for points already in order.
    let (mut x, mut new) = (
        random.points(n, dimension, side),
        random.points(2 + n / 3, dimension, side),
    );
    x[n / 2] = x[0].clone();
    new[0] = x[0].clone();
    if case.index % 2 == 1 {
        let order = spatial_order(to_faer(&x).as_ref())?;
        x = order
            .order()
            .iter()
            .map(|&i| x[i as usize].clone())
            .collect();
    }
    let points = to_faer(&x);

    let k = kernel.covariance(points.as_ref())?;
    let found = tabulate(n, n, |i, j| k.get(i, j).unwrap_or(0.0));
    let expected = formula.between(&x, &x);
    case.compare(COVARIANCE, &found.concat(), &expected.concat());
    let nonzeros = (0..n).map(|i| {
        expected[i][..=i]
            .iter()
            .filter(|&&value| value != 0.0)
            .count()
    });
    let entries = if kernel.is_compact() {
        nonzeros.sum()
    } else {
        n * (n + 1) / 2
    };
    let counted = kernel.count_entries(points.as_ref())?;
    case.require(
        "entries stored and counted",
        k.pattern().nnz() == entries && counted == entries,
    );

    let cross = kernel.cross_covariance(points.as_ref(), to_faer(&new).as_ref())?;
    let found = tabulate(n, new.len(), |i, j| cross.get(i, j).unwrap_or(0.0));
    case.compare(CROSS, &found.concat(), &formula.between(&x, &new).concat());

    let other = self::formula(case.random.below(3), dimension, &mut case.random);
    let second = to_kernel(&other)?.ok_or("no terms")?;
    let (sum, product) = (
        kernel.clone().plus(second.clone()),
        kernel.clone().times(second)?,
    );
    for (a, b) in x.iter().zip(&new) {
        let (left, right) = (formula.value(a, b), other.value(a, b));
        case.compare(
            ALGEBRA,
            &[sum.value(a, b)?, product.value(a, b)?],
            &[left + right, left * right],
        );
    }

    let weights = weights(k, &formula, &x, &mut case.random);
    let gradient = kernel.gradient(points.as_ref(), &weights)?;
    let direction = case.random.vector(formula.parameter_count());
    let expected =
        slope(|step| Outcome::Ok(weighted_sum(&formula.moved(step, &direction), &x, &weights)))?;
    case.compare(GRADIENT, &[dot(&gradient, &direction)], &[expected]);
    Ok(())
}

/// Random weights on a pattern, except where finite differences would fail.
fn weights(
    mut pattern: SymmetricMatrix,
    formula: &Formula,
    x: &Matrix,
    random: &mut Random,
) -> SymmetricMatrix {
    let weights = pattern.lower().triplets().map(|entry| {
        let is_smooth = !formula.is_near_kink(&x[entry.row], &x[entry.column]);
        f64::from(is_smooth) * random.signed()
    });
    let weights: Vec<f64> = weights.collect();
    pattern.values_mut().copy_from_slice(&weights);
    pattern
}

fn weighted_sum(formula: &Formula, x: &Matrix, weights: &SymmetricMatrix) -> f64 {
    let terms = weights.lower().triplets().map(|entry| {
        let copies = if entry.row == entry.column { 1.0 } else { 2.0 };
        copies * entry.value * formula.value(&x[entry.row], &x[entry.column])
    });
    terms.sum()
}
