//! Gradients that no small fit reports: by independent rare levels, and by inducing inputs under a
//! warped and mixed view.

use ep_core::likelihood::Gaussian;
use ep_core::{Ep, Fit};
use faer::Mat;
use kernels::{Basis, Family, Kernel};

use super::{
    Axis, Covariance, Effect, Form, Layout, Partition, Parts, Process, Rare, Reading, View,
};

const INPUTS: usize = 40;
const STEP: f64 = 1e-5;

/// Two numbers and a level.
fn points(count: usize, phase: f64) -> Mat<f64> {
    Mat::from_fn(count, 3, |i, d| match d {
        2 => (i % 5) as f64,
        _ => 2.0 * (phase + 1.7 * ((d + 1) * i) as f64).sin(),
    })
}

fn covariance() -> Covariance {
    let axis = |feature| Axis {
        reading: Reading {
            sphere: None,
            feature,
            form: Form::Number {
                centre: 0.2,
                unit: 1.5,
                bend: Some(0.8),
            },
        },
        knots: vec![-0.3, 0.4],
        slopes: vec![0.5, 2.0, 1.0],
    };
    let view = View {
        axes: vec![axis(1), axis(0)],
        mixing: vec![vec![0.1, 0.6], vec![-0.3, 0.2]],
    };
    let viewed = view.apply(points(INPUTS, 0.0).as_ref());
    let kernel = Kernel::new(Family::Matern52, 1.5, &[0.8, 1.2]).unwrap();
    let mut covariance = Covariance::from(Process {
        inducing: Some(points(4, 0.5)),
        partition: Some(
            Partition::new(viewed.as_ref(), &[1.0; 2], 10, 0)
                .unwrap()
                .into(),
        ),
        ..Process::new(kernel, Some(view.into()))
    });
    covariance.effects.push(Effect {
        reading: Reading::new(2, Form::Level),
        basis: Basis::Group(vec![1.0, 3.0]),
        variance: 0.7,
        rare: Rare::Independent,
        learnt: super::Variance::Together,
    });
    covariance
}

fn fit(covariance: &Covariance) -> (Parts, Fit) {
    let points = points(INPUTS, 0.0);
    let x = points.as_ref();
    let parts = Parts::new(Layout::new(covariance, x), x).unwrap();
    let prior = parts.prior(x, parts.layout.sparse_matrix(x).unwrap());
    let seen = Vec::from_iter((0..INPUTS).map(|i| (i as f64).cos()));
    let fit = Ep::new().fit(prior.unwrap(), &Gaussian::new(&seen, 0.3).unwrap());
    (parts, fit.unwrap())
}

#[track_caller]
fn assert_slope(found: f64, moved: impl Fn(f64) -> Covariance) {
    let [above, below] = [STEP, -STEP].map(|step| fit(&moved(step)).1.log_evidence());
    let expected = (above - below) / (2.0 * STEP);
    assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
}

#[test]
fn the_gradient_matches_finite_differences() {
    let (start, x) = (covariance(), points(INPUTS, 0.0));
    let (parts, fit) = fit(&start);
    let gradient = parts
        .gradient(x.as_ref(), fit.posterior().prior(), fit.gradient().unwrap())
        .unwrap();
    for k in 0..start.log_parameters().len() {
        assert_slope(gradient.parameters[k], |step| {
            let mut logs = start.log_parameters();
            logs[k] += step;
            start.with_log_parameters(&logs).unwrap()
        });
    }
    for entry in (0..4).flat_map(|i| (0..3).map(move |d| (i, d))) {
        assert_slope(gradient.inducing[entry], |step| {
            let mut moved = start.clone();
            moved.processes[0].inducing.as_mut().unwrap()[entry] += step;
            moved
        });
    }
}
