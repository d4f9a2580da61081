//! Covariances, draws and low-rank weights, against exact regression.

use ep_core::faer::linalg::solvers::DenseSolveCore;
use ep_core::faer::{Mat, Side, mat};
use ep_core::likelihood::Gaussian;
use ep_core::{CscMatrix, Error, NewPoints, Posterior, Prior, SymmetricMatrix, Triplet};

use crate::series::{SCHEDULES, assert_within, converged, prior, stripes, tent};

const SITES: usize = 12;
const NOISE: f64 = 0.3;

/// The covariance of `tent(n, 2.0, 3)`, between any places on the line.
fn local(a: f64, b: f64) -> f64 {
    2.0 * (1.0 - (a - b).abs() / 3.0).max(0.0)
}

/// An intercept and a slope.
fn features(x: &[f64]) -> Mat<f64> {
    Mat::from_fn(2, x.len(), |k, i| [1.5, 0.2 * x[i]][k])
}

fn between(x: &[f64], z: &[f64]) -> impl Iterator<Item = Triplet> {
    let column = move |j| (0..x.len()).map(move |i| Triplet::new(i, j, local(x[i], z[j])));
    (0..z.len()).flat_map(column).filter(|t| t.value != 0.0)
}

struct Regression {
    x: Vec<f64>,
    posterior: Posterior,
    /// (K + noise)⁻¹.
    inverse: Mat<f64>,
    seen: Mat<f64>,
}

fn whole(x: &[f64], z: &[f64]) -> Mat<f64> {
    Mat::from_fn(x.len(), z.len(), |i, j| local(x[i], z[j])) + features(x).transpose() * features(z)
}

impl Regression {
    fn new() -> Self {
        let x = Vec::from_iter((0..SITES).map(|i| i as f64));
        let seen = Mat::from_fn(SITES, 1, |i, _| x[i].sin() + 0.4 * x[i]);
        let prior = Prior::sparse(tent(SITES, 2.0, 3)).unwrap();
        let prior = prior.with_low_rank(features(&x)).unwrap();
        let likelihood = Gaussian::new(seen.col_as_slice(0), NOISE).unwrap();
        let total = whole(&x, &x) + NOISE * Mat::<f64>::identity(SITES, SITES);
        Self {
            posterior: converged(SCHEDULES[0], &prior, &likelihood).into_posterior(),
            inverse: total.llt(Side::Lower).unwrap().inverse(),
            x,
            seen,
        }
    }

    fn points(&self, z: &[f64]) -> NewPoints {
        let cross = CscMatrix::from_triplets(SITES, z.len(), between(&self.x, z)).unwrap();
        let lower = between(z, z).filter(|t| t.row >= t.column);
        let among = SymmetricMatrix::from_triplets(z.len(), lower).unwrap();
        NewPoints::joint(cross, among).with_low_rank(features(z))
    }

    /// The mean and covariance of values with this prior, and these covariances with the sites.
    fn exact(&self, prior: Mat<f64>, cross: Mat<f64>) -> [Mat<f64>; 2] {
        let gain = cross.transpose() * &self.inverse;
        [&gain * &self.seen, prior - gain * cross]
    }
}

#[track_caller]
fn assert_same(found: &ep_core::JointNormal, [mean, covariance]: [Mat<f64>; 2]) {
    assert_eq!(found.mean.len(), mean.nrows());
    for (i, found) in found.mean.iter().enumerate() {
        assert_within(*found, mean[(i, 0)], 1e-10);
    }
    assert!((&found.covariance - covariance).norm_max() < 1e-10);
}

#[test]
fn the_covariance_over_several_panels_and_the_weights_are_those_of_regression() {
    let model = Regression::new();
    let z = Vec::from_iter((0..70).map(|k| 0.25 * k as f64 - 1.0));
    let found = model.posterior.predict_joint(model.points(&z)).unwrap();
    assert_same(&found, model.exact(whole(&z, &z), whole(&model.x, &z)));
    let weights = model.exact(
        Mat::identity(2, 2),
        features(&model.x).transpose().to_owned(),
    );
    assert_same(&model.posterior.low_rank_weights(), weights);
}

