use kernels::faer::{Mat, MatRef};
use kernels::{CscMatrix, Family, Kernel};

use crate::reference::{self, assert_close, assorted_kernels, kernel, rows, sorted, uniform};

fn check_columns(
    kernel: &Kernel,
    matrix: &CscMatrix,
    x: MatRef<'_, f64>,
    y: MatRef<'_, f64>,
    first_row: impl Fn(usize) -> usize,
) {
    assert_eq!((matrix.nrows(), matrix.ncols()), (x.nrows(), y.nrows()));
    let x = rows(x);
    for (j, point) in rows(y).iter().enumerate() {
        let stored =
            (first_row(j)..x.len()).filter(|&i| reference::is_stored(kernel, &x[i], point));
        let (indices, values): (Vec<_>, Vec<_>) = stored
            .map(|i| (i as u32, reference::value(kernel, &x[i], point)))
            .unzip();
        assert_eq!(
            matrix.column(j).indices(),
            indices,
            "column {j} of {kernel:?}"
        );
        assert_close(matrix.column(j).values(), &values, 1e-13, kernel);
    }
}

/// Holds everything that searches for neighbours against a double loop.
fn check(kernel: &Kernel, x: MatRef<'_, f64>) {
    let (n, k) = (x.nrows(), kernel.covariance(x).unwrap());
    check_columns(kernel, k.lower(), x, x, |column| column);
    assert_eq!(kernel.count_entries(x).unwrap(), k.pattern().nnz());
    let mean = (2 * k.pattern().nnz() - n) as f64 / n.max(1) as f64;
    let tolerance = if n <= 500 { 1e-14 } else { 0.1 };
    assert_close(
        &[kernel.mean_neighbours(x).unwrap()],
        &[mean],
        tolerance,
        kernel,
    );
    let new = Mat::from_fn(n / 2, x.ncols(), |i, d| {
        0.5 * (x[(i, d)] + x[(n - 1 - i, d)])
    });
    let cross = kernel.cross_covariance(x, new.as_ref()).unwrap();
    check_columns(kernel, &cross, x, new.as_ref(), |_| 0);
}

#[test]
fn every_kernel_matches_a_double_loop() {
    for (dimension, scale) in [(1, 0.1), (2, 0.3), (5, 0.8), (60, 3.1)] {
        let x = uniform(90, dimension, 1);
        for kernel in assorted_kernels(dimension, scale) {
            check(&kernel, x.as_ref());
            check(&kernel, sorted(x.as_ref()).as_ref());
        }
    }
}

#[test]
fn sizes_around_the_edges_of_boxes() {
    for n in [0, 1, 2, 15, 16, 17, 64, 65, 255, 256, 257, 513] {
        for scale in [1e-9, 0.2, 0.9, 5.0] {
            check(
                &kernel(Family::Pp1, 2.0, &[scale]),
                sorted(uniform(n, 2, 2).as_ref()).as_ref(),
            );
        }
    }
}

#[test]
fn deep_trees_in_good_and_bad_orders() {
    let x = uniform(4200, 2, 3);
    let kernel = kernel(Family::Pp3, 2.0, &[0.04, 0.07]);
    check(&kernel, x.as_ref());
    check(&kernel, sorted(x.as_ref()).as_ref());
}

#[test]
fn clustered_and_repeated_points() {
    let noise = uniform(1500, 3, 4);
    let x = Mat::from_fn(1500, 3, |i, d| {
        (i % 40) as f64 + 1e-3 * (i % 2) as f64 * noise[(i, d)]
    });
    let kernel = kernel(Family::Pp0, 1.0, &[1e-3]);
    check(&kernel, x.as_ref());
    check(&kernel, Mat::full(300, 3, 7.0).as_ref());
}

#[test]
fn offset_points_and_any_strides() {
    let noise = uniform(2, 200, 5);
    let x = Mat::from_fn(2, 200, |d, i| 1e9 + noise[(d, i)]);
    check(&kernel(Family::Pp2, 1.0, &[0.3]), x.transpose());
    check(
        &kernel(Family::Matern52, 1.0, &[0.3]),
        x.transpose().reverse_rows(),
    );
}

#[test]
fn points_at_the_edge_of_the_support_are_left_out() {
    let x = Mat::from_fn(40, 1, |i, _| i as f64);
    let entries = kernel(Family::Pp0, 1.0, &[2.0]).count_entries(x.as_ref());
    assert_eq!(entries, Ok(40 + 39));
}

#[test]
fn a_nearly_full_matrix_is_counted_by_boxes() {
    let (n, reach) = (100_000, 90_000);
    let x = Mat::from_fn(n, 1, |i, _| (i * 7919 % n) as f64);
    let entries = kernel(Family::Pp0, 1.0, &[reach as f64 - 0.5]).count_entries(x.as_ref());
    assert_eq!(entries, Ok((0..reach).map(|gap| n - gap).sum()));
}

#[test]
fn no_entry_is_subnormal() {
    let x = Mat::from_fn(400, 1, |i, _| i as f64);
    for &family in Family::ALL {
        let scale = if family.is_compact() { 400.0 } else { 0.4 };
        let k = kernel(family, 1.0, &[scale])
            .with_dimension(400)
            .covariance(x.as_ref())
            .unwrap();
        assert!(k.values().contains(&0.0));
        assert!(
            k.values()
                .iter()
                .all(|&value| value == 0.0 || value >= 1e-100)
        );
    }
}
