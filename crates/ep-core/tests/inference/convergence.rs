//! The rounds that the parallel schedule takes.

use ep_core::{Ep, Schedule};

use crate::plane::{Plane, STRUCTURES, Structure};
use crate::series::{assert_within, converged};

#[track_caller]
fn assert_rounds(plane: &Plane, prior: ep_core::Prior, most: usize) {
    let status = Ep::new().fit(prior, &plane.labels).unwrap().status();
    assert!(status.converged && status.rounds <= most, "{status:?}");
}

#[test]
fn a_well_behaved_field_takes_four_rounds() {
    let plane = Plane::new(1, 1000, 18.0, 1.0);
    assert_rounds(&plane, plane.prior(Structure::Sparse, 10.0, 0.13, 0), 4);
}

#[test]
fn nearly_separable_labels_under_large_magnitudes_take_few_rounds() {
    // The lowest frequency gives every point the same label.
    let shapes = [(2.0, 5.0, 0.05), (6.0, 3.0, 0.2), (3.0, 0.1, 0.0)];
    for (seed, (reach, frequency, noise)) in (1..).zip(shapes) {
        let plane = Plane::new(seed, 300, frequency, noise);
        for structure in STRUCTURES {
            for magnitude in [1e3, 1e5, 1e8] {
                assert_rounds(&plane, plane.prior(structure, magnitude, reach, 5), 9);
            }
        }
    }
}

#[test]
fn separable_labels_reach_the_fixed_point_of_the_sequential_schedule() {
    let plane = Plane::new(4, 100, 3.0, 0.0);
    for structure in STRUCTURES {
        let prior = plane.prior(structure, 1e5, 3.0, 4);
        let [parallel, sequential] = [Schedule::Parallel, Schedule::Sequential]
            .map(|schedule| converged(schedule, &prior, &plane.labels).log_evidence());
        assert_within(parallel, sequential, 1e-7);
    }
}

#[test]
fn a_low_rank_part_converges_faster_than_linearly() {
    let plane = Plane::new(5, 1500, 5.0, 0.15);
    let prior = plane.prior(Structure::Fic, 1e3, 0.6, 6);
    assert_rounds(&plane, prior.clone(), 5);
    let ep = Ep::new().tolerance(1e-10);
    let status = ep.fit(prior, &plane.labels).unwrap().status();
    assert!(status.converged && status.rounds <= 9, "{status:?}");
}
