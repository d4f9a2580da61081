//! Ordering, factorisation, solves, the selected inverse and edits.

use benches::{Problem, Shape};
use chol_update::Ldl;
use criterion::Criterion;
use csc::{Graph, Ordering};
use sparse_chol::{Cholesky, Symbolic};
use takahashi::SelectedInverse;

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for problem in Problem::all() {
        let mut group = criterion.benchmark_group(problem.name);
        let matrix = problem.shifted();
        let graph = Graph::new(&matrix);
        for (name, ordering) in [
            ("amd", Ordering::Amd),
            ("dissection", Ordering::NestedDissection),
        ] {
            group.bench_function(name, |b| b.iter(|| ordering.permutation(&graph).unwrap()));
        }
        let mut factor = Cholesky::new(&matrix).unwrap();
        let given = Ordering::Given(factor.symbolic().permutation().clone());
        group.bench_function("symbolic", |b| {
            b.iter(|| Symbolic::analyze(&matrix, &given).unwrap())
        });
        group.bench_function("refactor", |b| b.iter(|| factor.refactor(&matrix).unwrap()));
        group.bench_function("solve", |b| {
            b.iter(|| {
                factor
                    .solve_in_place(&mut vec![1.0; matrix.dimension()])
                    .unwrap()
            })
        });
        group.bench_function("multiply_root", |b| {
            b.iter(|| {
                factor
                    .multiply_root(&mut vec![1.0; matrix.dimension()])
                    .unwrap()
            })
        });
        let mut inverse = SelectedInverse::new(&factor).unwrap();
        group.bench_function("selected_inverse", |b| {
            b.iter(|| inverse.recompute(&factor).unwrap());
        });

        let (full, mut ldl) = (matrix.to_full(), Ldl::from_cholesky(&factor).unwrap());
        let mut rows = (0..).map(|edit: usize| 7919 * edit % matrix.dimension());
        group.bench_function("modify_row", |b| {
            b.iter(|| {
                rows.next()
                    .map(|k| ldl.modify_row(k, full.column(k)).unwrap())
            });
        });
        group.bench_function("update_and_downdate", |b| {
            b.iter(|| {
                rows.next()
                    .map(|k| full.column(k))
                    .map(|w| ldl.update(w).and_then(|()| ldl.downdate(w)).unwrap())
            });
        });
        group.finish();
    }
    let mut group = criterion.benchmark_group("analyze");
    for shape in Shape::all() {
        for (numbering, matrix) in [("given", shape.matrix()), ("shuffled", shape.shuffled())] {
            group.bench_function(format!("{}/{numbering}", shape.name), |b| {
                b.iter(|| Symbolic::analyze(&matrix, &Ordering::Automatic).unwrap())
            });
        }
    }
    group.finish();
    criterion.final_summary();
}
