//! Each kind of change, made to a generated crate. The compiler says whether it breaks a user.

mod changes;

use std::path::Path;
use std::process::Command;

use super::description::Describer;
use super::promises::Api;
use crate::workspace::{Outcome, cargo, succeed};
use changes::{BREAKS, Change, HARMLESS, HIDINGS};

/// A library named `a`, as one release has it.
struct Library {
    folder: tempfile::TempDir,
    api: Api,
}

impl Library {
    fn new(source: &str, features: &str) -> Outcome<Self> {
        let folder = tempfile::tempdir()?;
        let manifest = format!(
            "[package]\nname = 'a'\nedition = '2024'\n[lib]\npath = 'a.rs'\n[workspace]\n[features]\n{features}"
        );
        let path = folder.path();
        std::fs::write(path.join("Cargo.toml"), manifest)?;
        std::fs::write(path.join("a.rs"), source)?;
        succeed(
            cargo()
                .current_dir(path)
                .args(["generate-lockfile", "--offline", "--quiet"]),
        )?;
        succeed(rustc(path).arg("a.rs"))?;
        let api = Describer::new(path.join("build"))
            .describe(path, &["a"])?
            .remove(0);
        Ok(Self { folder, api })
    }

    /// The errors of a user's crate, if it has any.
    fn refuses(&self, user: &str) -> Outcome<Option<String>> {
        let file = self.folder.path().join("user.rs");
        std::fs::write(&file, user)?;
        let mut command = rustc(self.folder.path());
        let output = command.arg(file).arg("--extern=a=liba.rmeta").output()?;
        Ok((!output.status.success()).then(|| String::from_utf8_lossy(&output.stderr).into()))
    }
}

fn rustc(folder: &Path) -> Command {
    let mut command = Command::new("rustc");
    command.current_dir(folder);
    command.args([
        "--edition=2024",
        "--crate-type=lib",
        "--emit=metadata",
        "-Awarnings",
    ]);
    command
}

/// Change k is made in the module `mk`.
struct Releases {
    then: Library,
    now: Library,
}

impl Releases {
    fn new(changes: &[Change]) -> Outcome<Self> {
        let library = |source: fn(&Change) -> String| {
            let module = |(k, change)| format!("pub mod m{k} {{ {} }}\n", source(change));
            Library::new(
                &String::from_iter(changes.iter().enumerate().map(module)),
                "",
            )
        };
        Ok(Self {
            then: library(Change::before)?,
            now: library(Change::after)?,
        })
    }

    fn breaks(&self) -> Vec<String> {
        self.then.api.breaks_in(&self.now.api)
    }

    fn assert_named(&self, changes: &[Change]) {
        let breaks = self.breaks();
        for (k, change) in changes.iter().enumerate() {
            let module = format!("a::m{k}::");
            let own = breaks.iter().filter(|fault| fault.contains(&module));
            let own = Vec::from_iter(own.map(|fault| fault.replace(&module, "")));
            assert!(
                own.iter().any(|fault| fault == change.fault),
                "{}: {own:?}",
                change.source
            );
        }
    }
}

fn user(k: usize, change: &Change) -> String {
    format!("fn user{k}() {{ use a::m{k}::*; {} }}\n", change.user)
}

fn all_users(changes: &[Change]) -> String {
    changes
        .iter()
        .enumerate()
        .map(|(k, change)| user(k, change))
        .collect()
}

#[test]
fn what_breaks_a_user_is_named() -> Outcome {
    let releases = Releases::new(BREAKS)?;
    assert_eq!(releases.then.refuses(&all_users(BREAKS))?, None);
    for (k, change) in BREAKS.iter().enumerate() {
        let errors = releases.now.refuses(&user(k, change))?;
        assert!(errors.is_some(), "{} breaks nothing", change.source);
    }
    releases.assert_named(BREAKS);
    Ok(())
}

#[test]
fn hiding_is_removal() -> Outcome {
    Releases::new(HIDINGS)?.assert_named(HIDINGS);
    Ok(())
}

#[test]
fn additions_moves_and_private_changes_pass() -> Outcome {
    let releases = Releases::new(HARMLESS)?;
    for library in [&releases.then, &releases.now] {
        assert_eq!(library.refuses(&all_users(HARMLESS))?, None);
    }
    assert_eq!(releases.breaks(), [""; 0]);
    Ok(())
}

#[test]
fn features_only_grow() -> Outcome {
    let then = Library::new(
        r#"pub fn gated() {}
        #[cfg(feature = "x")] pub fn freed() {}
        #[cfg(feature = "x")] pub fn lost() {}"#,
        "default = ['x', 'y']\nx = []\ny = []\nremoved = []",
    )?;
    let now = Library::new(
        r#"#[cfg(feature = "added")] pub fn gated() {} pub fn freed() {}"#,
        "default = ['added']\nadded = ['x']\nx = []\ny = []",
    )?;
    let expected = [
        "function a::gated now needs a feature",
        "function a::lost is gone",
        "feature default no longer enables y",
        "feature removed is gone",
    ];
    assert_eq!(then.api.breaks_in(&now.api), expected);
    Ok(())
}
