//! Stopping early and starting late.

use std::ops::ControlFlow;
use std::sync::Mutex;

use ep_core::{Ep, Error, Sites};

use crate::series::{SCHEDULES, assert_within, is_sound, prior, stripes};

#[test]
fn running_out_of_rounds_is_a_status_with_finite_results() {
    for schedule in SCHEDULES {
        for (allowed, made) in [(0, 1), (1, 1), (2, 2)] {
            let ep = Ep::new()
                .schedule(schedule)
                .max_rounds(allowed)
                .tolerance(1e-9);
            let fit = ep.fit(prior(100, 1e4), &stripes(100)).unwrap();
            let status = fit.status();
            assert_eq!((status.converged, status.rounds), (false, made));
            assert!(status.residual > 1e-9 && is_sound(&fit) && fit.gradient().is_ok());
        }
    }
}

#[test]
fn the_hook_sees_each_round_and_can_cancel() {
    for schedule in SCHEDULES {
        let seen = Mutex::new(Vec::new());
        let ep = Ep::new()
            .schedule(schedule)
            .tolerance(1e-12)
            .on_progress(|progress| {
                seen.lock().unwrap().push(progress.rounds);
                if progress.rounds < 3 {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            });
        assert_eq!(
            ep.fit(prior(50, 5.0), &stripes(50)).unwrap_err(),
            Error::Cancelled
        );
        assert_eq!(*seen.lock().unwrap(), [1, 2, 3]);
    }
}

#[test]
fn a_warm_start_saves_rounds_and_reaches_the_same_answer() {
    for schedule in SCHEDULES {
        let run = |ep: Ep<'_>, magnitude| {
            ep.schedule(schedule)
                .fit(prior(100, magnitude), &stripes(100))
                .unwrap()
        };
        let sites = run(Ep::new(), 50.0).posterior().sites().clone();
        assert_eq!(
            run(Ep::new().warm_start(sites.clone()), 50.0)
                .status()
                .rounds,
            1
        );

        let (warm, cold) = (run(Ep::new().warm_start(sites), 50.5), run(Ep::new(), 50.5));
        assert!(warm.status().converged && warm.status().rounds < cold.status().rounds);
        assert_within(warm.log_evidence(), cold.log_evidence(), 1e-6);
    }
}

#[test]
fn a_warm_start_of_the_wrong_size_is_an_error() {
    let ep = Ep::new().warm_start(Sites::new(vec![1.0; 4], vec![0.0; 4]).unwrap());
    let error = ep.fit(prior(5, 1.0), &stripes(5)).unwrap_err();
    assert!(matches!(
        error,
        Error::SizeMismatch {
            expected: 5,
            found: 4,
            ..
        }
    ));
    assert!(error.to_string().contains("warm start"));
}

#[test]
fn one_thread_and_two_give_the_same_bits() {
    let [one, two] = [1, 2].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let fit = pool
            .install(|| Ep::new().fit(prior(3000, 5.0), &stripes(3000)))
            .unwrap();
        (fit.log_evidence(), fit.posterior().marginals())
    });
    assert!(one == two);
}
