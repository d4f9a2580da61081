//! `chol-update` against dense refactorisation, under random interleavings of all its edits.

use chol_update::Ldl;
use csc::{Ordering, Permutation};
use takahashi::SelectedInverse;

use super::edited::Edited;
use super::factor::{Reference, RootPass, SHAPES, order_of, orderings};
use crate::verify::case::{Case, Outcome, Property, worse};
use crate::verify::convert::{from_sparse, to_sparse, to_symmetric};
use crate::verify::dense::matrix::{Lower, Matrix, dot, multiply_entries, permuted, tabulate};
use crate::verify::generate::Shape;

const LIMIT: f64 = 1e-10;
const PIVOTS: Property = Property::new("pivots and log determinant", LIMIT);
const SOLVE: Property = Property::new("solve, dense and sparse", LIMIT);
const TRACKED: Property = Property::new("tracked solve", LIMIT);
const FORMS: Property = Property::new("inverse forms", LIMIT);
const RESIDUAL: Property = Property::new("relative residual after 100,000 edits", LIMIT);

pub fn interleaved(case: &mut Case) -> Outcome {
    let mut edited = start(case, case.variant(&SHAPES), order_of(case))?;
    interleave(case, &mut edited, 6)
}

/// Panels wider than the blocks of the vectorised sweeps.
pub fn wide(case: &mut Case) -> Outcome {
    let mut edited = start(
        case,
        case.variant(&[Shape::Blocks, Shape::Discs]),
        case.size,
    )?;
    interleave(case, &mut edited, 4)
}

pub fn long(case: &mut Case) -> Outcome {
    let mut edited = start(
        case,
        case.variant(&[Shape::Grid, Shape::Band, Shape::Forest]),
        case.size,
    )?;
    for _ in 0..100_000 {
        edited.edit(&mut case.random)?;
    }
    let mut x = edited.b.clone();
    edited.ldl.solve_in_place(&mut x)?;
    for x in [x, edited.ldl.tracked_solution()?] {
        case.record(RESIDUAL, relative_residual(&edited.a, &x, &edited.b));
    }
    compare(case, &mut edited)
}

/// ‖A x − b‖∞ / ‖b‖∞, with A scaled to a unit diagonal.
fn relative_residual(a: &Matrix, x: &[f64], b: &[f64]) -> f64 {
    let norm = |entry: &dyn Fn(usize) -> f64| {
        (0..b.len())
            .map(|i| entry(i).abs() / a[i][i].sqrt())
            .fold(0.0, worse)
    };
    norm(&|i| dot(&a[i], x) - b[i]) / norm(&|i| b[i])
}

/// The factor of a matrix under some ordering, or that of the identity.
fn start(case: &mut Case, shape: Shape, n: usize) -> Outcome<Edited> {
    let units = case.random.units(n);
    let template = case.random.matrix(shape, &units);
    let (ldl, a) = match orderings(n, &mut case.random)?.get(case.index % 6) {
        Some(Ordering::Given(order)) if case.random.chance(0.5) => {
            let ldl = Ldl::with_permutation(&to_symmetric(&template)?, order.clone())?;
            case.require("an exact order is kept", ldl.permutation() == order);
            (ldl, template.clone())
        }
        Some(ordering) => (
            Ldl::with_ordering(&to_symmetric(&template)?, ordering)?,
            template.clone(),
        ),
        None => (
            Ldl::identity(Permutation::new(case.random.order(n))?),
            tabulate(n, n, |i, j| f64::from(i == j)),
        ),
    };
    Edited::new(ldl, a, template, &mut case.random)
}

/// Compares after 1, 2, 4, … more edits, so both while the pattern is sparse and once it has filled.
/// The matrix grows by a few rows after each comparison.
fn interleave(case: &mut Case, edited: &mut Edited, doublings: u32) -> Outcome {
    for doubling in 0..=doublings {
        for _ in 0..1 << doubling {
            edited.edit(&mut case.random)?;
        }
        compare(case, edited)?;
        for _ in 0..case.random.below(4) {
            edited.append(&mut case.random)?;
        }
    }
    Ok(())
}

fn compare(case: &mut Case, edited: &mut Edited) -> Outcome {
    let refused = edited.refuses_bad_edits(&mut case.random)?;
    case.require("a refused edit changes nothing", refused);
    let Edited { ldl, a, b, .. } = edited;
    let reference = Reference::new(a.clone());

    let order = ldl.permutation().order();
    let lower = Lower::new(&permuted(a, order));
    let forward = lower.forward(&order.iter().map(|&i| b[i as usize]).collect::<Vec<_>>());
    let (pivots, tracked): (Vec<f64>, _) = (ldl.pivots().collect(), ldl.tracked_forward()?);
    for (k, &i) in order.iter().enumerate() {
        let root = lower.0[k][k];
        case.compare(PIVOTS, &[pivots[i as usize] / (root * root)], &[1.0]);
        case.compare(TRACKED, &[tracked[i as usize] / root], &[forward[k]]);
    }
    case.compare(PIVOTS, &[ldl.log_det()], &[reference.lower.log_det()]);
    reference.check_solution(case, TRACKED, &ldl.tracked_solution()?, b);

    reference.check_root(case, &lower, order, |pass, x| {
        Ok(match pass {
            RootPass::Multiply => ldl.multiply_root(x),
            RootPass::MultiplyTransposed => ldl.multiply_root_transposed(x),
            RootPass::Solve => ldl.solve_root(x),
            RootPass::SolveTransposed => ldl.solve_root_transposed(x),
        }?)
    })?;

    let dense = multiply_entries(&case.random.vector(a.len()), &reference.units);
    let mut x = dense.clone();
    ldl.solve_in_place(&mut x)?;
    reference.check_solution(case, SOLVE, &x, &dense);
    let few = case.random.sparse_vector(&reference.units, 4);
    let sparse = to_sparse(&few)?;
    reference.check_solution(
        case,
        SOLVE,
        &from_sparse(&ldl.solve_sparse(sparse.view())?, a.len()),
        &few,
    );
    let (forms, solved) = (
        ldl.inverse_forms(sparse.view())?,
        reference.lower.solve(&few),
    );
    case.compare(
        FORMS,
        &[forms.quadratic, forms.tracked],
        &[dot(&solved, &few), dot(&solved, b)],
    );

    let factor = ldl.to_cholesky()?;
    reference.check_inverse(case, &factor, &SelectedInverse::new(&factor)?)
}
