//! Every kernel against plain loops, at sizes on both sides of each split and in both layouts.

use dense_tiles::*;
use faer::{Mat, MatMut, MatRef};

/// Scattered over (−1, 1).
fn filled(nrows: usize, ncols: usize, seed: usize) -> Mat<f64> {
    Mat::from_fn(nrows, ncols, |i, j| {
        ((i * i + 31 * i * j + 7 * j + seed) as f64).sin()
    })
}

/// Well conditioned, with `above` over the diagonal.
fn triangle(n: usize, above: f64) -> Mat<f64> {
    let values = filled(n, n, 5);
    Mat::from_fn(n, n, |i, j| match i.cmp(&j) {
        std::cmp::Ordering::Less => above,
        std::cmp::Ordering::Equal => 2.0 + values[(i, j)],
        std::cmp::Ordering::Greater => values[(i, j)] / (n as f64).sqrt(),
    })
}

fn times(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(a.nrows(), b.ncols(), |i, j| {
        (0..a.ncols()).map(|k| a[(i, k)] * b[(k, j)]).sum()
    })
}

#[track_caller]
fn assert_entries(found: MatRef<'_, f64>, expected: &dyn Fn(usize, usize) -> f64) {
    for j in 0..found.ncols() {
        for i in 0..found.nrows() {
            let error = (found[(i, j)] - expected(i, j)).abs();
            assert!(
                error < 1e-10,
                "({i}, {j}) of {:?} is off by {error}",
                found.shape()
            );
        }
    }
}

