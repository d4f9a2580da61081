use kernels::faer::Mat;
use kernels::{Family, Fic, FicGradient, Kernel};

use crate::reference::{
    assert_close, assorted_kernels, cholesky, dense, finite_differences, kernel, uniform,
};

/// The objective ½ Σ (F a)² − ½ Σ (F b)² + Σ wⱼ correctionⱼ, with a, b and w in the columns of `weights`.
struct Problem {
    x: Mat<f64>,
    weights: Mat<f64>,
}

impl Problem {
    fn new(n: usize, dimension: usize) -> Self {
        let weights = uniform(n, 3, 11);
        Self {
            x: uniform(n, dimension, 10),
            weights: Mat::from_fn(n, 3, |i, k| weights[(i, k)] - 0.45),
        }
    }

    fn features(&self, kernel: &Kernel, inducing: &Mat<f64>, relative_jitter: f64) -> Mat<f64> {
        let mut kuu = dense(kernel, inducing.as_ref(), inducing.as_ref());
        (0..kuu.nrows()).for_each(|i| kuu[(i, i)] *= 1.0 + relative_jitter);
        let l = cholesky(kuu).unwrap();
        let mut f = dense(kernel, inducing.as_ref(), self.x.as_ref());
        for j in 0..f.ncols() {
            for i in 0..f.nrows() {
                f[(i, j)] =
                    (f[(i, j)] - (0..i).map(|k| l[(i, k)] * f[(k, j)]).sum::<f64>()) / l[(i, i)];
            }
        }
        f
    }

    fn project(&self, f: &Mat<f64>, column: usize) -> Vec<f64> {
        let entry = |i| {
            (0..f.ncols())
                .map(|j| f[(i, j)] * self.weights[(j, column)])
                .sum()
        };
        (0..f.nrows()).map(entry).collect()
    }

    fn objective(&self, kernel: &Kernel, inducing: &Mat<f64>, relative_jitter: f64) -> f64 {
        let f = self.features(kernel, inducing, relative_jitter);
        let square = |vector: &[f64]| vector.iter().map(|value| value * value).sum::<f64>();
        let correction = |j| self.weights[(j, 2)] * (kernel.variance() - square(f.col_as_slice(j)));
        0.5 * (square(&self.project(&f, 0)) - square(&self.project(&f, 1)))
            + (0..f.ncols()).map(correction).sum::<f64>()
    }

    fn gradient(&self, fic: &Fic) -> FicGradient {
        let f = fic.features(self.x.as_ref()).unwrap();
        let (fa, fb) = (self.project(&f, 0), self.project(&f, 1));
        let by_features = Mat::from_fn(f.nrows(), f.ncols(), |i, j| {
            fa[i] * self.weights[(j, 0)] - fb[i] * self.weights[(j, 1)]
        });
        fic.gradient(
            self.x.as_ref(),
            f.as_ref(),
            by_features,
            self.weights.col_as_slice(2),
        )
        .unwrap()
    }

    /// Checks the features, the gradient by parameters and that by some of the inducing points.
    fn check(&self, kernel: &Kernel, inducing: &Mat<f64>, moved: &[usize]) {
        let fic = Fic::new(kernel.clone(), inducing.clone()).unwrap();
        assert_eq!(fic.jitter(), 0.0);
        let (found, expected) = (
            fic.features(self.x.as_ref()).unwrap(),
            self.features(kernel, inducing, 0.0),
        );
        for j in 0..self.x.nrows() {
            assert_close(
                found.col_as_slice(j),
                expected.col_as_slice(j),
                1e-10,
                kernel,
            );
        }
        let gradient = self.gradient(&fic);
        let expected =
            finite_differences(kernel, 1e-6, |kernel| self.objective(kernel, inducing, 0.0));
        assert_close(&gradient.parameters, &expected, 1e-6, kernel);
        for at in moved
            .iter()
            .flat_map(|&i| (0..inducing.ncols()).map(move |d| (i, d)))
        {
            let shifted = |shift: f64| {
                let mut inducing = inducing.clone();
                inducing[at] += shift;
                self.objective(kernel, &inducing, 0.0)
            };
            assert_close(
                &[gradient.inducing[at]],
                &[(shifted(1e-7) - shifted(-1e-7)) / 2e-7],
                1e-5,
                kernel,
            );
        }
    }
}

