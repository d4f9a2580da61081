//! Files that every later release must open. Never regenerate them: a new format gets new files.
//!
//! Beside each is a table of its predictions at the probes: the probability of each class, then the
//! mean and variance of each latent function.

use gp_classify::faer::Mat;
use gp_classify::{Classifier, Link};

use crate::dense::{self, Point, Solution, distance, pp2_covariance, stacked, wendland};
use crate::support::{assert_all_close, bands, column, points, probes, wavy};

const INDUCING: [Point; 4] = [[2.0, 2.0], [2.0, 6.0], [6.0, 1.5], [6.5, 6.0]];

/// The table is what the file predicts, and what dense EP gives.
fn check(model: &Classifier, table: &str, probabilities: Vec<Vec<f64>>, latents: &[Solution]) {
    let predictions = model.predict(probes().as_ref()).unwrap();
    let classes = 0..model.classes().len();
    let mut loaded: Vec<_> = classes
        .map(|k| column(predictions.probabilities(), k))
        .collect();
    let mut dense = probabilities;
    for (k, latent) in latents.iter().enumerate() {
        loaded.extend(
            [predictions.latent_means(), predictions.latent_variances()].map(|m| column(m, k)),
        );
        dense.extend([latent.means.clone(), latent.variances.clone()]);
        assert_all_close(
            &[model.reports()[k].log_evidence],
            &[latent.log_evidence],
            1e-8,
        );
    }
    assert_eq!(table.lines().count(), probes().nrows());
    for (i, line) in table.lines().enumerate() {
        let recorded: Vec<f64> = line.split(',').map(|text| text.parse().unwrap()).collect();
        assert_all_close(
            &Vec::from_iter(loaded.iter().map(|c| c[i])),
            &recorded,
            1e-11,
        );
        assert_all_close(&Vec::from_iter(dense.iter().map(|c| c[i])), &recorded, 1e-7);
    }
}

fn check_binary(model: &Classifier, table: &str, latent: Solution) {
    let negative = latent.probabilities.iter().map(|p| 1.0 - p).collect();
    check(
        model,
        table,
        vec![negative, latent.probabilities.clone()],
        &[latent],
    );
}

#[test]
fn a_binary_sparse_model() {
    let model = Classifier::read_from(&include_bytes!("fixtures/v1-binary.gpc")[..]).unwrap();
    assert_eq!(model.classes(), ["false", "true"]);
    assert_eq!((model.link(), model.metadata()), (Link::Probit, ""));

    // The first point is seen twice more, once with each label.
    let x = points(40);
    let (rows, labels) = (
        Vec::from_iter((0..40).chain([0, 0])),
        [wavy(&x), vec![false, true]].concat(),
    );
    let covariance = pp2_covariance(&stacked(&x, &probes()), 4.0, 3.0);
    let latent = dense::solve(covariance, &labels, &rows, Link::Probit);
    check_binary(&model, include_str!("fixtures/v1-binary.csv"), latent);
}

/// The FIC approximation to `kernel`.
fn fic(kernel: impl Fn(Point, Point) -> f64, points: &[Point], inducing: &[Point]) -> Mat<f64> {
    let (all, n) = ([points, inducing].concat(), points.len());
    let global = Mat::from_fn(all.len(), all.len(), |i, j| kernel(all[i], all[j]));
    let mut unexplained = global.clone();
    for u in n..all.len() {
        let before = unexplained;
        unexplained = Mat::from_fn(all.len(), all.len(), |i, j| {
            before[(i, j)] - before[(i, u)] * before[(u, j)] / before[(u, u)]
        });
    }
    Mat::from_fn(n, n, |i, j| {
        global[(i, j)] - if i == j { 0.0 } else { unexplained[(i, j)] }
    })
}

/// 2 matern32(4, 6) + 0.5.
fn matern_plus_constant(a: Point, b: Point) -> f64 {
    let r = 3_f64.sqrt() * distance(a, b, [4.0, 6.0]);
    2.0 * (1.0 + r) * (-r).exp() + 0.5
}

/// [`matern_plus_constant`] by FIC, and 1.5 matern12(5) × pp2(3) exactly.
fn fic_plus_tapered(points: &[Point]) -> Mat<f64> {
    let global = fic(matern_plus_constant, points, &INDUCING);
    Mat::from_fn(points.len(), points.len(), |i, j| {
        let r = distance(points[i], points[j], [1.0; 2]);
        global[(i, j)] + 1.5 * (-r / 5.0).exp() * wendland(r / 3.0)
    })
}

#[test]
fn a_dense_model() {
    let model = Classifier::read_from(&include_bytes!("fixtures/v1-dense.gpc")[..]).unwrap();
    let x = points(30);
    let all = stacked(&x, &probes());
    let covariance = Mat::from_fn(all.len(), all.len(), |i, j| {
        matern_plus_constant(all[i], all[j])
    });
    let latent = dense::solve(covariance, &wavy(&x), &[], Link::Probit);
    check_binary(&model, include_str!("fixtures/v1-dense.csv"), latent);
}

/// The file has the first inducing input twice, which calls for jitter and otherwise adds nothing.
#[test]
fn a_compact_kernel_by_fic_with_jitter() {
    let model = Classifier::read_from(&include_bytes!("fixtures/v1-jitter.gpc")[..]).unwrap();
    let x = points(30);
    let kernel = |a, b| 2.0 * wendland(distance(a, b, [9.0; 2]));
    let covariance = fic(kernel, &stacked(&x, &probes()), &INDUCING);
    let latent = dense::solve(covariance, &wavy(&x), &[], Link::Probit);
    check_binary(&model, include_str!("fixtures/v1-jitter.csv"), latent);
}

#[test]
fn a_logit_model_of_three_classes_with_inducing_inputs() {
    let model =
        Classifier::read_from(&include_bytes!("fixtures/v1-three-classes.gpc")[..]).unwrap();
    assert_eq!(model.classes(), ["left", "middle", "right"]);
    assert_eq!(
        (model.link(), model.metadata()),
        (Link::Logit, "{\"features\": [\"x\", \"höhe\"]}")
    );

    let x = points(30);
    let covariance = fic_plus_tapered(&stacked(&x, &probes()));
    let latents = ["left", "middle", "right"].map(|class| {
        let labels: Vec<_> = bands(&x).iter().map(|&band| band == class).collect();
        dense::solve(covariance.clone(), &labels, &[], Link::Logit)
    });
    let total = |i: usize| {
        latents
            .iter()
            .map(|latent| latent.probabilities[i])
            .sum::<f64>()
    };
    let normalised =
        |latent: &Solution| (0..9).map(|i| latent.probabilities[i] / total(i)).collect();
    let probabilities = latents.iter().map(normalised).collect();
    check(
        &model,
        include_str!("fixtures/v1-three-classes.csv"),
        probabilities,
        &latents,
    );
}
