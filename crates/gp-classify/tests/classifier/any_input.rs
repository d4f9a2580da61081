//! No input causes a panic, and whatever is returned is finite and can be saved.

use gp_classify::faer::Mat;
use gp_classify::{
    Builder, Classifier, Dataset, Error, Family, Hyperprior, Inducing, Kernel, Link, Scaling,
    Schedule, simulate,
};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use crate::support::{bytes, probes, reseal};

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.random_range(0..choices.len())]
}

/// Now and then one of `wild`, so that most attempts get past the first check.
fn mostly<T: Copy>(random: &mut Random, usual: T, wild: &[T]) -> T {
    if random.random_bool(0.08) {
        pick(random, wild)
    } else {
        usual
    }
}

fn number(random: &mut Random) -> f64 {
    let usual = random.random_range(0.5..3.0);
    mostly(
        random,
        usual,
        &[
            f64::NAN,
            f64::INFINITY,
            -1.0,
            0.0,
            1e300,
            1e-300,
            1e99,
            1e-99,
            1e15,
        ],
    )
}

fn table(random: &mut Random, rows: usize, width: usize) -> Mat<f64> {
    let (rows, width) = (
        mostly(random, rows, &[0, 1]),
        mostly(random, width, &[0, 4]),
    );
    let unit = mostly(random, 1.0, &[0.0, 1e-300, 1e-89, 1e89]);
    let mut x = Mat::from_fn(rows, width, |_, _| {
        unit * f64::from(random.random_range(-2..3))
    });
    x.col_iter_mut()
        .flat_map(|column| column.iter_mut())
        .take(1)
        .for_each(|x| *x = number(random));
    x
}

fn hyperprior(random: &mut Random) -> Hyperprior {
    let (a, b) = (number(random), number(random));
    let student = Hyperprior::HalfStudentT {
        degrees_of_freedom: a,
        scale: b,
    };
    let log_normal = Hyperprior::LogNormal {
        median: a,
        log_deviation: b,
    };
    pick(
        random,
        &[Hyperprior::Flat, Hyperprior::Fixed, student, log_normal],
    )
}

fn options(random: &mut Random, width: usize) -> Result<Builder, Error> {
    let lengths: Vec<_> = (0..mostly(random, width, &[0, 1, 5]))
        .map(|_| number(random))
        .collect();
    let family = pick(random, Family::ALL);
    let builder = Classifier::builder();
    let builder = match random.random_range(0..5) {
        0 => builder,
        1 => builder.family(family),
        2 => builder
            .family(family)
            .magnitude(number(random))
            .length_scales(&lengths)
            .optimize(false),
        3 => builder.kernel(Kernel::constant(number(random))?),
        _ => {
            let other = Kernel::new(pick(random, Family::ALL), 1.0, &[number(random)])?;
            let kernel =
                Kernel::new(family, number(random), &lengths)?.plus(Kernel::constant(1.0)?);
            builder.kernel(kernel.times(other.clone())?.plus(other))
        }
    };
    let count = mostly(random, 3, &[0, usize::MAX]);
    let builder = match random.random_range(0..6) {
        0 => builder.inducing(Inducing::KMeans(count)),
        1 => builder.inducing(Inducing::Optimized(count)),
        2 => builder.inducing(Inducing::Given(table(random, 3, width))),
        _ => builder,
    };
    Ok(builder
        .magnitude_prior(hyperprior(random))
        .length_scale_prior(hyperprior(random))
        .scaling(pick(random, &[Scaling::PerFeature, Scaling::Shared]))
        .standardize(random.random())
        .link(pick(random, &[Link::Probit, Link::Logit]))
        .schedule(pick(random, &[Schedule::Parallel, Schedule::Sequential]))
        .tolerance(1e-3 * number(random))
        .max_rounds(mostly(random, 4, &[0, 1]))
        .max_steps(mostly(random, 2, &[0]))
        .max_memory(mostly(random, 1 << 30, &[0, 5000, 7000, u64::MAX])))
}