#[test]
fn every_kernel_matches_finite_differences() {
    let problem = Problem::new(25, 3);
    for kernel in assorted_kernels(3, 0.8) {
        problem.check(&kernel, &uniform(6, 3, 12), &[0, 1, 2, 3, 4, 5]);
    }
}

#[test]
fn many_points_and_many_inducing_points() {
    let kernel = kernel(Family::Matern32, 1.4, &[0.2, 0.3, 0.25]);
    Problem::new(800, 3).check(&kernel, &uniform(70, 3, 13), &[0, 69]);
    Problem::new(20, 3).check(&kernel, &uniform(390, 3, 14), &[389]);
}

#[test]
fn repeated_inducing_points_get_a_small_jitter_that_the_gradient_follows() {
    let problem = Problem::new(40, 2);
    let distinct = uniform(5, 2, 15);
    let inducing = Mat::from_fn(8, 2, |i, d| distinct[(i % 5, d)]);
    let kernel = kernel(Family::Matern52, 3.0, &[0.4]);
    let fic = Fic::new(kernel.clone(), inducing.clone()).unwrap();
    assert_eq!(fic.jitter(), 3.0 * 1e-9);
    let expected = finite_differences(&kernel, 1e-5, |kernel| {
        problem.objective(kernel, &inducing, 1e-9)
    });
    assert_close(&problem.gradient(&fic).parameters, &expected, 1e-6, &kernel);
}

#[test]
fn features_stay_accurate_when_the_inducing_covariance_is_singular() {
    let (x, inducing) = (uniform(200, 2, 16), uniform(150, 2, 17));
    for scale in [0.5, 2.0, 1e3] {
        let kernel = kernel(Family::SquaredExponential, 1e6, &[scale]);
        let features = Fic::new(kernel, inducing.clone())
            .unwrap()
            .features(x.as_ref())
            .unwrap();
        for column in features.col_iter() {
            let unexplained = 1.0 - column.iter().map(|f| f * f).sum::<f64>() / 1e6;
            assert!(
                (0.0..1e-4).contains(&unexplained),
                "{unexplained} at scale {scale}"
            );
        }
    }
}

#[test]
fn the_gradient_accounts_for_jitter_along_a_weak_direction() {
    // At a fixed jitter ratio the objective is proportional to the magnitude.
    let (problem, inducing) = (
        Problem::new(60, 1),
        Mat::from_fn(12, 1, |i, _| 0.3 + 0.02 * i as f64),
    );
    let kernel = kernel(Family::SquaredExponential, 2.0, &[0.4]);
    let fic = Fic::new(kernel.clone(), inducing.clone()).unwrap();
    assert!(fic.jitter() > 0.0);
    let objective = problem.objective(&kernel, &inducing, fic.jitter() / 2.0);
    assert_close(
        &problem.gradient(&fic).parameters[..1],
        &[objective],
        1e-6,
        &kernel,
    );
}

#[test]
fn a_given_jitter_is_used_as_it_is() {
    // With one inducing point, the variance left at that point is v − v² / (v + jitter).
    let (point, kernel) = (uniform(1, 2, 16), kernel(Family::Matern32, 3.0, &[0.4]));
    let with = |jitter| Fic::with_jitter(kernel.clone(), point.clone(), jitter);
    for (jitter, expected) in [(0.0, 0.0), (1.0, 0.75)] {
        let fic = with(jitter).unwrap();
        let features = fic.features(point.as_ref()).unwrap();
        let left = fic.corrections(features.as_ref()).unwrap()[0];
        assert!(left >= 0.0 && (left - expected).abs() < 1e-14, "{left}");
        assert!(fic.corrections(Mat::full(1, 1, f64::NAN).as_ref()).is_err());
    }
    for jitter in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            with(jitter),
            Err(kernels::Error::BadJitter { .. })
        ));
    }
}