/// The results of `work` on a column-major and on a row-major copy.
fn in_both_layouts(start: &Mat<f64>, work: &dyn Fn(MatMut<'_, f64>)) -> [Mat<f64>; 2] {
    let (mut by_columns, mut by_rows) = (start.clone(), start.transpose().to_owned());
    work(by_columns.as_mut());
    work(by_rows.as_mut().transpose_mut());
    [by_columns, by_rows.transpose().to_owned()]
}

#[test]
fn products() {
    let shapes = [
        (0, 3, 2),
        (3, 2, 0),
        (1, 1, 1),
        (33, 17, 9),
        (301, 290, 110),
        (3100, 70, 81),
        (70, 3100, 81),
    ];
    for (m, n, k) in shapes {
        let (a, b, c) = (filled(m, k, 1), filled(k, n, 2), filled(m, n, 3));
        let ab = times(a.as_ref(), b.as_ref());
        for (accum, kept) in [(Accum::Add, 1.0), (Accum::Replace, 0.0)] {
            for found in in_both_layouts(&c, &|c| product(c, accum, a.as_ref(), b.as_ref(), -0.5)) {
                assert_entries(found.as_ref(), &|i, j| kept * c[(i, j)] - 0.5 * ab[(i, j)]);
            }
        }
    }
}

#[test]
fn lower_products_leave_the_upper_triangle() {
    for (n, k) in [(0, 2), (5, 0), (1, 1), (37, 5), (301, 110), (1550, 15)] {
        let (a, b, c) = (filled(n, k, 1), filled(k, n, 2), filled(n, n, 3));
        let ab = times(a.as_ref(), b.as_ref());
        for (accum, kept) in [(Accum::Add, 1.0), (Accum::Replace, 0.0)] {
            let mut found = c.clone();
            product_lower(found.as_mut(), accum, a.as_ref(), b.as_ref(), 2.0);
            assert_entries(found.as_ref(), &|i, j| {
                if i < j {
                    c[(i, j)]
                } else {
                    kept * c[(i, j)] + 2.0 * ab[(i, j)]
                }
            });
        }
    }
}

#[test]
fn triangular_products_and_solves_read_only_the_lower_triangle() {
    type Kernel = fn(MatRef<'_, f64>, MatMut<'_, f64>);
    for (n, width) in [
        (0, 3),
        (3, 0),
        (1, 1),
        (32, 97),
        (33, 5),
        (210, 400),
        (105, 3100),
    ] {
        let (clean, l, x) = (triangle(n, 0.0), triangle(n, f64::NAN), filled(n, width, 4));
        let cases: [(MatRef<'_, f64>, Kernel, Kernel); 2] = [
            (clean.as_ref(), multiply_lower, solve_lower),
            (clean.transpose(), multiply_upper, solve_upper),
        ];
        for (matrix, multiply, solve) in cases {
            let b = times(matrix, x.as_ref());
            for found in in_both_layouts(&x, &|x| multiply(l.as_ref(), x)) {
                assert_entries(found.as_ref(), &|i, j| b[(i, j)]);
            }
            for found in in_both_layouts(&b, &|b| solve(l.as_ref(), b)) {
                assert_entries(found.as_ref(), &|i, j| x[(i, j)]);
            }
        }
    }
}

#[test]
fn cholesky_recovers_the_factor_and_then_the_inverse() {
    for n in [0, 1, 16, 17, 31, 33, 129, 430] {
        let l = triangle(n, 0.0);
        let a = times(l.as_ref(), l.transpose());
        let mut found = a.clone();
        cholesky(found.as_mut()).unwrap();
        assert_entries(found.as_ref(), &|i, j| {
            if i < j { a[(i, j)] } else { l[(i, j)] }
        });

        inverse_from_cholesky(found.as_mut());
        let inverse = Mat::from_fn(n, n, |i, j| found[(i.max(j), i.min(j))]);
        assert_entries(times(a.as_ref(), inverse.as_ref()).as_ref(), &|i, j| {
            f64::from(i == j)
        });
    }
}

#[test]
fn cholesky_names_the_first_bad_pivot() {
    for column in [0, 15, 16, 47, 48, 69] {
        for pivot in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            let mut a = Mat::<f64>::identity(70, 70);
            a[(69, 69)] = -1.0;
            a[(column, column)] = pivot;
            assert_eq!(cholesky(a.as_mut()), Err(BadPivot(column)));
        }
    }
}

fn as_column(values: &[f64]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(values, values.len(), 1)
}

fn vector(len: usize, seed: usize) -> Vec<f64> {
    filled(len, 1, seed).col_as_slice(0).to_vec()
}

#[test]
fn vector_kernels_at_every_length_of_tail() {
    for len in 0..40 {
        let (x, y) = (vector(len, 1), vector(len, 2));
        let expected: f64 = x.iter().zip(&y).map(|(x, y)| x * y).sum();
        assert!((dot(&x, &y) - expected).abs() < 1e-13);
        let mut found = y.clone();
        axpy(&mut found, 3.0, &x);
        assert_entries(as_column(&found), &|i, _| y[i] + 3.0 * x[i]);
    }
}

#[test]
fn matrix_vector_products() {
    for (m, n) in [(0, 3), (3, 0), (1, 1), (9, 4), (21, 7), (515, 263)] {
        let (a, long, short) = (filled(m, n, 1), vector(m, 2), vector(n, 3));
        let (mut found, expected) = (long.clone(), times(a.as_ref(), as_column(&short)));
        add_product(&mut found, -2.0, a.as_ref(), &short);
        assert_entries(as_column(&found), &|i, _| long[i] - 2.0 * expected[(i, 0)]);

        let (mut found, expected) = (short.clone(), times(a.transpose(), as_column(&long)));
        add_transposed_product(&mut found, -2.0, a.as_ref(), &long);
        assert_entries(as_column(&found), &|i, _| short[i] - 2.0 * expected[(i, 0)]);
    }
}

#[test]
fn substitutions() {
    for n in [0, 1, 4, 5, 128, 129, 701] {
        let (clean, l, x) = (triangle(n, 0.0), triangle(n, f64::NAN), vector(n, 1));
        let mut b = times(clean.as_ref(), as_column(&x));
        forward_substitute(l.as_ref(), b.col_as_slice_mut(0));
        assert_entries(b.as_ref(), &|i, _| x[i]);
        let mut b = times(clean.transpose(), as_column(&x));
        backward_substitute(l.as_ref(), b.col_as_slice_mut(0));
        assert_entries(b.as_ref(), &|i, _| x[i]);
    }
}

#[test]
fn nested_scratch_is_aligned_and_disjoint() {
    with_scratch(100, |outer| {
        outer.fill(1.0);
        with_scratch(300_000, |inner| {
            inner.fill(2.0);
            assert_eq!((inner.len(), inner.as_ptr().addr() % 64), (300_000, 0));
        });
        assert_eq!(outer, [1.0; 100]);
    });
    assert_eq!(try_zeros(usize::MAX / 4), None);
}

#[test]
fn mirroring_leaves_the_padding() {
    let mut values = [1.0, 2.0, 9.0, 0.0, 3.0, 9.0];
    mirror_lower(&mut values, 3, 2);
    assert_eq!(values, [1.0, 2.0, 9.0, 2.0, 3.0, 9.0]);
}
