//! A library's cargo features, which rustdoc does not describe.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;

use super::promises::{Api, Promise};
use super::signatures::elements;
use crate::workspace::{Outcome, cargo};

pub fn metadata(source: &Path) -> Outcome<Value> {
    let output = cargo()
        .current_dir(source)
        .args(["metadata", "--no-deps", "--format-version=1"])
        .output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// Offers each feature, with those of the same library that it turns on, directly or not.
pub fn add(metadata: &Value, library: &str, api: &mut Api) -> Outcome {
    let features = elements(&metadata["packages"])
        .find(|package| package["name"] == library)
        .and_then(|package| package["features"].as_object())
        .ok_or_else(|| format!("cargo does not list the features of {library}"))?;
    for name in features.keys() {
        let (mut enabled, mut pending) = (BTreeSet::new(), vec![name.as_str()]);
        while let Some(feature) = pending.pop() {
            let listed = elements(&features[feature]).filter_map(Value::as_str);
            pending
                .extend(listed.filter(|&next| features.contains_key(next) && enabled.insert(next)));
        }
        let promises = enabled
            .into_iter()
            .map(|feature| Promise::Enables(feature.to_owned()));
        api.offer("feature", name, promises);
    }
    Ok(())
}
