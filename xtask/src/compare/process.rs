//! Runs a program to its end, with its time and peak memory.

use std::io::Read;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::Outcome;

const MEMORY_POLL: Duration = Duration::from_millis(10);

pub struct Run {
    pub seconds: f64,
    /// Zero where the system does not say.
    pub peak_bytes: f64,
    output: String,
}

impl Run {
    /// The last line of standard output.
    pub fn json(&self) -> Outcome<Value> {
        let whole = serde_json::from_str(&self.output);
        Ok(whole
            .or_else(|_| serde_json::from_str(self.output.lines().last().unwrap_or_default()))?)
    }
}

fn peak_resident_bytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}

pub fn measure(command: &mut Command) -> Outcome<Run> {
    let start = Instant::now();
    let mut child = command
        .stdout(Stdio::piped())
        .spawn()
        .map_err(|error| format!("{command:?}: {error}"))?;
    let (running, ended) = mpsc::channel::<()>();
    let process = child.id();
    let watcher = std::thread::spawn(move || {
        let mut peak = 0.0;
        while ended.recv_timeout(MEMORY_POLL) == Err(RecvTimeoutError::Timeout) {
            peak = peak_resident_bytes(process).unwrap_or(peak);
        }
        peak
    });
    let mut output = String::new();
    child
        .stdout
        .take()
        .ok_or("no standard output")?
        .read_to_string(&mut output)?;
    let status = child.wait()?;
    let seconds = start.elapsed().as_secs_f64();
    drop(running);
    if !status.success() {
        return Err(format!("{command:?} ended with {status}").into());
    }
    Ok(Run {
        seconds,
        peak_bytes: watcher.join().map_err(|_| "the memory watcher failed")?,
        output,
    })
}

/// Builds the `gp-classify` binary in release mode, and finds it.
pub fn build_binary() -> Outcome<PathBuf> {
    let cargo = std::env::var_os("CARGO").unwrap_or("cargo".into());
    let arguments = [
        "build",
        "--quiet",
        "--release",
        "--workspace",
        "--bin=gp-classify",
        "--message-format=json",
    ];
    let messages = measure(Command::new(cargo).args(arguments))?.output;
    let mut messages = messages
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok());
    Ok(messages
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
        .ok_or("cargo built no binary")?)
}
