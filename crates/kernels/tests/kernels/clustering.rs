use kernels::faer::Mat;
use kernels::k_means;

use crate::reference::{rows, sorted, uniform};

fn distinct_rows(x: &Mat<f64>) -> Vec<Vec<f64>> {
    let mut rows = rows(x.as_ref());
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
    rows.dedup();
    rows
}

#[test]
fn consecutive_points_in_spatial_order_are_near() {
    let x = uniform(5000, 2, 18);
    let ordered = sorted(x.as_ref());
    assert_eq!(distinct_rows(&ordered), distinct_rows(&x));
    let points = rows(ordered.as_ref());
    let path: f64 = points
        .windows(2)
        .map(|p| (p[0][0] - p[1][0]).hypot(p[0][1] - p[1][1]))
        .sum();
    // A shortest path is about 0.7 √n long, and a random one 0.52 n.
    assert!(path < 2.0 * 5000_f64.sqrt(), "{path}");
}

#[test]
fn centres_are_the_means_of_separate_clusters() {
    let noise = uniform(600, 2, 19);
    let x = Mat::from_fn(600, 2, |i, d| 1000.0 * (i % 6) as f64 + noise[(i, d)]);
    let centres = distinct_rows(&k_means(x.as_ref(), 6, 1).unwrap());
    assert_eq!(centres.len(), 6);
    for (cluster, centre) in centres.iter().enumerate() {
        for d in 0..2 {
            let mean = (cluster..600).step_by(6).map(|i| x[(i, d)]).sum::<f64>() / 100.0;
            assert!((centre[d] - mean).abs() < 1e-9);
        }
    }
}

#[test]
fn the_seed_decides_the_centres() {
    let x = uniform(6000, 3, 20);
    let centres = |seed| k_means(x.as_ref(), 50, seed).unwrap();
    assert_eq!(centres(1), centres(1));
    assert_ne!(centres(1), centres(2));
}

#[test]
fn centres_never_repeat_and_rare_points_are_found() {
    for unit in [1.0, 1e-200] {
        let x = Mat::from_fn(20_000, 1, |i, _| if i < 9 { unit * i as f64 } else { -0.0 });
        for count in [0, 1, 5, 8, 9, 10, usize::MAX] {
            let centres = k_means(x.as_ref(), count, 3).unwrap();
            assert_eq!(centres.nrows(), count.min(9));
            assert_eq!(distinct_rows(&centres).len(), count.min(9));
        }
    }
}
