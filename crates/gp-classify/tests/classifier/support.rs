use gp_classify::faer::{Mat, MatRef};
use gp_classify::{Builder, Classifier, Dataset, Family, Formula};

/// Spread evenly over [0, 8]², on a binary grid so that a large offset is exact. The committed
/// model files were trained on these.
pub fn points(n: usize) -> Mat<f64> {
    Mat::from_fn(n, 2, |i, d| {
        ((i + 1) * [49_471, 37_345][d] % 65_536) as f64 / 8192.0
    })
}

/// A wavy boundary, with every thirteenth label flipped.
pub fn wavy(x: &Mat<f64>) -> Vec<bool> {
    let label = |i| (x[(i, 1)] > 4.0 + 2.0 * f64::sin(x[(i, 0)])) != (i % 13 == 5);
    (0..x.nrows()).map(label).collect()
}

/// Three vertical bands.
pub fn bands(x: &Mat<f64>) -> Vec<&'static str> {
    x.row_iter()
        .map(|point| ["left", "middle", "right"][(point[0] * 3.0 / 8.0) as usize])
        .collect()
}

/// Points among the training inputs, but none of them.
pub fn probes() -> Mat<f64> {
    Mat::from_fn(9, 2, |i, d| 1.0 + 2.75 * [i / 3, i % 3][d] as f64)
}

/// A pp2 kernel with these hyperparameters, solved tightly.
pub fn fixed(magnitude: f64, length_scale: f64) -> Builder {
    let builder = Classifier::builder()
        .family(Family::Pp2)
        .optimize(false)
        .tolerance(1e-8);
    builder.magnitude(magnitude).length_scales(&[length_scale])
}

#[track_caller]
pub fn fit(builder: &Builder, x: &Mat<f64>, labels: &[impl ToString]) -> Classifier {
    let model = builder
        .fit(&Dataset::new(x.as_ref(), labels).unwrap())
        .unwrap();
    for report in model.reports() {
        assert!(
            report.converged && report.log_evidence.is_finite(),
            "{report:?}"
        );
    }
    model
}

/// The probability of the last class at each point.
pub fn positive(model: &Classifier, x: &Mat<f64>) -> Vec<f64> {
    column(
        model.predict(x.as_ref()).unwrap().probabilities(),
        model.classes().len() - 1,
    )
}

pub fn column(matrix: MatRef<'_, f64>, j: usize) -> Vec<f64> {
    matrix.col(j).iter().copied().collect()
}

pub fn bytes(model: &Classifier) -> Vec<u8> {
    let mut bytes = Vec::new();
    model.write_to(&mut bytes).unwrap();
    bytes
}

/// Makes the checksum of an edited file right again.
pub fn reseal(file: &mut [u8]) {
    let (content, checksum) = file.split_last_chunk_mut().unwrap();
    *checksum = crc32fast::hash(content).to_le_bytes();
}

#[track_caller]
pub fn assert_all_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0);
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_close);
    assert!(agree, "{found:?} is not {expected:?} to {tolerance}");
}

/// A formula whose features are called `a`, `b`, `c` and so on.
#[track_caller]
pub fn formula(text: &str) -> Formula {
    let formula: Formula = text.parse().unwrap();
    formula.locate(|name| "abcdefgh".find(name)).unwrap()
}
