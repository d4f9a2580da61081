//! Starting points and steps follow the size of the data, whatever its units.

use gp_classify::faer::Mat;
use gp_classify::{Builder, Classifier, Family, Hyperprior, Inducing, Kernel};

use crate::support::{assert_all_close, fit, points, wavy};

fn smooth() -> Builder {
    Classifier::builder().family(Family::SquaredExponential)
}

/// The log evidence after each coordinate is mapped.
fn evidence(builder: &Builder, map: impl Fn(f64) -> f64) -> f64 {
    let x = points(80);
    let mapped = Mat::from_fn(80, 2, |i, d| map(x[(i, d)]));
    fit(builder, &mapped, &wavy(&x)).reports()[0].log_evidence
}

#[test]
fn unstandardised_inducing_inputs_are_placed_alike_in_any_unit() {
    let builder = smooth()
        .standardize(false)
        .optimize(false)
        .inducing(Inducing::KMeans(12));
    let found = [1e-9, 1e15].map(|unit| evidence(&builder, |x| unit * x));
    assert_all_close(&found, &[evidence(&builder, |x| x); 2], 1e-6);
}

#[test]
fn a_single_inducing_input_moves_alike_in_any_unit_and_from_any_origin() {
    let builder = smooth()
        .magnitude_prior(Hyperprior::Fixed)
        .inducing(Inducing::Optimized(1));
    let found = [
        evidence(&builder, |x| 1e-6 * x),
        evidence(&builder, |x| x + 1e6),
    ];
    assert_all_close(&found, &[evidence(&builder, |x| x); 2], 1e-4);
}

#[test]
fn a_constant_feature_does_not_move_the_starting_length_scale() {
    let x = points(80);
    let padded = Mat::from_fn(80, 3, |i, d| if d < 2 { x[(i, d)] } else { 1e9 });
    for standardize in [false, true] {
        let builder = smooth().standardize(standardize).optimize(false);
        let found = fit(&builder, &padded, &wavy(&x)).reports()[0].log_evidence;
        assert_all_close(&[found], &[evidence(&builder, |x| x)], 1e-6);
    }
}

#[test]
fn the_factors_of_a_kernel_start_as_their_families_do() {
    let x = Mat::from_fn(1500, 2, |i, d| {
        [1.0, 1e3][d] * ((i * [7, 11][d]) % [101, 103][d]) as f64
    });
    let labels = Vec::from_iter((0..1500).map(|i| i % 2));
    let unit = |family| Kernel::new(family, 1.0, &[1.0]).unwrap();
    let product = unit(Family::Matern32).times(unit(Family::Pp1)).unwrap();
    for standardize in [false, true] {
        let builder = Classifier::builder()
            .standardize(standardize)
            .optimize(false)
            .tolerance(0.1);
        let starts = |builder: Builder| {
            let model = fit(&builder, &x, &labels);
            let factors = model.reports()[0].kernel.terms()[0].factors().iter();
            Vec::from_iter(factors.map(|factor| factor.length_scales().to_vec()))
        };
        let alone =
            [Family::Matern32, Family::Pp1].map(|family| starts(builder.clone().family(family)));
        let together = starts(
            builder
                .kernel(product.clone())
                .initialize_length_scales(true),
        );
        assert_eq!(together, alone.concat());
        assert_eq!(together[1][0] == together[1][1], !standardize);
    }
}
