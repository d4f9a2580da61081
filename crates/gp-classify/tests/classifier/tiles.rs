//! Tiles give what the whole solve gives, for every shape of model, and keep to the memory limit.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gp_classify::faer::Mat;
use gp_classify::{
    Builder, Classifier, Dataset, Error, Family, Inducing, Kernel, Notice, Schedule, Solver,
};
use rayon::prelude::*;

use crate::support::{assert_all_close, bytes, fit, points, positive, wavy};

const ROWS: usize = 2400;

fn kernel(family: Family, magnitude: f64, length_scale: f64) -> Kernel {
    Kernel::new(family, magnitude, &[length_scale]).unwrap()
}

fn named(kernel: Kernel) -> Builder {
    Classifier::builder().kernel(kernel).optimize(false)
}

fn field() -> Kernel {
    kernel(Family::Pp2, 4.0, 0.45)
}

/// Among the inputs, and one far from all.
fn new_points() -> Mat<f64> {
    let x = points(300);
    Mat::from_fn(300, 2, |i, d| if i == 0 { 1e3 } else { x[(i, 1 - d)] })
}

fn reloaded(model: &Classifier, solver: Solver) -> Classifier {
    let mut model = Classifier::read_from(bytes(model).as_slice()).unwrap();
    model.set_solver(solver);
    model
}

#[test]
fn every_shape_of_model_agrees_with_its_whole_solve() {
    let (x, new) = (points(ROWS), new_points());
    let smooth = || kernel(Family::Matern32, 2.0, 3.0);
    let stretched = Kernel::new(Family::Pp1, 1.0, &[0.2, 0.6]).unwrap();
    for builder in [
        named(field()),
        named(
            field()
                .plus(stretched.times(smooth()).unwrap())
                .plus(Kernel::constant(2.0).unwrap()),
        ),
        named(smooth().plus(field())).inducing(Inducing::KMeans(20)),
        named(smooth()).inducing(Inducing::KMeans(20)),
        named(smooth()).inducing(Inducing::KMeans(20)).blocks(40),
    ] {
        let whole = fit(
            &builder.clone().solver(Solver::Whole).tolerance(1e-8),
            &x,
            &wavy(&x),
        );
        let tiled = fit(&builder.solver(Solver::Tiled), &x, &wavy(&x));
        let (found, expected) = (&tiled.reports()[0], &whole.reports()[0]);
        assert!(
            found.tile_count >= 4 && found.tile_disagreement <= 1e-4,
            "{found:?}"
        );
        assert_eq!(
            (expected.tile_count, found.block_count),
            (0, expected.block_count)
        );
        assert_eq!(
            (found.fill_k, &found.notices),
            (expected.fill_k, &expected.notices)
        );
        assert_all_close(&[found.log_evidence], &[expected.log_evidence], 1e-6);
        assert_all_close(&[found.loo_log_density], &[expected.loo_log_density], 1e-4);
        assert_all_close(&found.gradient, &expected.gradient, 2e-2);
        assert_all_close(&found.relevance, &expected.relevance, 1e-4);
        assert_eq!(reloaded(&tiled, Solver::Auto).reports(), tiled.reports());
        // The whole model's file has no weights, as a version-1 file has none.
        for model in [
            tiled.clone(),
            reloaded(&tiled, Solver::Tiled),
            reloaded(&whole, Solver::Tiled),
        ] {
            assert_all_close(&positive(&model, &new), &positive(&whole, &new), 1e-4);
            assert!(model.predict(new.as_ref()).unwrap().tile_error() <= 1e-4);
        }
    }
}

#[test]
fn a_search_in_tiles_finds_the_same_mode() {
    let x = points(ROWS);
    let builder = Classifier::builder()
        .kernel(kernel(Family::SquaredExponential, 2.0, 3.0))
        .inducing(Inducing::KMeans(12));
    let [whole, tiled] = [Solver::Whole, Solver::Tiled]
        .map(|solver| fit(&builder.clone().solver(solver), &x, &wavy(&x)));
    let (found, expected) = (&tiled.reports()[0], &whole.reports()[0]);
    assert!(found.tile_count > 0 && found.optimizer_steps > 2);
    assert_all_close(&[found.log_evidence], &[expected.log_evidence], 3e-3);
}

#[test]
fn the_automatic_model_runs_on_tiles_with_many_classes() {
    let (x, new) = (
        Mat::from_fn(ROWS, 1, |i, _| i as f64),
        Mat::from_fn(200, 1, |i, _| 11.7 * i as f64),
    );
    let labels = Vec::from_iter((0..ROWS).map(|i| i / 20 % 3));
    let builder = Classifier::builder()
        .coordinates(&[0])
        .inducing(Inducing::KMeans(8));
    let tiled = fit(&builder.max_steps(2).solver(Solver::Tiled), &x, &labels);
    assert!(tiled.reports().iter().all(|report| report.tile_count > 0));
    assert_all_close(
        &positive(&tiled, &new),
        &positive(&reloaded(&tiled, Solver::Whole), &new),
        1e-4,
    );
}

