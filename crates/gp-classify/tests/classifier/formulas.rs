use gp_classify::faer::Mat;
use gp_classify::{Classifier, Dataset, Error, Formula, FormulaError, Inducing};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::support::{assert_all_close, column, fit, formula, points, positive, probes, wavy};

fn marked(error: &FormulaError) -> &str {
    &error.text[error.span.clone()]
}

#[test]
fn a_mistake_is_pointed_at() {
    for (text, place, message) in [
        ("pp2(a,b)+liner(c)", "liner", "is no kernel"),
        ("pp2(a,b", "", "a comma or )"),
        ("pp2(a,,b)", ",", "the name of a column"),
        ("pp2(a) se(b)", "s", "+ or *"),
        ("pp2(a)+", "", "a term"),
        ("pp2(a)*linear(b)", "linear", "not a factor"),
        ("constant(a)", "(", "no columns"),
        ("se('a)", "'", "not closed"),
        ("se(é)+→", "→", "a term"),
        ("", "", "a term"),
    ] {
        let error = text.parse::<Formula>().unwrap_err();
        assert!(
            marked(&error) == place && error.message.contains(message),
            "{error}"
        );
    }
    let locate = |text: &str| {
        text.parse::<Formula>()
            .unwrap()
            .locate(|name| "ab".find(name))
    };
    assert_eq!(marked(&locate("se(a,b, a)").unwrap_err()), "a");
    assert_eq!(
        locate("se(a)+group(été)").unwrap_err().to_string(),
        "there is no column \"été\"\n  se(a)+group(été)\n              ^^^"
    );
}

#[test]
fn names_may_hold_anything_between_quotes() {
    let formula: Formula = r#"se( sea level , "a,b" ) + linear('it''s', `f(x)`, c+d)"#
        .parse()
        .unwrap();
    assert!(
        formula
            .columns()
            .eq(["sea level", "a,b", "it's", "f(x)", "c+d"])
    );
}

#[test]
fn no_text_panics_and_every_mistake_lies_within_it() {
    let pieces = [
        "pp2", "linear", "constant", "(", ")", ",", "+", "*", "'", "\"", " ", "é", "a", "\n",
    ];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    for _ in 0..20_000 {
        let length = random.random_range(0..9);
        let text: String = (0..length)
            .map(|_| pieces[random.random_range(0..pieces.len())])
            .collect();
        if let Err(error) = text.parse::<Formula>() {
            assert!(text.get(error.span.clone()).is_some(), "{error}");
        }
    }
}

#[test]
fn columns_must_be_located_among_the_features() {
    let x = points(30);
    let data = Dataset::new(x.as_ref(), &wavy(&x))
        .unwrap()
        .with_categories(&[1])
        .unwrap();
    for formula in [
        "se(a)".parse().unwrap(),
        formula("se(c)"),
        formula("smooth(b)"),
    ] {
        let refusal = Classifier::builder().formula(formula).fit(&data);
        assert!(matches!(refusal, Err(Error::Formula(_))), "{refusal:?}");
    }
}

#[test]
fn a_kernel_on_chosen_columns_is_that_of_a_table_of_them_alone() {
    let widened = |x: &Mat<f64>| {
        Mat::from_fn(x.nrows(), 5, |i, d| match d {
            3 => x[(i, 0)],
            1 => x[(i, 1)],
            _ => (i * (d + 3) % 7) as f64,
        })
    };
    let (x, probes) = (points(120), probes());
    let chosen = formula("pp2(d,b)")
        .with_length_scales(&[[3.0, 2.0]])
        .unwrap();
    let alone = formula("pp2").with_length_scales(&[[3.0, 2.0]]).unwrap();
    let builder = Classifier::builder().optimize(false).tolerance(1e-9);
    assert_all_close(
        &positive(
            &fit(&builder.clone().formula(chosen), &widened(&x), &wavy(&x)),
            &widened(&probes),
        ),
        &positive(&fit(&builder.formula(alone), &x, &wavy(&x)), &probes),
        1e-7,
    );
}

