//! No input causes a panic, and whatever is returned is finite and can be saved.

use std::panic::RefUnwindSafe;

use gp_classify::faer::Mat;
use gp_classify::{
    Builder, Classifier, Dataset, Error, Family, Hyperprior, Inducing, Kernel, Link, Scaling,
    Schedule, simulate,
};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use crate::support::{bytes, probes, reseal};
use crate::version2;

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
    for effect in model.effect(0, 0, &[0.5]).into_iter().flatten() {
        assert!(
            effect.mean.is_finite() && (0.0..f64::INFINITY).contains(&effect.variance),
            "{effect:?}"
        );
    }
    assert!(model.sparsity(usize::MAX, 4).is_err() && model.sparsity(0, 0).is_err());
    assert!(
        model
            .sparsity(0, 4)
            .map_or(true, |grid| grid.factor.as_ref().is_all_finite())
    );
    Classifier::read_from(bytes(model).as_slice()).unwrap();
}

/// Blanks no cells, some, or all of a column.
fn with_gaps(random: &mut Random, x: Mat<f64>) -> Mat<f64> {
    let shares = Vec::from_iter((0..x.ncols()).map(|_| pick(random, &[0.0, 0.0, 0.3, 0.8, 1.0])));
    Mat::from_fn(x.nrows(), x.ncols(), |i, d| {
        match random.random_bool(shares[d]) {
            true => f64::NAN,
            false => x[(i, d)],
        }
    })
}

fn some_features(random: &mut Random, width: usize) -> Vec<usize> {
    let mut features = Vec::from_iter((0..width).filter(|_| random.random_bool(0.4)));
    features.extend(mostly(
        random,
        None,
        &[Some(0), Some(width), Some(usize::MAX)],
    ));
    features
}

fn attempt_with_gaps_and_structure(random: &mut Random) -> Result<(), Error> {
    let (rows, width) = (random.random_range(2..25), random.random_range(1..4));
    let (x, classes) = (table(random, rows, width), random.random_range(2..4));
    let x = with_gaps(random, x);
    let labels: Vec<_> = (0..rows).map(|row| row % classes).collect();
    let counts = Vec::from_iter((0..rows).map(|_| mostly(random, 1, &[0, 1000, 1 << 48])));
    let mut data = Dataset::with_gaps(x.as_ref(), &labels)?.with_counts(&counts)?;
    let mut builder = match random.random() {
        true => options(random, width)?,
        false => Classifier::builder().max_steps(2).max_rounds(4),
    };
    if random.random_bool(0.4) {
        data = data.with_categories(&some_features(random, width))?;
    }
    if random.random_bool(0.4) {
        builder = builder.blocks(mostly(random, 3, &[0, 1, usize::MAX]));
        builder = builder.inducing(pick(random, &[Inducing::KMeans, Inducing::Optimized])(2));
    }
    if random.random_bool(0.3) {
        builder = builder.coordinates(&some_features(random, width));
    }
    let model = builder.fit(&data)?;
    let new = table(random, 3, width);
    exercise(&model, &with_gaps(random, new));
    let score = model.evaluate(&data);
    assert!(
        score.iter().all(|score| score.nlpd.is_finite()),
        "{score:?}"
    );
    Ok(())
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

/// How many of the seeds got as far as a model.
#[track_caller]
fn count_models(
    seeds: u64,
    attempt: impl Fn(&mut Random) -> Result<(), Error> + RefUnwindSafe,
) -> usize {
    let (mut models, mut panics) = (0, Vec::new());
    for seed in 0..seeds {
        match std::panic::catch_unwind(|| attempt(&mut Random::seed_from_u64(seed))) {
            Ok(outcome) => models += usize::from(outcome.is_ok()),
            Err(_) => panics.push(seed),
        }
    }
    assert_eq!(panics, [0; 0], "these seeds panic");
    models
}

#[test]
fn wild_data_and_options_give_an_error_or_a_sound_model() {
    let models = count_models(1500, attempt);
    assert!(models > 300, "only {models} attempts got as far as a model");
}

#[test]
fn wild_gaps_categories_blocks_and_coordinates_give_an_error_or_a_sound_model() {
    let models = count_models(800, attempt_with_gaps_and_structure);
    assert!(models > 200, "only {models} attempts got as far as a model");
}

/// The file with one number of its header replaced, and its lengths and checksum made right.
fn with_wild_number(random: &mut Random, file: &[u8]) -> Vec<u8> {
    const BODY_LENGTH: usize = 12;
    const HEADER_LENGTH: usize = 20;
    const HEADER: usize = 28;
    let length = |at: usize| u64::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
    let is_numeric = |at: usize| b"0123456789.e-".contains(&file[at]);
    let header = HEADER..HEADER + length(HEADER_LENGTH);
    let starts =
        Vec::from_iter(header.filter(|&at| b":[,".contains(&file[at - 1]) && is_numeric(at)));
    let start = pick(random, &starts);
    let end = (start..).find(|&at| !is_numeric(at)).unwrap();
    let wild = pick(
        random,
        &[
            "0",
            "1",
            "3",
            "-1",
            "1e308",
            "-1e308",
            "1e-308",
            "1e99",
            "18446744073709551615",
            "null",
        ],
    );
    let mut edited = [&file[..start], wild.as_bytes(), &file[end..]].concat();
    for at in [BODY_LENGTH, HEADER_LENGTH] {
        let new = (length(at) + edited.len() - file.len()) as u64;
        edited[at..][..8].copy_from_slice(&new.to_le_bytes());
    }
    reseal(&mut edited);
    edited
}

#[test]
fn a_wild_number_in_a_version_2_file_gives_an_error_or_a_sound_model() {
    let files = version2::models().each_ref().map(bytes);
    let opened = count_models(1200, |random| {
        let file = &files[random.random_range(0..files.len())];
        let model = Classifier::read_from(with_wild_number(random, file).as_slice())?;
        exercise(&model, &version2::mixed_features(6));
        Ok(())
    });
    assert!((200..1100).contains(&opened), "{opened}");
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