#[test]
fn an_effect_from_patches_is_that_of_its_own_background() {
    // Every input is in the background of both, so the two are the same functional.
    let x = Mat::from_fn(24, 2, |i, d| [1.0 * i as f64, (i % 3) as f64 * 0.2][d]);
    let builder = named(kernel(Family::Pp2, 2.0, 1.5).plus(Kernel::constant(1.0).unwrap()));
    let whole = fit(&builder, &x, &Vec::from_iter((0..24).map(|i| i % 5 < 2)));
    let [found, expected] = [&reloaded(&whole, Solver::Tiled), &whole].map(|model| {
        let effects = model.effect(0, 0, &[3.3, 100.0]).unwrap();
        Vec::from_iter(
            effects
                .iter()
                .flat_map(|effect| [effect.mean, effect.variance]),
        )
    });
    assert_all_close(&found, &expected, 1e-4);
}

#[test]
fn tiles_take_over_where_the_whole_does_not_fit() {
    let (x, new) = (points(4 * ROWS), new_points());
    let builder = named(kernel(Family::Pp2, 4.0, 0.25));
    let (labels, limited) = (wavy(&x), builder.clone().max_memory(16_000_000));
    let refusal = limited
        .clone()
        .solver(Solver::Whole)
        .fit(&Dataset::new(x.as_ref(), &labels).unwrap());
    assert!(matches!(refusal, Err(Error::MemoryLimit { .. })));
    let (tiled, whole) = (fit(&limited, &x, &labels), fit(&builder, &x, &labels));
    assert!(tiled.reports()[0].tile_count > 4 && whole.reports()[0].tile_count == 0);
    let mut loaded = reloaded(&whole, Solver::Auto);
    loaded.set_max_memory(16_000_000);
    for model in [tiled, loaded] {
        assert_all_close(&positive(&model, &new), &positive(&whole, &new), 1e-4);
    }
}

#[test]
fn halos_that_memory_stops_get_a_notice() {
    let x = points(4 * ROWS);
    let builder = named(kernel(Family::Pp0, 300.0, 0.25))
        .tolerance(1e-5)
        .max_memory(5_500_000);
    let model = reloaded(&fit(&builder, &x, &wavy(&x)), Solver::Auto);
    let report = &model.reports()[0];
    let is_told = |notice: &Notice| matches!(notice, &Notice::TilesDisagree { disagreement, .. } if disagreement == report.tile_disagreement);
    assert!(
        report.tile_disagreement > 1e-5 && report.notices.iter().any(is_told),
        "{report:?}"
    );
}

#[test]
fn a_model_that_has_no_tiles_is_solved_whole() {
    let x = points(200);
    for builder in [
        named(kernel(Family::SquaredExponential, 1.0, 1.0)),
        named(kernel(Family::Pp2, 1.0, 6.0)),
    ] {
        let model = fit(&builder.clone().solver(Solver::Tiled), &x, &wavy(&x));
        assert_eq!(model.reports()[0].tile_count, 0);
        assert_all_close(
            &positive(&model, &x),
            &positive(&fit(&builder, &x, &wavy(&x)), &x),
            1e-4,
        );
    }
    let builder = named(field())
        .solver(Solver::Tiled)
        .schedule(Schedule::Sequential);
    let outcome = builder.fit(&Dataset::new(x.as_ref(), &wavy(&x)).unwrap());
    assert!(matches!(outcome, Err(Error::ConflictingOptions { .. })));
}

#[test]
fn progress_counts_tiles_and_can_cancel() {
    let (x, tiles) = (points(ROWS), Arc::new(AtomicUsize::new(0)));
    let seen = tiles.clone();
    let builder = named(field())
        .solver(Solver::Tiled)
        .on_progress(move |progress| {
            seen.store(progress.tiles.unwrap().tiles, Ordering::Relaxed);
            ControlFlow::Break(())
        });
    let outcome = builder.fit(&Dataset::new(x.as_ref(), &wavy(&x)).unwrap());
    assert!(matches!(outcome, Err(Error::Cancelled)) && tiles.load(Ordering::Relaxed) == 4);
}

#[test]
fn the_workers_of_a_pool_may_predict_at_once() {
    let (x, new) = (points(ROWS), new_points());
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(6)
        .build()
        .unwrap();
    let model = fit(&named(field()), &x, &wavy(&x));
    for solver in [Solver::Whole, Solver::Tiled] {
        let loaded = reloaded(&model, solver);
        let row = |i: usize| positive(&loaded, &new.subrows(i, 1).to_owned())[0];
        let found: Vec<f64> = pool.install(|| (0..300).into_par_iter().map(row).collect());
        assert_all_close(&found, &positive(&model, &new), 1e-4);
    }
}
