//! Textbook EP on a dense covariance, with a site for each row. It shares no code with the library.

use std::f64::consts::{SQRT_2, TAU};

use gp_classify::Link;
use gp_classify::faer::Mat;

pub type Point = [f64; 2];

/// The rows of `x`, then those of `new`.
pub fn stacked(x: &Mat<f64>, new: &Mat<f64>) -> Vec<Point> {
    x.row_iter()
        .chain(new.row_iter())
        .map(|row| [row[0], row[1]])
        .collect()
}

pub fn distance(a: Point, b: Point, length_scales: Point) -> f64 {
    ((a[0] - b[0]) / length_scales[0]).hypot((a[1] - b[1]) / length_scales[1])
}

/// pp2 in the plane.
pub fn wendland(r: f64) -> f64 {
    (1.0 - r).max(0.0).powi(6) * (35.0 * r * r + 18.0 * r + 3.0) / 3.0
}

pub fn pp2_covariance(points: &[Point], magnitude: f64, length_scale: f64) -> Mat<f64> {
    Mat::from_fn(points.len(), points.len(), |i, j| {
        magnitude * wendland(distance(points[i], points[j], [length_scale; 2]))
    })
}

/// The mass, mean and variance of link(sign · f) N(f | mean, variance).
fn tilted(link: Link, sign: f64, mean: f64, variance: f64) -> [f64; 3] {
    let density = |z: f64| (-0.5 * z * z).exp() / TAU.sqrt();
    if link == Link::Probit {
        let z = sign * mean / (1.0 + variance).sqrt();
        let mass = 0.5 * libm::erfc(-z / SQRT_2);
        let (ratio, gain) = (density(z) / mass, variance / (1.0 + variance).sqrt());
        return [
            mass,
            mean + sign * gain * ratio,
            variance - gain * gain * ratio * (z + ratio),
        ];
    }
    let mut sums = [0.0; 3];
    for z in (-100..=100).map(|k| 0.1 * f64::from(k)) {
        let f = mean + z * variance.sqrt();
        let weight = 0.1 * density(z) / (1.0 + (-sign * f).exp());
        sums = [
            sums[0] + weight,
            sums[1] + weight * f,
            sums[2] + weight * f * f,
        ];
    }
    let mean = sums[1] / sums[0];
    [sums[0], mean, sums[2] / sums[0] - mean * mean]
}

/// The posterior at the points that follow the labelled ones.
pub struct Solution {
    pub log_evidence: f64,
    pub means: Vec<f64>,
    pub variances: Vec<f64>,
    pub probabilities: Vec<f64>,
}

/// Row k has label `labels[k]` and sits at point k, or at point `repeats[k]` if that is given.
pub fn solve(mut sigma: Mat<f64>, labels: &[bool], repeats: &[usize], link: Link) -> Solution {
    let n = sigma.nrows();
    let point = |k: usize| *repeats.get(k).unwrap_or(&k);
    let log_partition = |mean: f64, variance: f64| 0.5 * (mean * mean / variance + variance.ln());
    let (mut mu, mut sites) = (vec![0.0; n], vec![(0.0, 0.0); labels.len()]);
    let (mut gaussian_part, mut site_parts) = (0.0, vec![0.0; labels.len()]);
    for _ in 0..60 {
        for (k, (tau, nu)) in sites.iter_mut().enumerate() {
            let i = point(k);
            let (m, v) = (mu[i], sigma[(i, i)]);
            let cavity_variance = 1.0 / (1.0 / v - *tau);
            let cavity_mean = cavity_variance * (m / v - *nu);
            let sign = if labels[k] { 1.0 } else { -1.0 };
            let [mass, mean, variance] = tilted(link, sign, cavity_mean, cavity_variance);
            *tau = 1.0 / variance - 1.0 / cavity_variance;
            *nu = mean / variance - cavity_mean / cavity_variance;
            gaussian_part += log_partition(mean, variance) - log_partition(m, v);
            site_parts[k] = mass.ln() + log_partition(cavity_mean, cavity_variance)
                - log_partition(mean, variance);
            let slopes: Vec<f64> = (0..n).map(|j| sigma[(j, i)] / v).collect();
            for a in 0..n {
                mu[a] += slopes[a] * (mean - m);
                (0..n).for_each(|b| sigma[(b, a)] += slopes[a] * slopes[b] * (variance - v));
            }
        }
    }
    let new = (0..labels.len()).map(point).max().unwrap() + 1..n;
    Solution {
        log_evidence: gaussian_part + site_parts.iter().sum::<f64>(),
        means: mu[new.clone()].to_vec(),
        variances: new.clone().map(|i| sigma[(i, i)]).collect(),
        probabilities: new
            .map(|i| tilted(link, 1.0, mu[i], sigma[(i, i)])[0])
            .collect(),
    }
}
