//! Running the binary in a directory of its own.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::reading::{assert_mentions, rows};

/// Options that make a fit quick.
pub const FIXED: &str = "--kernel pp2 --magnitude 9 --length-scale 4 --no-optimize";

pub struct Sandbox(TempDir);

pub struct Printed {
    pub out: String,
    pub err: String,
}

/// Points on a 10 × 6 grid, each labelled by the band of columns it is in.
pub fn bands(labels: &[&str]) -> String {
    rows("a,b,y", 60, |i| {
        format!(
            "{},{}.5,{}",
            i % 10,
            i / 10,
            labels[i % 10 * labels.len() / 10]
        )
    })
}

/// 240 rows. The label is `yes` where `dose` is above 5, but always for `red` or a missing `dose`,
/// and otherwise never for `<b>&`. `noise` has no bearing.
pub fn survey() -> String {
    rows("noise,colour,dose,y", 240, |i| {
        let (colour, dose) = (
            ["red", "tan", "tan", "<b>&", "tan", "tan", ""][i % 7],
            i * 37 % 100,
        );
        let is_missing = i % 11 == 0;
        let is_yes = is_missing || colour == "red" || (dose > 50 && colour != "<b>&");
        let dose = if is_missing {
            "NA".into()
        } else {
            (dose as f64 / 10.0).to_string()
        };
        format!(
            "{}.5,{colour},{dose},{}",
            i * i % 13,
            ["no", "yes"][usize::from(is_yes)]
        )
    })
}

pub fn parse_csv(text: &str) -> Vec<Vec<String>> {
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .from_reader(text.as_bytes());
    reader.into_deserialize().map(Result::unwrap).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
}

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        files
            .iter()
            .for_each(|(name, text)| fs::write(sandbox.path(name), text).unwrap());
        sandbox
    }

    /// With `train.csv`, and the model `m.gp` fitted to it.
    pub fn fitted(train: &str, files: &[(&str, &str)]) -> Self {
        let sandbox = Self::with(&[files, &[("train.csv", train)]].concat());
        sandbox.run(&format!("fit train.csv --model m.gp {FIXED}"));
        sandbox
    }

    /// With the [`survey`] as `t.csv`, and the model `m.gp` fitted to it with `options`.
    pub fn surveyed(options: &str, files: &[(&str, &str)]) -> Self {
        let sandbox = Self::with(&[files, &[("t.csv", &survey())]].concat());
        sandbox.run(&format!("fit t.csv --model m.gp {options}"));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gp-classify"));
        command
            .current_dir(&self.0)
            .args(arguments.split_whitespace());
        command
    }

    #[track_caller]
    fn exits(&self, arguments: &str, status: i32) -> Printed {
        let output = self.command(arguments).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments}: {err}");
        Printed { out, err }
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Printed {
        self.exits(arguments, 0)
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json")).out).unwrap()
    }

    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32, parts: &[&str]) {
        let printed = self.exits(arguments, status);
        assert_eq!(printed.out, "");
        assert_mentions(&printed.err, parts);
    }
}
