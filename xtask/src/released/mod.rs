//! `released`: holds today's public API against that of every release.

mod description;
mod features;
mod items;
mod promises;
mod signatures;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::workspace::{self, Outcome, succeed};
use description::Describer;

struct Release {
    commit: &'static str,
    /// The packages whose API is public.
    libraries: &'static [&'static str],
}

const RELEASES: &[Release] = &[Release {
    commit: "f21000295b0b229d60c2a5b25838c8246fb36537",
    libraries: &[
        "chol-update",
        "csc",
        "ep-core",
        "gp-classify",
        "kernels",
        "sparse-chol",
        "takahashi",
    ],
}];

pub fn run() -> Outcome {
    let work = workspace::root().join("target/released");
    std::fs::create_dir_all(&work)?;
    let describer = Describer::new(work.join("build"));
    let mut broken = Vec::new();
    for &Release { commit, libraries } in RELEASES {
        let released = describer.describe(&unpack(commit, &work)?, libraries)?;
        let today = describer.describe(workspace::root(), libraries)?;
        for ((library, released), today) in libraries.iter().zip(&released).zip(&today) {
            eprintln!(
                "{library} against {commit:.7}: {} items",
                released.item_count()
            );
            let breaks = released.breaks_in(today);
            for fault in &breaks {
                eprintln!("  {fault}");
            }
            if !breaks.is_empty() {
                broken.push(format!("{library} of {commit:.7}"));
            }
        }
    }
    if !broken.is_empty() {
        return Err(format!("the released API is not kept: {}", broken.join(", ")).into());
    }
    println!("The released API is kept.");
    Ok(())
}

/// Writes the files of a commit to a folder in `work`.
fn unpack(commit: &str, work: &Path) -> Outcome<PathBuf> {
    let (archive, source) = (work.join("source.tar"), work.join(commit));
    succeed(
        Command::new("git")
            .current_dir(workspace::root())
            .args(["archive", commit, "--output"])
            .arg(&archive),
    )
    .map_err(|error| format!("{error}; this check needs a clone with its history"))?;
    std::fs::create_dir_all(&source)?;
    succeed(
        Command::new("tar")
            .current_dir(&source)
            .arg("-xf")
            .arg(&archive),
    )?;
    Ok(source)
}