fn exercise(model: &Classifier, new: &Mat<f64>) {
    if let Ok(predictions) = model.predict(new.as_ref()) {
        for row in predictions.probabilities().row_iter() {
            assert!((row.iter().sum::<f64>() - 1.0).abs() < 1e-9, "{row:?}");
        }
        assert!(predictions.latent_means().is_all_finite());
        let mut variances = predictions
            .latent_variances()
            .col_iter()
            .flat_map(|column| column.iter());
        assert!(variances.all(|variance| (0.0..f64::INFINITY).contains(variance)));
    }
    assert_eq!(
        model.training_tallies().last().map(|tally| tally.input + 1),
        Some(model.training_inputs().nrows())
    );
    assert!(
        model
            .reports()
            .iter()
            .all(|report| !report.summary().is_empty())
    );
    assert!(model.sparsity(usize::MAX, 4).is_err() && model.sparsity(0, 0).is_err());
    assert!(
        model
            .sparsity(0, 4)
            .map_or(true, |grid| grid.factor.as_ref().is_all_finite())
    );
    Classifier::read_from(bytes(model).as_slice()).unwrap();
}

fn attempt(random: &mut Random) -> Result<(), Error> {
    let (rows, width) = (random.random_range(2..9), random.random_range(1..4));
    let (x, classes) = (table(random, rows, width), random.random_range(2..4));
    let labels: Vec<_> = (0..rows).map(|row| row % classes).collect();
    let counts: Vec<_> = (0..rows)
        .map(|_| mostly(random, 1, &[0, 1000, 1 << 50, u64::MAX]))
        .collect();
    let data = Dataset::new(x.as_ref(), &labels)?.with_counts(&counts)?;
    let builder = options(random, width)?;
    let model = builder.fit(&data)?;
    exercise(&model, &table(random, 3, width));
    let folds = builder.cross_validate(&data, mostly(random, 0, &[2, 3, usize::MAX]));
    for score in [model.evaluate(&data), folds.map(|result| result.score)]
        .into_iter()
        .flatten()
    {
        assert!(
            score.nlpd.is_finite() && (0.0..=1.0).contains(&score.error),
            "{score:?}"
        );
    }
    Ok(())
}

#[test]
fn wild_data_and_options_give_an_error_or_a_sound_model() {
    let (mut models, mut panics) = (0, Vec::new());
    for seed in 0..1500 {
        match std::panic::catch_unwind(|| attempt(&mut Random::seed_from_u64(seed))) {
            Ok(outcome) => models += usize::from(outcome.is_ok()),
            Err(_) => panics.push(seed),
        }
    }
    assert_eq!(panics, [0; 0], "these seeds panic");
    assert!(models > 300, "only {models} attempts got as far as a model");
}

#[test]
fn a_wild_file_with_a_right_checksum_gives_an_error_or_a_sound_model() {
    let random = &mut Random::seed_from_u64(0);
    let mut opened = 0;
    for _ in 0..1500 {
        let mut file = include_bytes!("fixtures/v1-three-classes.gpc").to_vec();
        let word = file.len() - 4 - 8 * random.random_range(1..file.len() / 8);
        match random.random_range(0..3) {
            0 => file[word + random.random_range(0..8)] = pick(random, b"0129e-"),
            1 => file[word + 7] = random.random(),
            _ => file[word..][..8]
                .copy_from_slice(&pick(random, &[f64::NAN, 0.0, 1e300, -1e89]).to_le_bytes()),
        }
        reseal(&mut file);
        if let Ok(model) = Classifier::read_from(file.as_slice()) {
            opened += 1;
            exercise(&model, &probes());
        }
    }
    assert!((200..1300).contains(&opened), "{opened}");
}

#[test]
fn simulation_refuses_empty_and_absurd_sizes() {
    for bad in [0, usize::MAX] {
        for outcome in [
            simulate(bad, 2, 2, 0),
            simulate(2, bad, 2, 0),
            simulate(2, 2, bad, 0),
        ] {
            assert!(matches!(outcome, Err(Error::BadOption { .. })));
        }
    }
    let (short, long) = (
        simulate(3, 9, 10, 1).unwrap(),
        simulate(3, 9, 20, 1).unwrap(),
    );
    assert_eq!(short.labels(), &long.labels()[..10]);
}
