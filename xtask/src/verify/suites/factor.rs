//! `sparse-chol` and `takahashi` against a dense factor and inverse.
//!
//! Row i is measured in the unit √Aᵢᵢ, so a small row of a badly scaled matrix counts in full.

use csc::{Graph, Ordering, Permutation};
use faer::Mat;
use sparse_chol::{Cholesky, Symbolic};
use takahashi::SelectedInverse;

use crate::verify::case::{Case, Outcome, Property};
use crate::verify::convert::{from_sparse, to_columns, to_sparse, to_symmetric};
use crate::verify::dense::matrix::{
    Lower, Matrix, add_outer, dot, multiply_entries, permuted, tabulate,
};
use crate::verify::generate::{Random, Shape};

const LIMIT: f64 = 1e-11;
const FACTOR: Property = Property::new("entries of L", LIMIT);
const LOG_DET: Property = Property::new("log determinant", LIMIT);
const SOLVE: Property = Property::new("solve, one vector", LIMIT);
const SOLVE_MANY: Property = Property::new("solve, many columns", LIMIT);
const SOLVE_SPARSE: Property = Property::new("solve, sparse vector", LIMIT);
const EXACT_ORDER: Property = Property::new("entries of L in the order asked for", LIMIT);
const ROOT: Property = Property::new("solves and products with the root", LIMIT);
const INVERSE: Property = Property::new("selected inverse", LIMIT);
const TRACE: Property = Property::new("trace of a product", LIMIT);
const FORMS: Property = Property::new("quadratic forms", LIMIT);

/// Sparse patterns, an odd number so that they meet the other variants in every combination.
pub const SHAPES: [Shape; 7] = [
    Shape::Band,
    Shape::Arrow,
    Shape::Forest,
    Shape::Grid,
    Shape::Scattered,
    Shape::Blocks,
    Shape::Discs,
];

/// The first cases of a suite have no rows and one row.
pub fn order_of(case: &Case) -> usize {
    if case.index < 2 {
        case.index
    } else {
        case.size
    }
}

pub fn orderings(n: usize, random: &mut Random) -> Outcome<[Ordering; 5]> {
    let given = Ordering::Given(Permutation::new(random.order(n))?);
    Ok([
        Ordering::Natural,
        Ordering::NestedDissection,
        Ordering::Amd,
        Ordering::Automatic,
        given,
    ])
}

pub fn small(case: &mut Case) -> Outcome {
    let (shape, units) = (case.variant(&SHAPES), case.random.units(order_of(case)));
    let reference = Reference::new(case.random.matrix(shape, &units));
    for ordering in orderings(units.len(), &mut case.random)? {
        reference.check_ordering(case, &ordering)?;
    }
    Ok(())
}

/// Panels of many tiles, on pools of several sizes whatever the machine has.
pub fn large(case: &mut Case) -> Outcome {
    let shape = case.variant(&[Shape::Blocks, Shape::Discs, Shape::Scattered, Shape::Full]);
    let units = case.random.units(case.size);
    let reference = Reference::new(case.random.matrix(shape, &units));
    let ordering = &orderings(units.len(), &mut case.random)?[case.index % 5];
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(case.variant(&[2, 4, 3]))
        .build()?;
    pool.install(|| reference.check_ordering(case, ordering))
}

/// The normal equations of two or three crossed effects, which the automatic ordering peels.
pub fn crossed(case: &mut Case) -> Outcome {
    let (n, order) = (case.size, case.random.order(case.size));
    let (levels, units) = (n / 16, case.random.units(n));
    let mut a = tabulate(n, n, |i, j| f64::from(i == j) * units[i] * units[i]);
    for user in (2 * levels..n).flat_map(|user| [user; 3]) {
        let effects = [
            user,
            case.random.below(levels),
            levels + case.random.below(levels),
        ];
        let mut observation = vec![0.0; n];
        for i in effects[..case.variant(&[2, 3])]
            .iter()
            .map(|&k| order[k] as usize)
        {
            observation[i] = case.random.signed() * units[i];
        }
        add_outer(&mut a, 1.0, &observation);
    }
    Reference::new(a).check_ordering(case, &Ordering::Automatic)
}

/// One of the four operations with the root G of A = G Gᵀ.
#[derive(Debug, Clone, Copy)]
pub enum RootPass {
    Multiply,
    MultiplyTransposed,
    Solve,
    SolveTransposed,
}

