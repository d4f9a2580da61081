//! Installs and runs `cargo-semver-checks`.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::workspace::{Outcome, cargo, succeed};

/// It must read the JSON of the toolchain's rustdoc, so a new toolchain may need a newer one.
const VERSION: &str = "0.51.0";

pub struct SemverChecks {
    program: PathBuf,
}

impl SemverChecks {
    /// Compiles it into `folder` unless it is there; unoptimised, since compiling is most of the cost.
    pub fn install(folder: &Path) -> Outcome<Self> {
        succeed(
            cargo()
                .args(["install", "cargo-semver-checks", "--version", VERSION])
                .args(["--quiet", "--locked", "--debug", "--root"])
                .arg(folder)
                .env("CARGO_PROFILE_DEV_DEBUG", "false"),
        )?;
        Ok(Self {
            program: folder.join("bin/cargo-semver-checks"),
        })
    }

    /// Whether today's description only adds to the released one. The checker prints what does not.
    pub fn accepts(&self, released: &Path, today: &Path) -> Outcome<bool> {
        // The type is given, or else a new version number would excuse a break.
        let status = Command::new(&self.program)
            .args(["semver-checks", "--release-type=minor"])
            .arg("--baseline-rustdoc")
            .arg(released)
            .arg("--current-rustdoc")
            .arg(today)
            .status()?;
        Ok(status.success())
    }
}
