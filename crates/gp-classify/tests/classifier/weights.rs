use gp_classify::{Builder, Classifier, Dataset, Error};

use crate::support::{assert_all_close, bytes, fixed, points, positive, probes, wavy};

fn weighted(builder: &Builder, weight: impl Fn(usize) -> f64) -> Result<Classifier, Error> {
    let (x, weights) = (points(80), Vec::from_iter((0..80).map(weight)));
    builder.fit(&Dataset::new(x.as_ref(), &wavy(&x))?.with_weights(&weights)?)
}

#[test]
fn the_model_is_continuous_in_the_weights_and_a_file_keeps_them() {
    let at =
        |shift: f64| weighted(&fixed(4.0, 3.0), |row| ((row % 3) as f64 + shift).max(0.0)).unwrap();
    for near in [at(-1e-7), at(1e-7)] {
        let loaded = Classifier::read_from(bytes(&near).as_slice()).unwrap();
        assert_eq!(loaded.training_tallies(), near.training_tallies());
        assert_all_close(
            &positive(&loaded, &probes()),
            &positive(&at(0.0), &probes()),
            1e-5,
        );
    }
}

#[test]
fn weights_of_next_to_nothing_leave_the_prior() {
    for builder in [fixed(4.0, 3.0), Classifier::builder()] {
        for weight in [1e-9, 1e-300] {
            let model = weighted(&builder, |_| weight).unwrap();
            assert_all_close(&positive(&model, &probes()), &[0.5; 9], 1e-4);
        }
    }
}

#[test]
fn a_bad_weight_is_refused_by_its_row() {
    for bad in [-0.5, f64::NAN, f64::INFINITY] {
        let refusal = weighted(&fixed(4.0, 3.0), |row| if row == 7 { bad } else { 1.0 });
        assert!(
            matches!(refusal, Err(Error::BadWeight { row: 7, .. })),
            "{refusal:?}"
        );
    }
}