#[derive(Debug)]
pub struct Reference {
    a: Matrix,
    pub units: Vec<f64>,
    pub lower: Lower,
    inverse: Matrix,
}

impl Reference {
    pub fn new(a: Matrix) -> Self {
        let (units, lower) = (
            (0..a.len()).map(|i| a[i][i].sqrt()).collect(),
            Lower::new(&a),
        );
        Self {
            inverse: lower.inverse(),
            a,
            units,
            lower,
        }
    }

    /// Factorises other values first, so that anything left over from them shows.
    fn check_ordering(&self, case: &mut Case, ordering: &Ordering) -> Outcome {
        let matrix = to_symmetric(&self.a)?;
        let mut other = matrix.clone();
        other.update_columns(|_, values| values[0] *= 3.0);
        let mut factor = Cholesky::with_symbolic(Symbolic::analyze(&matrix, ordering)?, &other)?;
        let mut inverse = SelectedInverse::new(&factor)?;
        factor.refactor(&matrix)?;
        self.check_entries(case, &factor)?;
        self.check_order_asked_for(case, &factor, &ordering.permutation(&Graph::new(&matrix))?)?;
        case.compare(LOG_DET, &[factor.log_det()?], &[self.lower.log_det()]);
        self.check_solves(case, &factor)?;
        inverse.recompute(&factor)?;
        self.check_inverse(case, &factor, &inverse)
    }

    fn check_entries(&self, case: &mut Case, factor: &Cholesky) -> Outcome {
        let (symbolic, values) = (factor.symbolic(), factor.values()?);
        let order = symbolic.permutation().order();
        for (row, &i) in Lower::new(&permuted(&self.a, order)).0.iter().zip(order) {
            let unit = self.units[i as usize];
            let stored = |&j: &u32| {
                symbolic
                    .value_index(i as usize, j as usize)
                    .map_or(0.0, |at| values[at] / unit)
            };
            let found: Vec<f64> = order[..row.len()].iter().map(stored).collect();
            let expected: Vec<f64> = row.iter().map(|value| value / unit).collect();
            case.compare(FACTOR, &found, &expected);
        }
        Ok(())
    }

    /// L and the root are those of the ordering itself, however the analysis has rearranged it.
    fn check_order_asked_for(
        &self,
        case: &mut Case,
        factor: &Cholesky,
        asked: &Permutation,
    ) -> Outcome {
        let (found, order) = (factor.to_lower_in(asked)?, asked.order());
        let lower = Lower::new(&permuted(&self.a, order));
        for (k, row) in lower.0.iter().enumerate() {
            let unit = self.units[order[k] as usize];
            let entries = (0..order.len()).map(|j| found.get(k, j).unwrap_or(0.0) / unit);
            let expected = (0..order.len()).map(|j| row.get(j).unwrap_or(&0.0) / unit);
            case.compare(
                EXACT_ORDER,
                &Vec::from_iter(entries),
                &Vec::from_iter(expected),
            );
        }
        self.check_root(case, &lower, order, |pass, x| {
            Ok(match pass {
                RootPass::Multiply => factor.multiply_root(x),
                RootPass::MultiplyTransposed => factor.multiply_root_transposed(x),
                RootPass::Solve => factor.solve_root(x),
                RootPass::SolveTransposed => factor.solve_root_transposed(x),
            }?)
        })
    }

    /// `lower` is the dense factor in this order. With b = G z and x = A⁻¹ b, also z = Gᵀ x.
    pub fn check_root(
        &self,
        case: &mut Case,
        lower: &Lower,
        order: &[u32],
        apply: impl Fn(RootPass, &mut [f64]) -> Outcome,
    ) -> Outcome {
        let noise = case.random.vector(order.len());
        let (mut z, mut b) = (noise.clone(), noise.clone());
        for (k, &i) in order.iter().enumerate() {
            (z[i as usize], b[i as usize]) = (noise[k], dot(&lower.0[k], &noise));
        }
        let x = self.lower.solve(&b);
        for (pass, input, expected, power) in [
            (RootPass::Multiply, &z, &b, -1),
            (RootPass::MultiplyTransposed, &x, &z, 0),
            (RootPass::Solve, &b, &z, 0),
            (RootPass::SolveTransposed, &z, &x, 1),
        ] {
            let mut found = input.clone();
            apply(pass, &mut found)?;
            let scales: Vec<f64> = self.units.iter().map(|unit| unit.powi(power)).collect();
            let [found, expected] = [&found, expected].map(|v| multiply_entries(v, &scales));
            case.compare(ROOT, &found, &expected);
        }
        Ok(())
    }

