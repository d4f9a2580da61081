use ep_core::likelihood::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::reference::normal;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

#[test]
fn errors_name_the_observation() {
    let repeated = |site_count, site, count| {
        let observations = [
            Observation { site: 0, count: 1 },
            Observation { site, count },
        ];
        Repeated::new(Probit::new(&[true, false]), site_count, &observations).unwrap_err()
    };
    let weighted = |weights| Weighted::new(Probit::new(&[true, false]), weights).unwrap_err();
    let moved =
        |likelihood: &dyn Likelihood, values| likelihood.with_parameters(values).err().unwrap();
    let student = StudentT::new(&[0.0], 1.0, 4.0).unwrap();
    let cases = [
        (weighted(&[1.0, -0.5]), "observation 1 has weight -0.5"),
        (weighted(&[f64::NAN, 1.0]), "observation 0 has weight NaN"),
        (weighted(&[1.0]), "has 1 entries, but there are 2"),
        (
            StudentT::new(&[0.0, f64::INFINITY], 1.0, 4.0).unwrap_err(),
            "observation 1 is inf",
        ),
        (
            NoisyProbit::new(&[true], 0.5).unwrap_err(),
            "wrong labels is 0.5",
        ),
        (
            moved(&student, &[0.0]),
            "1 values were given, but the likelihood takes 2",
        ),
        (moved(&student, &[f64::NAN, 0.0]), "the scale is NaN"),
        (moved(&student, &[0.0, -1e3]), "degrees of freedom is 0"),
        (moved(&Probit::new(&[]), &[0.0]), "the likelihood takes 0"),
        (
            Binomial::new(&[1, 5], &[1, 4], Link::Logit).unwrap_err(),
            "observation 1 has 5 successes in only 4",
        ),
        (
            Binomial::new(&[1, 5], &[1], Link::Logit).unwrap_err(),
            "has 1 entries, but there are 2",
        ),
        (
            Poisson::new(&[1, 2])
                .with_exposure(&[1.0, 0.0])
                .unwrap_err(),
            "observation 1 has exposure 0",
        ),
        (
            Poisson::new(&[1, 2]).with_exposure(&[]).unwrap_err(),
            "has 0 entries, but there are 2",
        ),
        (
            NegativeBinomial::new(&[1], -1.0).unwrap_err(),
            "the dispersion is -1",
        ),
        (
            Gaussian::new(&[0.0, f64::NAN], 1.0).unwrap_err(),
            "observation 1 is NaN",
        ),
        (
            Gaussian::new(&[0.0], f64::INFINITY).unwrap_err(),
            "the noise variance is inf",
        ),
        (
            Repeated::new(Probit::new(&[true]), 1, &[]).unwrap_err(),
            "has 0 entries, but there are 1",
        ),
        (
            repeated(3, 3, 1),
            "observation 1 is at site 3, but there are 3",
        ),
        (repeated(3, 2, 0), "observation 1 has count 0"),
        (repeated(usize::MAX, 2, 1), "not enough memory"),
    ];
    for (error, expected) in cases {
        assert!(error.to_string().contains(expected), "{error}");
    }
}

fn any_float() -> impl Strategy<Value = f64> {
    use prop::num::f64::{ANY, POSITIVE};
    prop_oneof![ANY, POSITIVE, 0.0..50.0, Just(f64::MAX), Just(f64::NAN)]
}

fn any_count() -> impl Strategy<Value = u64> {
    prop_oneof![0..4_u64, any::<u64>(), Just(u64::MAX)]
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn nothing_panics_and_bad_arguments_give_nan(
        [mean, variance, x, y] in [any_float(), any_float(), any_float(), any_float()],
        power in any_float(),
        [k, n] in [any_count(), any_count()],
        site in prop_oneof![8 => Just(0), 1 => Just(1), 1 => Just(usize::MAX)],
    ) {
        fn boxed(built: Result<impl Likelihood + 'static, DataError>) -> Option<Box<dyn Likelihood>> {
            Some(Box::new(built.ok()?))
        }
        let observations = [k, n].map(|count| Observation { site: 0, count });
        let likelihoods = [
            boxed(Ok(Probit::new(&[true]))),
            boxed(Ok(Logit::new(&[false]))),
            boxed(Ok(Quadrature::new(1, move |_, f| x * (y * f).sin()))),
            boxed(Gaussian::new(&[x], y)),
            boxed(Binomial::new(&[k], &[n], Link::Probit)),
            boxed(Binomial::new(&[k], &[n], Link::Logit)),
            boxed(Poisson::new(&[k]).with_exposure(&[x])),
            boxed(NegativeBinomial::new(&[k], y).and_then(|counts| counts.with_exposure(&[x]))),
            boxed(Repeated::new(Probit::new(&[true, false]), 1, &observations)),
            boxed(StudentT::new(&[x], y, k as f64)),
            boxed(NoisyProbit::new(&[true], y / 100.0)),
            boxed(Weighted::new(Poisson::new(&[k]), &[y])),
        ];
        let allowed = site == 0 && mean.is_finite() && variance.is_finite() && variance > 0.0;
        for likelihood in likelihoods.into_iter().flatten() {
            let tilted = likelihood.tilted(site, normal(mean, variance));
            let loo = likelihood.loo_log_density(site, normal(mean, variance));
            prop_assert!(allowed || (tilted.mean.is_nan() && loo.is_nan()));

            let powered = likelihood.tilted_power(site, normal(mean, variance), power).unwrap();
            let gradient = likelihood.log_normalizer_gradient(site, normal(mean, variance), power);
            prop_assert_eq!(gradient.len(), likelihood.parameters().len());
            let is_nan = powered.mean.is_nan() && gradient.iter().all(|slope| slope.is_nan());
            prop_assert!((allowed && power > 0.0 && power.is_finite()) || is_nan);
        }
    }
}
