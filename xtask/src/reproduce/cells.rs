//! Finished results, one JSON file each, from which an interrupted run resumes.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Outcome;

#[derive(Debug)]
pub struct Cells {
    folder: PathBuf,
    bar: ProgressBar,
}

impl Cells {
    /// `count` is the number of cells that the run will ask for.
    pub fn open(folder: &Path, count: usize) -> Outcome<Self> {
        fs::create_dir_all(folder)
            .map_err(|error| format!("cannot create {}: {error}", folder.display()))?;
        let bar = ProgressBar::new(count as u64)
            .with_style(ProgressStyle::with_template(
                "{elapsed_precise} {bar:30} {pos}/{len} {msg}",
            )?)
            .with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_secs(1));
        Ok(Self {
            folder: folder.to_owned(),
            bar,
        })
    }

    /// The saved result of this name or, if it is missing or unreadable, a new one.
    pub fn get<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        compute: impl FnOnce() -> Outcome<T>,
    ) -> Outcome<T> {
        let path = self.folder.join(format!("{name}.json"));
        let saved = fs::read(&path)
            .ok()
            .and_then(|json| serde_json::from_slice(&json).ok());
        self.bar.set_message(name.to_owned());
        let (value, note) = match saved {
            Some(value) => (value, "resumed".to_owned()),
            None => {
                let start = Instant::now();
                let value = compute().map_err(|error| format!("{name}: {error}"))?;
                write_atomically(&path, &serde_json::to_vec_pretty(&value)?)?;
                (value, format!("{:.1} s", start.elapsed().as_secs_f64()))
            }
        };
        self.bar.inc(1);
        let (done, count) = (self.bar.position(), self.bar.length().unwrap_or(0));
        self.suspend_progress(|| eprintln!("[{done}/{count}] {name}: {note}"));
        Ok(value)
    }

    pub fn suspend_progress(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }
}

/// Leaves either the old file or the whole new one.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Outcome {
    gp_classify::replace::write(path, |file| file.write_all(contents))
        .map_err(|error| format!("cannot write {}: {error}", path.display()).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_run_keeps_finished_cells_and_repeats_the_rest() -> Outcome {
        let folder = tempfile::tempdir()?;
        let first = Cells::open(folder.path(), 2)?;
        first.get("finished", || Ok(0.1 + 0.2))?;
        let failure = first.get::<f64>("failed", || Err("no luck".into()));
        assert_eq!(failure.unwrap_err().to_string(), "failed: no luck");
        fs::write(folder.path().join("damaged.json"), "[1.")?;

        let second = Cells::open(folder.path(), 3)?;
        assert_eq!(second.get("finished", || Ok(9.0))?, 0.1 + 0.2);
        assert_eq!(second.get("failed", || Ok(2.0))?, 2.0);
        assert_eq!(second.get("damaged", || Ok(3.0))?, 3.0);
        assert_eq!(fs::read_dir(folder.path())?.count(), 3);
        Ok(())
    }
}