/// The field is a sum of random waves, and so not of the family that is fitted. One covariate
/// follows it, and would take its part if the field were left out.
#[test]
fn the_intervals_of_coefficients_cover_the_truth_beside_a_field() {
    const SLOPES: [f64; 3] = [0.02, -0.6, 0.0];
    const SURVEYS: usize = 60;
    let (mut random, mut scores) = (Xoshiro256PlusPlus::seed_from_u64(1), Vec::new());
    let mut normal = move || random.sample::<f64, _>(StandardNormal);
    for _ in 0..SURVEYS {
        let (places, waves) = (
            points(250),
            Mat::from_fn(20, 3, |_, k| normal() * [0.7, 0.7, 9.0][k]),
        );
        let x = Mat::from_fn(250, 5, |i, d| match d {
            0 | 1 => places[(i, d)],
            2 => 100.0 + 25.0 * normal(),
            3 => normal(),
            _ => places[(i, 0)].sin() + 0.5 * normal(),
        });
        let labels = Vec::from_iter(x.row_iter().map(|row| {
            let field: f64 = waves
                .row_iter()
                .map(|w| (w[0] * row[0] + w[1] * row[1] + w[2]).cos())
                .sum();
            let linear: f64 = (0..3).map(|k| SLOPES[k] * row[2 + k]).sum();
            0.3 * field + linear - 2.0 + normal() > 0.0
        }));
        let builder = Classifier::builder().formula(formula("pp2(a,b)+linear(c,d,e)+constant"));
        let model = fit(&builder, &x, &labels);
        let found = model.reports()[0]
            .coefficients
            .iter()
            .map(|own| own.posterior);
        scores.extend(
            found
                .zip(SLOPES)
                .map(|(own, truth)| (own.mean - truth) / own.variance.sqrt()),
        );
    }
    // Three standard errors of a binomial share, and of a root mean square.
    let count = (3 * SURVEYS) as f64;
    let covered = scores.iter().filter(|z| z.abs() < 1.96).count() as f64 / count;
    let spread = (scores.iter().map(|z| z * z).sum::<f64>() / count).sqrt();
    assert!(
        covered > 0.90 && (spread - 1.0).abs() < 0.16,
        "{covered} {spread}"
    );
}

#[test]
fn more_draws_under_one_seed_extend_the_same_ones() {
    let x = points(60);
    let model = fit(
        &Classifier::builder().formula(formula("pp1(a,b)+constant")),
        &x,
        &wavy(&x),
    );
    let last = |count, seed| {
        column(
            model
                .draw(0, probes().as_ref(), count, seed)
                .unwrap()
                .as_ref(),
            1,
        )
    };
    assert_eq!(last(2, 7), last(5, 7));
    assert_ne!(last(2, 7), last(2, 8));
    assert!(model.draw(1, probes().as_ref(), 1, 0).is_err());
    assert!(model.predict_terms(0, &[2], probes().as_ref()).is_err());
    let refusal = model.draw(0, probes().as_ref(), usize::MAX, 0);
    assert!(matches!(refusal, Err(Error::MemoryLimit { .. })));
}

/// Twelve villages of ten people, and an inducing input at each: nothing is left for the sparse part.
#[test]
fn draws_at_the_inducing_inputs_have_the_predicted_variance() {
    let villages = points(12);
    let x = Mat::from_fn(120, 3, |i, d| {
        if d < 2 {
            villages[(i % 12, d)]
        } else {
            i as f64
        }
    });
    let builder = Classifier::builder().formula(formula("matern32(a,b)+linear(c)+constant"));
    let builder = builder.inducing(Inducing::KMeans(20));
    for builder in [builder.clone().blocks(30), builder] {
        let model = fit(&builder, &x, &wavy(&x));
        let (draws, predicted) = (
            model.draw(0, x.as_ref(), 2000, 0).unwrap(),
            model.predict(x.as_ref()).unwrap(),
        );
        for (i, row) in draws.row_iter().enumerate() {
            let squares: f64 = row
                .iter()
                .map(|draw| (draw - predicted.latent_means()[(i, 0)]).powi(2))
                .sum();
            assert!((squares / 2000.0 / predicted.latent_variances()[(i, 0)] - 1.0).abs() < 0.15);
        }
    }
}
