//! Bad input gets an error that says what and where.

use ep_tiles::ep_core::likelihood::Probit;
use ep_tiles::ep_core::{self, Likelihood, Normal, Sites, Tilted};
use ep_tiles::faer::Mat;
use ep_tiles::{Error, Tiled, Tiling, Weights};
use kernels::Family;

use crate::support::{Field, points};

#[track_caller]
fn says<T: std::fmt::Debug>(outcome: Result<T, Error>, part: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(part), "{message}");
}

#[test]
fn bad_places_are_refused() {
    says(Tiling::new(Mat::zeros(0, 2), 5), "the number of sites");
    says(
        Tiling::new(Mat::zeros(2, 0), 5),
        "the number of coordinates",
    );
    says(Tiling::new(Mat::zeros(2, 2), 0), "the size of a tile");
    let mut x = points(9, 1);
    x[(4, 1)] = f64::NAN;
    says(Tiling::new(x, 5), "at index 4 cannot be NaN");
}

#[test]
fn bad_options_and_sizes_are_refused() {
    let field = Field::new(Family::Pp3, 1.0, 0);
    let fit = |options: Tiled<'_>| options.fit(&field.tiling(), &field, &field.labels());
    says(fit(Tiled::new().tolerance(f64::NAN)), "tolerance");
    says(fit(Tiled::new().halo(0.5..=2.0)), "the first halo");
    says(fit(Tiled::new().halo(2.0..=f64::NAN)), "the widest halo");
    says(fit(Tiled::new().most_tiles(0)), "tiles at once");
    says(fit(Tiled::new().most_sites(260)), "the limit is 260");
    let short = Sites::new(vec![1.0], vec![0.0]).unwrap();
    says(
        fit(Tiled::new().warm_start(short.clone())),
        "expected 2000, found 1",
    );
    says(
        Tiled::new().fit(&field.tiling(), &field, &Probit::new(&[true])),
        "sites of the likelihood",
    );
    says(
        Tiled::new().predictor(field.tiling(), &field, short, None),
        "expected 2000, found 1",
    );
}

#[test]
fn prediction_refuses_bad_places_and_weights() {
    let field = Field::new(Family::Pp3, 1.0, 1);
    let sites = Sites::new(vec![1.0; 2000], vec![0.0; 2000]).unwrap();
    let predict = |weights: &str, new: Mat<f64>| {
        let weights: Weights = serde_json::from_str(weights).unwrap();
        let predictor =
            Tiled::new().predictor(field.tiling(), &field, sites.clone(), Some(weights))?;
        field.predict(&predictor, new.as_ref())
    };
    let cut_short: Weights = serde_json::from_str(r#"{"mean":[0],"root":[]}"#).unwrap();
    says(
        cut_short.along(Mat::ones(1, 1).as_ref()),
        "entries of the weights' precision",
    );
    let sound = r#"{"mean":[0],"root":[90]}"#;
    says(predict(sound, Mat::zeros(1, 3)), "coordinates of a place");
    says(
        predict(sound, Mat::full(1, 2, f64::INFINITY)),
        "cannot be inf",
    );
    says(
        predict(r#"{"mean":[],"root":[]}"#, points(1, 1)),
        "number of weights",
    );
    says(
        predict(r#"{"mean":[0],"root":[-1]}"#, points(1, 1)),
        "log pivot",
    );
}

#[test]
fn a_site_is_named_by_its_index_among_all() {
    struct Broken(Probit);
    impl Likelihood for Broken {
        fn site_count(&self) -> usize {
            self.0.site_count()
        }

        fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
            self.0
                .tilted(if site == 1777 { usize::MAX } else { site }, cavity)
        }
    }
    let field = Field::new(Family::Pp3, 1.0, 0);
    let error = Tiled::new()
        .fit(&field.tiling(), &field, &Broken(field.labels()))
        .unwrap_err();
    assert!(
        matches!(
            error,
            Error::Ep(ep_core::Error::BadMoments { site: 1777, .. })
        ),
        "{error}"
    );
}
