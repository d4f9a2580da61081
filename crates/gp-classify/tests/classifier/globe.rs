use gp_classify::faer::Mat;
use gp_classify::{Classifier, Dataset, Error};

use crate::support::{assert_all_close, fit, formula, points, positive, probes, wavy};

/// A patch about (0°, 0°), tilted north and then turned east by these angles in degrees.
fn moved(x: &Mat<f64>, [tilt, turn]: [f64; 2]) -> Mat<f64> {
    Mat::from_fn(x.nrows(), 2, |i, d| {
        let [east, north] = [0, 1].map(|d| (x[(i, d)] - 4.0).to_radians());
        let (u, v, w) = (
            north.cos() * east.cos(),
            north.cos() * east.sin(),
            north.sin(),
        );
        let (sin, cos) = tilt.to_radians().sin_cos();
        let (u, w) = (cos * u - sin * w, sin * u + cos * w);
        let longitude = (v.atan2(u).to_degrees() + turn + 180.0).rem_euclid(360.0) - 180.0;
        [longitude, w.asin().to_degrees()][d]
    })
}

#[test]
fn a_survey_gives_one_model_on_the_equator_the_antimeridian_and_the_pole() {
    let x = points(150);
    let builder = Classifier::builder()
        .formula(formula("pp2(a,b)+constant"))
        .lon_lat(0, 1);
    let [equator, others @ ..] = [[0.0, 0.0], [-20.0, 180.0], [90.0, 0.0]].map(|place| {
        let model = fit(&builder, &moved(&x, place), &wavy(&x));
        let kilometres = model.reports()[0].kernel.terms()[0].factors()[0].length_scales()[0];
        assert!((200.0..3000.0).contains(&kilometres), "{kilometres}");
        positive(&model, &moved(&probes(), place))
    });
    others
        .iter()
        .for_each(|other| assert_all_close(other, &equator, 1e-3));
}

#[test]
fn the_automatic_model_has_no_seam_and_one_pole() {
    let x = points(400);
    let model = fit(
        &Classifier::builder().lon_lat(0, 1),
        &moved(&x, [88.0, 0.0]),
        &wavy(&x),
    );
    let places = [[180.0, 89.0], [-180.0, 89.0], [10.0, 90.0], [-130.0, 90.0]];
    let p = positive(&model, &Mat::from_fn(4, 2, |i, d| places[i][d]));
    assert_all_close(&[p[0], p[2]], &[p[1], p[3]], 1e-9);
    let all = points(1000);
    let held_out = moved(&all, [88.0, 0.0]);
    let held_out = Dataset::new(held_out.subrows(400, 600), &wavy(&all)[400..]).unwrap();
    assert!(model.evaluate(&held_out).unwrap().error < 0.14);
}

#[test]
fn a_latitude_beyond_the_pole_is_refused_in_training_and_in_prediction() {
    let (x, builder) = (
        points(20),
        Classifier::builder()
            .formula(formula("se(a,b)"))
            .lon_lat(0, 1),
    );
    let mut bad = x.clone();
    bad[(3, 1)] = 120.0;
    for error in [
        builder
            .fit(&Dataset::new(bad.as_ref(), &wavy(&x)).unwrap())
            .unwrap_err(),
        fit(&builder, &x, &wavy(&x))
            .predict(bad.as_ref())
            .unwrap_err(),
    ] {
        assert!(matches!(
            error,
            Error::BadMeasure {
                row: 3,
                feature: 1,
                ..
            }
        ));
        assert!(error.to_string().contains("swapped"));
    }
}