#[test]
fn draws_have_that_mean_and_covariance_where_points_repeat_sites_and_each_other() {
    const DRAWS: usize = 20_000;
    let (model, z) = (Regression::new(), [3.0, 3.5, 3.5, 4.0, 13.0, 40.0]);
    let [mean, covariance] = model.exact(whole(&z, &z), whole(&model.x, &z));
    let sampler = model.posterior.sampler(model.points(&z)).unwrap();
    let draws = Vec::from_iter((0..DRAWS as u64).map(|seed| sampler.draw(seed).unwrap()));
    assert_eq!(sampler.draw(7).unwrap(), draws[7]);
    assert!(draws.iter().all(|draw| (draw[1] - draw[2]).abs() < 1e-4));

    let deviation = |i: usize| covariance[(i, i)].sqrt();
    let scores = Mat::from_fn(DRAWS, z.len(), |k, i| {
        (draws[k][i] - mean[(i, 0)]) / deviation(i)
    });
    let (products, error) = (scores.transpose() * &scores, (DRAWS as f64).sqrt().recip());
    for i in 0..z.len() {
        assert_within(scores.col(i).sum() / DRAWS as f64, 0.0, 4.0 * error);
        for j in 0..=i {
            let correlation = covariance[(i, j)] / (deviation(i) * deviation(j));
            assert_within(products[(i, j)] / DRAWS as f64, correlation, 6.0 * error);
        }
    }
}

#[test]
fn a_draw_at_a_hundred_thousand_points_has_their_marginals() {
    let (n, count) = (1000, 100_000);
    let fit = converged(SCHEDULES[0], &prior(n, 2.0), &stripes(n));
    // The first points are the sites, and the rest carry the line on.
    let among = tent(count, 2.0, 10);
    let full = among.to_full();
    let cross = CscMatrix::from_triplets(n, count, full.triplets().filter(|t| t.row < n));
    let points = NewPoints::joint(cross.unwrap(), among);
    let marginals = fit.posterior().predict(points.clone()).unwrap();
    let draw = fit.posterior().sampler(points).unwrap().draw(1).unwrap();
    let squares = |len: usize| {
        let pairs = draw.iter().zip(&marginals).take(len);
        pairs
            .map(|(x, f)| (x - f.mean).powi(2) / f.variance)
            .sum::<f64>()
            / len as f64
    };
    assert_within(squares(count), 1.0, 0.05);
    assert_within(squares(n), 1.0, 0.4);
}

#[test]
fn points_with_no_variance_and_no_points_at_all_are_drawn() {
    let fit = converged(SCHEDULES[0], &prior(3, 1.0), &stripes(3));
    for count in [0, 2] {
        let cross = CscMatrix::from_triplets(3, count, []).unwrap();
        let among = SymmetricMatrix::from_triplets(count, []).unwrap();
        let points = NewPoints::joint(cross, among).with_mean(vec![1.5; count]);
        let joint = fit.posterior().predict_joint(points.clone()).unwrap();
        assert_eq!(joint.covariance, Mat::<f64>::zeros(count, count));
        let draw = fit.posterior().sampler(points).unwrap().draw(0);
        assert_eq!(draw.unwrap(), vec![1.5; count]);
    }
    assert!(fit.posterior().low_rank_weights().mean.is_empty());
}

#[test]
fn a_covariance_that_is_missing_or_wrong_is_refused() {
    let posterior = converged(SCHEDULES[0], &prior(3, 1.0), &stripes(3)).into_posterior();
    let cross = || CscMatrix::from_triplets(3, 2, []).unwrap();
    let errors = |points: NewPoints| {
        let joint = posterior.predict_joint(points.clone());
        [joint.err(), posterior.sampler(points).err()]
    };
    for error in errors(NewPoints::new(cross(), vec![1.0; 2])) {
        assert_eq!(error, Some(Error::NoJointCovariance));
    }
    for error in errors(NewPoints::joint(cross(), tent(3, 1.0, 2))) {
        assert!(matches!(error, Some(Error::SizeMismatch { .. })));
    }
    let mut among = SymmetricMatrix::from_dense(mat![[1.0, 1.1], [1.1, 1.0]].as_ref()).unwrap();
    let [_, error] = errors(NewPoints::joint(cross(), among.clone()));
    assert!(matches!(
        error,
        Some(Error::IndefiniteJointPrior { index: 3 | 4 })
    ));
    among.values_mut()[1] = f64::NAN;
    for error in errors(NewPoints::joint(cross(), among)) {
        assert!(matches!(error, Some(Error::Input(_))));
    }
}
