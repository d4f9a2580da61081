use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::Ordering;

use ep_tiles::{Error, Tiled, Tiling, ep_core};
use kernels::Family;

use crate::support::{Field, distance};

#[test]
fn halos_widen_until_a_rough_field_agrees_with_the_whole() {
    let field = Field::new(Family::Pp0, 50.0, 0);
    let options = Tiled::new().halo(1.0..=f64::INFINITY);
    let (tiled, whole) = (
        options
            .fit(&field.tiling(), &field, &field.labels())
            .unwrap(),
        field.whole(),
    );
    assert!(
        tiled.status.halo > 1.5 && tiled.status.disagreement <= 1e-4 && tiled.status.tiles == 8
    );
    let error = distance(&tiled.marginals, &whole.posterior().marginals());
    assert!(error < 3e-4, "{error} {:?}", tiled.status);
    assert!((tiled.log_evidence - whole.log_evidence()).abs() < 1e-3);
}

#[test]
fn weights_that_only_a_few_sites_inform_settle_too() {
    let field = Field::new(Family::Pp2, 2.0, 14);
    let (tiled, whole) = (
        Tiled::new()
            .fit(&field.tiling(), &field, &field.labels())
            .unwrap(),
        field.whole(),
    );
    assert!(
        tiled.status.converged && tiled.status.disagreement <= 1e-4,
        "{:?}",
        tiled.status
    );
    let error = distance(&tiled.marginals, &whole.posterior().marginals());
    assert!(error < 3e-4, "{error} {:?}", tiled.status);
    assert!((tiled.log_evidence - whole.log_evidence()).abs() < 1e-3);
}

#[test]
fn a_limit_on_sites_is_kept_and_the_error_is_reported() {
    let field = Field::new(Family::Pp0, 50.0, 0);
    let tiled = Tiled::new()
        .most_sites(480)
        .fit(&field.tiling(), &field, &field.labels())
        .unwrap();
    assert!(field.largest.load(Ordering::Relaxed) <= 480);
    let error = distance(&tiled.marginals, &field.whole().posterior().marginals());
    assert!(
        error > 1e-3 && tiled.status.disagreement > 0.5 * error,
        "{error} {:?}",
        tiled.status
    );
}

#[test]
fn halos_that_are_most_of_the_data_give_way_to_the_whole() {
    let field = Field::new(Family::Pp2, 2.0, 2);
    let options = Tiled::new().halo(12.0..=12.0).tolerance(1e-8);
    let tiled = options
        .fit(&field.tiling(), &field, &field.labels())
        .unwrap();
    assert_eq!((tiled.status.tiles, tiled.status.passes), (1, 1));
    assert!((tiled.log_evidence - field.whole().log_evidence()).abs() < 1e-6);
}

#[test]
fn the_bits_do_not_depend_on_how_many_tiles_run_at_once() {
    let field = Field::new(Family::Pp1, 5.0, 3);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(4)
        .build()
        .unwrap();
    let [one, four] = [1, 4].map(|lanes| {
        let options = Tiled::new().most_tiles(lanes);
        pool.install(|| options.fit(&field.tiling(), &field, &field.labels()))
            .unwrap()
    });
    assert_eq!(
        (one.log_evidence, &one.sites, &one.weights),
        (four.log_evidence, &four.sites, &four.weights)
    );
}

#[test]
fn a_warm_start_at_the_answer_takes_fewer_rounds() {
    let field = Field::new(Family::Pp2, 10.0, 2);
    let cold = Tiled::new()
        .fit(&field.tiling(), &field, &field.labels())
        .unwrap();
    let warm = Tiled::new()
        .warm_start(cold.sites)
        .fit(&field.tiling(), &field, &field.labels())
        .unwrap();
    assert!(
        warm.status.rounds < cold.status.rounds,
        "{:?} {:?}",
        warm.status,
        cold.status
    );
    assert!(distance(&warm.marginals, &cold.marginals) < 5e-4);
}

#[test]
fn progress_counts_tiles_and_can_cancel() {
    let (field, seen) = (Field::new(Family::Pp3, 1.0, 0), Mutex::new(Vec::new()));
    let options = Tiled::new().most_tiles(1).on_progress(|progress| {
        seen.lock()
            .unwrap()
            .push([progress.pass, progress.tiles_done, progress.tiles]);
        if progress.tiles_done == 2 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    let tiling = Tiling::new(field.x.clone(), 200).unwrap();
    let error = options.fit(&tiling, &field, &field.labels()).unwrap_err();
    assert_eq!(error, Error::Ep(ep_core::Error::Cancelled));
    let mut seen = seen.lock().unwrap().clone();
    seen.dedup();
    assert_eq!(seen, [[1, 0, 10], [1, 1, 10], [1, 2, 10]]);
}
