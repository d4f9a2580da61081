//! The API of a library, as rustdoc describes it in JSON.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::workspace::{Outcome, cargo, succeed};

/// Hidden and private items are listed so that the checker can tell them from missing ones.
pub const RUSTDOC_FLAGS: &str = "-Zunstable-options --output-format=json --cap-lints=allow \
    --document-private-items --document-hidden-items";

/// Describes every tree in one build folder, so that their dependencies are compiled once.
pub struct Describer {
    build: PathBuf,
}

impl Describer {
    pub fn new(build: PathBuf) -> Self {
        Self { build }
    }

    /// Writes a file to `folder` for each library of the workspace at `source`.
    pub fn describe(
        &self,
        source: &Path,
        libraries: &[&str],
        folder: &Path,
    ) -> Outcome<Vec<PathBuf>> {
        // Cargo would take one tree's artefacts for the other's: they have the same names.
        succeed(self.cargo("clean", source).arg("--workspace"))?;
        succeed(
            self.cargo("doc", source)
                .args(["--no-deps", "--lib", "--all-features"])
                .args(libraries.iter().flat_map(|name| ["--package", name]))
                // JSON output is unstable; this allows it on a stable toolchain.
                .env("RUSTC_BOOTSTRAP", "1")
                .env("RUSTDOCFLAGS", RUSTDOC_FLAGS),
        )?;
        std::fs::create_dir_all(folder)?;
        let collect = |library: &&str| {
            let name = format!("{}.json", library.replace('-', "_"));
            std::fs::rename(self.build.join("doc").join(&name), folder.join(&name))?;
            Ok(folder.join(name))
        };
        libraries.iter().map(collect).collect()
    }

    /// The release profile is the quicker here, as it leaves macros unoptimised.
    fn cargo(&self, subcommand: &str, source: &Path) -> Command {
        let mut command = cargo();
        command
            .current_dir(source)
            .args([subcommand, "--quiet", "--locked", "--release"])
            .arg("--target-dir")
            .arg(&self.build);
        command
    }
}
