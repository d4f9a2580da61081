//! Matrices that are singular by construction, and their definite neighbours, in any units.

use chol_update::Ldl;
use csc::Shift;
use sparse_chol::{Cholesky, Symbolic};

use super::factor::{SHAPES, orderings};
use crate::verify::case::{Case, Outcome, Property};
use crate::verify::convert::{to_faer, to_sparse, to_symmetric};
use crate::verify::dense::matrix::{Lower, Matrix, add_outer, tabulate};
use crate::verify::generate::Random;

const SHIFTED: Property = Property::new("log determinant after a shift", 1e-11);
const SHORTFALL: Property = Property::new("condition number over its estimate", 2.0);
const EXCESS: Property = Property::new("condition estimate over the number", 1.001);

pub fn check(case: &mut Case) -> Outcome {
    let (n, units) = (case.size, case.random.units(case.size));
    let pattern = case.random.matrix(case.variant(&SHAPES), &units);
    let a = laplacian(&pattern, &units, &mut case.random);
    let (matrix, ordering) = (
        to_symmetric(&a)?,
        &orderings(n, &mut case.random)?[case.index % 5],
    );
    let symbolic = Symbolic::analyze(&matrix, ordering)?;
    let outcome = Cholesky::with_symbolic(symbolic.clone(), &matrix);
    let is_refused = matches!(outcome, Err(sparse_chol::Error::NotPositiveDefinite { .. }));
    case.require("a singular matrix is refused", is_refused);

    let shifted = |shift| Cholesky::with_symbolic(symbolic.clone(), &matrix.shifted(shift)?);
    let plus = |amount: &dyn Fn(usize) -> f64| {
        tabulate(n, n, |i, j| a[i][j] + f64::from(i == j) * amount(i))
    };
    let largest = (0..n).map(|i| a[i][i]).fold(0.0, f64::max);
    for (shift, dense) in [
        (Shift::Absolute(largest), plus(&|_| largest)),
        (Shift::Relative(0.1), plus(&|i| 0.1 * a[i][i])),
    ] {
        case.compare(
            SHIFTED,
            &[shifted(shift)?.log_det()?],
            &[Lower::new(&dense).log_det()],
        );
    }
    let share = case.random.log_uniform(1e-11, 1.0);
    let estimate = shifted(Shift::Relative(share))?.condition_estimate()?;
    check_condition(case, estimate, &plus(&|i| share * a[i][i]))?;

    // Anchoring the heaviest row keeps the matrix far from singular, until an edit frees it.
    let weight = |i: usize| a[i][i] / (units[i] * units[i]);
    let k = (0..n).fold(0, |k, i| if weight(i) > weight(k) { i } else { k });
    let anchor: Vec<f64> = (0..n).map(|i| f64::from(i == k) * a[k][k].sqrt()).collect();
    let anchored = plus(&|i| anchor[i] * anchor[i]);
    let mut ldl = Ldl::with_ordering(&to_symmetric(&anchored)?, ordering)?;
    for outcome in [
        ldl.downdate(to_sparse(&anchor)?.view()),
        ldl.modify_row(k, to_sparse(&a[k])?.view()),
    ] {
        let is_refused = matches!(outcome, Err(chol_update::Error::NotPositiveDefinite { .. }));
        case.require("an edit to a singular matrix is refused", is_refused);
    }
    let most: Vec<f64> = anchor.iter().map(|entry| entry * (1.0 - 1e-8)).collect();
    ldl.downdate(to_sparse(&most)?.view())?;
    check_condition(
        case,
        ldl.condition_estimate()?,
        &plus(&|i| anchor[i].powi(2) - most[i].powi(2)),
    )
}

/// A weighted Laplacian on the pattern and a path through it. It takes 1 / `units` to zero.
fn laplacian(pattern: &Matrix, units: &[f64], random: &mut Random) -> Matrix {
    let (n, spread) = (units.len(), random.pick(&[1.0, 100.0]));
    let mut a = tabulate(n, n, |_, _| 0.0);
    let pairs = (0..n).flat_map(|i| (0..i).map(move |j| (i, j)));
    for (i, j) in pairs.filter(|&(i, j)| pattern[i][j] != 0.0 || i == j + 1) {
        let mut edge = vec![0.0; n];
        (edge[i], edge[j]) = (units[i], -units[j]);
        add_outer(&mut a, random.log_uniform(1.0 / spread, spread), &edge);
    }
    a
}

fn check_condition(case: &mut Case, estimate: f64, a: &Matrix) -> Outcome {
    let unit = |i: usize| a[i][i].sqrt();
    let scaled = to_faer(&tabulate(a.len(), a.len(), |i, j| {
        a[i][j] / unit(i) / unit(j)
    }));
    let rising = scaled.self_adjoint_eigenvalues(faer::Side::Lower);
    let rising = rising.map_err(|error| format!("{error:?}"))?;
    let exact = rising[rising.len() - 1] / rising[0];
    case.record(SHORTFALL, exact / estimate);
    case.record(EXCESS, estimate / exact);
    Ok(())
}
