//! Has rustdoc and cargo describe the libraries of a workspace.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::promises::Api;
use super::{features, items};
use crate::workspace::{Outcome, cargo, succeed};

/// Hidden and private items are listed, since a private field or a hidden method binds users too.
const RUSTDOC_FLAGS: &str = "-Zunstable-options --output-format=json --cap-lints=allow \
    --document-private-items --document-hidden-items";

/// Describes every tree in one build folder, so that their dependencies are compiled once.
pub struct Describer {
    build: PathBuf,
}

impl Describer {
    pub fn new(build: PathBuf) -> Self {
        Self { build }
    }

    /// The API of each library of the workspace at `source`.
    pub fn describe(&self, source: &Path, libraries: &[&str]) -> Outcome<Vec<Api>> {
        // Cargo would take one tree's artefacts for the other's: they have the same names.
        succeed(self.cargo("clean", source).arg("--workspace"))?;
        let mut apis = self.document(source, libraries, "--all-features")?;
        let bare = self.document(source, libraries, "--no-default-features")?;
        let metadata = features::metadata(source)?;
        for ((api, bare), library) in apis.iter_mut().zip(bare).zip(libraries) {
            api.offer_without_features(bare);
            features::add(&metadata, library, api)?;
        }
        Ok(apis)
    }

    fn document(&self, source: &Path, libraries: &[&str], features: &str) -> Outcome<Vec<Api>> {
        succeed(
            self.cargo("doc", source)
                .args(["--no-deps", "--lib", features])
                .args(libraries.iter().flat_map(|name| ["--package", name]))
                // JSON output is unstable; this allows it on a stable toolchain.
                .env("RUSTC_BOOTSTRAP", "1")
                .env("RUSTDOCFLAGS", RUSTDOC_FLAGS),
        )?;
        let take = |library: &&str| {
            let name = format!("{}.json", library.replace('-', "_"));
            let file = self.build.join("doc").join(name);
            let json = serde_json::from_slice(&std::fs::read(&file)?)?;
            // The next run writes to the same name, and must not find this one.
            std::fs::remove_file(file)?;
            items::read(json)
        };
        libraries.iter().map(take).collect()
    }

    fn cargo(&self, subcommand: &str, source: &Path) -> Command {
        let mut command = cargo();
        command
            .current_dir(source)
            .args([subcommand, "--quiet", "--locked"])
            .arg("--target-dir")
            .arg(&self.build);
        command
    }
}
