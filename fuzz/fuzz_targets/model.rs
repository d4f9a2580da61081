//! Any bytes give a model or an error, and a model gives probabilities or an error.

#![no_main]

use gp_classify::Classifier;
use gp_table::Schema;

/// The signature and the version, then the length of the body.
const LENGTH: std::ops::Range<usize> = 12..20;

/// The file with its length and checksum made right, so that mutations reach the body's reader.
fn resealed(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut file = bytes[..bytes.len().checked_sub(4)?].to_vec();
    let body = file.len().checked_sub(LENGTH.end)? as u64;
    file[LENGTH].copy_from_slice(&body.to_le_bytes());
    file.extend(crc32fast::hash(&file).to_le_bytes());
    Some(file)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let model = Classifier::read_from(bytes).ok();
    let Some(model) = model.or_else(|| Classifier::read_from(resealed(bytes)?.as_slice()).ok())
    else {
        return;
    };
    let _ = Schema::from_metadata(model.metadata(), model.feature_count());
    assert!(
        model
            .reports()
            .iter()
            .all(|report| !report.summary().is_empty())
    );
    if let Ok(predictions) = model.predict(model.training_inputs().subrows(0, 1)) {
        assert!((predictions.probabilities().sum() - 1.0).abs() < 1e-9);
    }
});
