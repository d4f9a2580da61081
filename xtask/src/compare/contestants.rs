//! One run of a classifier on a split: our default model, or a peer.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;

use super::inputs::Split;
use super::process::measure_within;
use super::{Outcome, number};
use crate::workspace;

/// `None` if the time ran out.
pub type Attempt<T> = Outcome<Option<T>>;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Score {
    pub error: f64,
    pub nlpd: f64,
    /// To fit and to predict.
    pub seconds: f64,
}

pub struct Answer {
    /// Over the answered rows.
    pub score: Score,
    pub answered_rows: usize,
    pub peak_bytes: f64,
    pub notices: Vec<Notice>,
    /// Without the intercept.
    pub coefficients: Vec<Coefficient>,
}

#[derive(Deserialize)]
pub struct Coefficient {
    pub name: String,
    pub mean: f64,
    pub sd: f64,
}

#[derive(Deserialize)]
pub struct PeerAnswer {
    #[serde(flatten)]
    pub score: Score,
    /// Of its linear effects, in the data's units.
    #[serde(default)]
    pub slopes: Vec<f64>,
}

#[derive(Deserialize)]
pub struct Notice {
    pub kind: String,
    pub message: String,
}

pub struct Ours<'a> {
    pub binary: &'a Path,
    pub model: PathBuf,
    pub limit_seconds: f64,
}

impl Ours<'_> {
    /// Times whole processes: `fit` with these options, then `evaluate`.
    pub fn run(&self, data: &Split, options: &[&str]) -> Attempt<Answer> {
        let mut fit = Command::new(self.binary);
        fit.args(["fit", "--json", "--quiet"]).args(options);
        fit.arg(&data.train).arg("--model").arg(&self.model);
        let Some(fit) = measure_within(&mut fit, self.limit_seconds)? else {
            return Ok(None);
        };
        let mut test = Command::new(self.binary);
        test.args(["evaluate", "--json", "--quiet"]);
        test.arg(&self.model).arg(&data.test);
        let Some(test) = measure_within(&mut test, self.limit_seconds - fit.seconds)? else {
            return Ok(None);
        };
        let result = test.json()?;
        Ok(Some(Answer {
            score: Score {
                error: number(&result, "error")?,
                nlpd: number(&result, "nlpd")?,
                seconds: fit.seconds + test.seconds,
            },
            answered_rows: number(&result, "rows")? as usize,
            peak_bytes: fit.peak_bytes.max(test.peak_bytes),
            notices: serde_json::from_value(fit.json()?["notices"].take())?,
            coefficients: Vec::deserialize(&fit.json()?["coefficients"]).unwrap_or_default(),
        }))
    }
}

pub struct Peer {
    pub name: &'static str,
    /// In `benches/peers`.
    script: &'static str,
    /// The script's names for it. The fastest counts.
    variants: &'static [&'static str],
}

pub const CATBOOST: Peer = Peer {
    name: "CatBoost",
    script: "tables.py",
    variants: &["catboost"],
};

pub const GPBOOST: Peer = Peer {
    name: "GPBoost",
    script: "classifiers.py",
    variants: &["gpboost-iterative", "gpboost"],
};

pub const GPBOOST_SPATIAL: Peer = Peer {
    variants: &["gpboost-spatial"],
    ..GPBOOST
};

impl Peer {
    /// The peer times itself, without Python's start or the reading of files.
    pub fn run(&self, python: &Path, data: &Split, mut limit_seconds: f64) -> Attempt<PeerAnswer> {
        let script = workspace::root().join("benches/peers").join(self.script);
        let mut fastest = None;
        for variant in self.variants {
            let mut command = Command::new(python);
            command
                .arg(&script)
                .arg(variant)
                .args([&data.train, &data.test])
                .env_remove("OPENBLAS_CORETYPE")
                .env_remove("OPENBLAS_L2_SIZE");
            if let Some(run) = measure_within(&mut command, limit_seconds)? {
                fastest = Some(serde_json::from_value(run.json()?)?);
                limit_seconds = run.seconds;
            }
        }
        Ok(fastest)
    }
}