    pub fn check_solution(&self, case: &mut Case, property: Property, x: &[f64], b: &[f64]) {
        let expected = multiply_entries(&self.lower.solve(b), &self.units);
        case.compare(property, &multiply_entries(x, &self.units), &expected);
    }

    fn check_solves(&self, case: &mut Case, factor: &Cholesky) -> Outcome {
        let (n, count) = (self.a.len(), 1 + case.random.below(70));
        let columns = tabulate(count, n, |_, i| case.random.signed() * self.units[i]);
        let mut x = columns[0].clone();
        factor.solve_in_place(&mut x)?;
        self.check_solution(case, SOLVE, &x, &columns[0]);

        let by_columns =
            factor.solve_many(Mat::from_fn(n, count, |i, j| columns[j][i]).as_ref())?;
        let (b, mut by_rows) = (
            Mat::from_fn(count, n, |j, i| columns[j][i]),
            Mat::zeros(count, n),
        );
        factor.solve_many_into(b.transpose(), by_rows.transpose_mut())?;
        for (j, b) in columns.iter().enumerate() {
            for solved in [by_columns.as_ref(), by_rows.transpose()] {
                let x: Vec<f64> = (0..n).map(|i| solved[(i, j)]).collect();
                self.check_solution(case, SOLVE_MANY, &x, b);
            }
        }

        let b = case.random.sparse_vector(&self.units, 5);
        let sparse = to_sparse(&b)?;
        self.check_solution(
            case,
            SOLVE_SPARSE,
            &from_sparse(&factor.solve_sparse(sparse.view())?, n),
            &b,
        );
        let half = from_sparse(&factor.solve_lower_sparse(sparse.view())?, n);
        case.compare(
            SOLVE_SPARSE,
            &[dot(&half, &half)],
            &[self.lower.quadratic(&b)],
        );
        Ok(())
    }

    pub fn check_inverse(
        &self,
        case: &mut Case,
        factor: &Cholesky,
        inverse: &SelectedInverse,
    ) -> Outcome {
        let (n, diagonal) = (self.a.len(), inverse.diagonal());
        let (mut found, mut expected, mut trace) = (Vec::new(), Vec::new(), 0.0);
        let mut weights = to_symmetric(&self.a)?;
        let mut copied = weights.clone();
        inverse.copy_into(&mut copied)?;
        for (k, entry) in copied.lower().triplets().enumerate() {
            let (i, j) = (entry.row, entry.column);
            let unit = self.units[i] * self.units[j];
            found.push(entry.value * unit);
            expected.push(self.inverse[i][j] * unit);
            let weight = case.random.signed() * unit;
            weights.values_mut()[k] = weight;
            trace += weight * self.inverse[i][j] * if i == j { 1.0 } else { 2.0 };
        }
        for (i, row) in self.inverse.iter().enumerate() {
            found.push(diagonal[i] * self.a[i][i]);
            expected.push(row[i] * self.a[i][i]);
            for (j, exact) in row.iter().enumerate() {
                // An entry may be missing only where A has none.
                if let Some(value) = inverse
                    .get(i, j)
                    .or((self.a[i][j] != 0.0).then_some(f64::NAN))
                {
                    found.push(value * self.units[i] * self.units[j]);
                    expected.push(exact * self.units[i] * self.units[j]);
                }
            }
        }
        case.compare(INVERSE, &found, &expected);
        case.compare(TRACE, &[inverse.trace_product(&weights)?], &[trace]);

        // Columns of A lie close together in its graph, and random entries far apart.
        let vector = |_| {
            if n > 0 && case.random.chance(0.5) {
                let j = case.random.row(n);
                self.a[j]
                    .iter()
                    .map(|value| case.random.signed() * value / self.units[j])
                    .collect()
            } else {
                case.random.sparse_vector(&self.units, 8)
            }
        };
        let vectors: Matrix = (0..3 + n / 3).map(vector).collect();
        let expected: Vec<f64> = vectors.iter().map(|b| self.lower.quadratic(b)).collect();
        case.compare(
            FORMS,
            &inverse.quadratic_forms(factor, &to_columns(n, &vectors)?)?,
            &expected,
        );
        Ok(())
    }
}
