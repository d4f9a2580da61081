//! Runs a program to its end, with its time and peak memory.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::workspace::{Outcome, cargo};

const MEMORY_POLL: Duration = Duration::from_millis(5);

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
    Ok(measure_within(command, f64::INFINITY)?.ok_or("an unlimited run was cut short")?)
}

/// `None` if the program was still running after this many seconds, and was stopped.
pub fn measure_within(command: &mut Command, limit: f64) -> Outcome<Option<Run>> {
    let start = Instant::now();
    let mut child = command
        .stdout(Stdio::piped())
        .spawn()
        .map_err(|error| format!("{command:?}: {error}"))?;
    let stdout = child.stdout.take().ok_or("no standard output")?;
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(std::io::read_to_string(stdout)));
    let mut peak_bytes = 0.0;
    let output = loop {
        match receiver.recv_timeout(MEMORY_POLL) {
            Err(RecvTimeoutError::Timeout) if start.elapsed().as_secs_f64() > limit => {
                child.kill()?;
                child.wait()?;
                return Ok(None);
            }
            Err(RecvTimeoutError::Timeout) => {
                peak_bytes = peak_resident_bytes(child.id()).unwrap_or(peak_bytes)
            }
            output => break output??,
        }
    };
    let status = child.wait()?;
    if !status.success() {
        return Err(format!("{command:?} ended with {status}").into());
    }
    Ok(Some(Run {
        seconds: start.elapsed().as_secs_f64(),
        peak_bytes,
        output,
    }))
}

/// Builds the `gp-classify` binary in release mode, and finds it.
pub fn build_binary() -> Outcome<PathBuf> {
    let arguments = [
        "build",
        "--quiet",
        "--release",
        "--workspace",
        "--bin=gp-classify",
        "--message-format=json",
    ];
    let messages = measure(cargo().args(arguments))?.output;
    let mut messages = messages
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok());
    Ok(messages
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
        .ok_or("cargo built no binary")?)
}
