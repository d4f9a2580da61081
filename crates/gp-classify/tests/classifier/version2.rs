//! Files of the models that version 1 cannot hold.

use gp_classify::faer::Mat;
use gp_classify::{Classifier, Dataset, Family, Inducing};

use crate::support::{bands, bytes, points};

/// Two coordinates, a category and a number with gaps.
pub fn mixed_features(rows: usize) -> Mat<f64> {
    let x = points(rows);
    Mat::from_fn(rows, 4, |i, d| match d {
        0 | 1 => x[(i, d)],
        2 => (i % 5) as f64,
        _ if i % 4 == 0 => f64::NAN,
        _ => (i * i % 17) as f64,
    })
}

/// Between them they have effects, a field, blocks, a calibration, and gaps both read and filled.
pub fn models() -> [Classifier; 3] {
    let (x, mut labels) = (mixed_features(60), bands(&points(60)));
    (0..60)
        .filter(|i| i % 5 == 0)
        .for_each(|i| labels[i] = "left");
    (0..60)
        .filter(|i| i % 4 == 0)
        .for_each(|i| labels[i] = "right");
    let numbers = Dataset::with_gaps(x.as_ref(), &labels).unwrap();
    let mixed = numbers.clone().with_categories(&[2]).unwrap();
    let blocks = Classifier::builder()
        .inducing(Inducing::KMeans(5))
        .blocks(16);
    [
        Classifier::builder().coordinates(&[0, 1]).fit(&mixed),
        blocks.fit(&mixed),
        blocks
            .family(Family::Matern32)
            .optimize(false)
            .fit(&numbers),
    ]
    .map(Result::unwrap)
}

#[test]
fn a_loaded_model_has_the_same_bits() {
    let mut new = mixed_features(80);
    (new[(70, 0)], new[(71, 2)]) = (f64::NAN, 99.0);
    for model in models() {
        let file = bytes(&model);
        assert_eq!(file[8..12], 2_u32.to_le_bytes());
        let loaded = Classifier::read_from(file.as_slice()).unwrap();
        assert_eq!(loaded.reports(), model.reports());
        assert_eq!(
            loaded.predict(new.as_ref()).unwrap(),
            model.predict(new.as_ref()).unwrap()
        );
        assert!(bytes(&loaded) == file);
    }
}
