//! The joint probabilities of many classes.

use gp_classify::Classifier;
use gp_classify::faer::Mat;
use rand::{RngExt, SeedableRng};

use crate::support::fit;
use crate::truth::Random;

const CLASSES: usize = 6;

/// Points in a square, and a softmax that gives each class a sector of it.
fn sectors(rows: usize, random: &mut Random) -> (Mat<f64>, Vec<[f64; CLASSES]>) {
    let x = Mat::from_fn(rows, 2, |_, _| random.random_range(-1.0..1.0));
    let softmax = |i| {
        let odds: [f64; CLASSES] = std::array::from_fn(|class| {
            let (sin, cos) = (std::f64::consts::TAU * class as f64 / CLASSES as f64).sin_cos();
            f64::exp(5.0 * (cos * x[(i, 0)] + sin * x[(i, 1)]))
        });
        odds.map(|own| own / odds.iter().sum::<f64>())
    };
    let truths = (0..rows).map(softmax).collect();
    (x, truths)
}

#[test]
fn many_classes_are_as_sure_as_they_are_right() {
    let random = &mut Random::seed_from_u64(1);
    let (x, truths) = sectors(450, random);
    let labels = Vec::from_iter(truths.iter().map(|truth| {
        let mut rest: f64 = random.random();
        let reached = truth.iter().position(|p| {
            rest -= p;
            rest < 0.0
        });
        reached.unwrap_or(CLASSES - 1)
    }));
    let (new, truths) = sectors(1000, random);
    let predictions = fit(&Classifier::builder(), &x, &labels)
        .predict(new.as_ref())
        .unwrap();
    let (mut divergence, mut overconfidence) = (0.0, 0.0);
    for (i, truth) in truths.iter().enumerate() {
        let (found, best) = (
            predictions.probabilities().row(i),
            predictions.class_indices()[i],
        );
        divergence += (0..CLASSES)
            .map(|k| truth[k] * (truth[k] / found[k]).ln())
            .sum::<f64>()
            / 1000.0;
        overconfidence += (found[best] - truth[best]) / 1000.0;
    }
    assert!(
        divergence < 0.06 && overconfidence.abs() < 0.04,
        "{divergence}, {overconfidence}"
    );
}
