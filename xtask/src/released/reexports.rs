//! What a library re-exports from other crates, which `cargo-semver-checks` does not see.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;

use crate::workspace::Outcome;

/// The paths that the released description re-exports and today's does not offer.
pub fn lost(released: &Path, today: &Path) -> Outcome<Vec<String>> {
    let (released, today) = (Exports::read(released)?, Exports::read(today)?);
    let is_lost = |path: &String| !today.foreign.contains(path) && !today.own.contains(path);
    Ok(released.foreign.into_iter().filter(is_lost).collect())
}

/// The paths of the documented members of a library's public modules.
#[derive(Default)]
struct Exports {
    own: BTreeSet<String>,
    foreign: BTreeSet<String>,
}

impl Exports {
    fn read(path: &Path) -> Outcome<Self> {
        let description: Value = serde_json::from_slice(&std::fs::read(path)?)?;
        let mut exports = Self::default();
        exports.add(&description["index"], &description["root"], "")?;
        Ok(exports)
    }

    fn add(&mut self, index: &Value, id: &Value, prefix: &str) -> Outcome {
        let item = &index[id.to_string()];
        let attributes = item["attrs"].as_array().ok_or(UNKNOWN_FORMAT)?;
        let is_hidden = |attribute: &Value| attribute["other"] == "#[doc(hidden)]";
        if item["visibility"] != "public" || attributes.iter().any(is_hidden) {
            return Ok(());
        }
        let import = item["inner"].get("use");
        let Some(name) = import.unwrap_or(item)["name"].as_str() else {
            return Err(UNKNOWN_FORMAT.into());
        };
        let path = format!("{prefix}{name}");
        let members = item["inner"]["module"]["items"].as_array();
        for member in members.into_iter().flatten() {
            self.add(index, member, &format!("{path}::"))?;
        }
        match import {
            Some(import) if index[import["id"].to_string()]["crate_id"] != 0 => &mut self.foreign,
            _ => &mut self.own,
        }
        .insert(path);
        Ok(())
    }
}

const UNKNOWN_FORMAT: &str = "rustdoc's JSON is in an unknown format";
