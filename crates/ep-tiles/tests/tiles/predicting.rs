use std::sync::atomic::Ordering::Relaxed;

use ep_tiles::{Predictor, Tiled, Weights};
use kernels::Family;
use rayon::prelude::*;

use crate::support::{Field, distance, points, rows};

fn predictor(field: &Field, options: Tiled<'_>) -> Predictor {
    let whole = field.whole();
    let (sites, weights) = (
        whole.posterior().sites().clone(),
        Weights::from(whole.posterior()),
    );
    field.built.store(0, Relaxed);
    options
        .predictor(field.tiling(), field, sites, Some(weights))
        .unwrap()
}

#[test]
fn the_estimate_of_the_error_is_on_the_high_side() {
    let (field, new) = (Field::new(Family::Pp0, 50.0, 3), points(500, 5));
    let exact = field
        .whole()
        .posterior()
        .predict(field.new_points(field.x.as_ref(), new.as_ref()))
        .unwrap();
    for halo in [1.0, 1.5, 2.0, 3.0] {
        let predicted = field
            .predict(
                &predictor(&field, Tiled::new().halo(halo..=halo)),
                new.as_ref(),
            )
            .unwrap();
        let error = distance(&predicted.latents, &exact);
        assert!(
            error > 0.0 && error < predicted.error,
            "{halo}: {error} {}",
            predicted.error
        );
    }
    let predicted = field
        .predict(&predictor(&field, Tiled::new()), new.as_ref())
        .unwrap();
    assert!(predicted.error <= 1e-4 && distance(&predicted.latents, &exact) < 1e-4);
}

#[test]
fn one_patch_serves_places_that_are_far_apart() {
    let (field, mut new) = (Field::new(Family::Pp3, 5.0, 3), points(3, 6));
    new[(0, 0)] = 1e6;
    let exact = field
        .whole()
        .posterior()
        .predict(field.new_points(field.x.as_ref(), new.as_ref()))
        .unwrap();
    let patch = predictor(&field, Tiled::new())
        .near(&field, new.as_ref())
        .unwrap();
    let x = rows(field.x.as_ref(), patch.sites());
    assert!(x.nrows() < 1000);
    assert!(
        distance(
            &patch
                .predict(field.new_points(x.as_ref(), new.as_ref()))
                .unwrap(),
            &exact
        ) < 1e-4
    );
}

#[test]
fn the_cache_keeps_what_fits_and_changes_no_answer() {
    let (field, new) = (Field::new(Family::Pp3, 1.0, 0), points(200, 7));
    let mut answers = Vec::new();
    let rebuilt = [0, 1 << 21, u64::MAX].map(|bytes| {
        let predictor = predictor(&field, Tiled::new().halo(2.0..=2.0)).with_cache(bytes);
        answers.extend([(); 2].map(|()| field.predict(&predictor, new.as_ref()).unwrap()));
        field.built.load(Relaxed) - 8
    });
    assert!(
        rebuilt[0] == 8 && (1..8).contains(&rebuilt[1]) && rebuilt[2] == 0,
        "{rebuilt:?}"
    );
    assert!(answers.iter().all(|answer| *answer == answers[0]));
}

#[test]
fn the_workers_of_a_pool_build_a_patch_once() {
    let (field, new) = (Field::new(Family::Pp3, 1.0, 0), points(1, 8));
    let predictor = predictor(&field, Tiled::new().halo(2.0..=2.0)).with_cache(u64::MAX);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(6)
        .build()
        .unwrap();
    pool.install(|| {
        (0..64)
            .into_par_iter()
            .try_for_each(|_| field.predict(&predictor, new.as_ref()).map(drop))
    })
    .unwrap();
    assert_eq!(field.built.load(Relaxed), 1);
}
