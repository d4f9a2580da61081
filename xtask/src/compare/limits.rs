//! The peak memory of whole commands, beside their `--max-memory`.

use std::path::Path;
use std::process::Command;

use super::inputs::{Split, UNIFORM_LENGTH_SCALE};
use super::process::measure;
use super::{Args, Outcome, brief, print_heading};

/// Each has the automatic model: many categories, many rows, a field, and several classes.
const TABLES: [&str; 4] = ["adult", "bank", "nz_plant", "hpc_jobs"];

struct Job {
    name: String,
    data: Split,
    options: Vec<String>,
    mebibytes: usize,
}

fn jobs(args: &Args) -> Outcome<Vec<Job>> {
    let mut jobs = Vec::new();
    let length = format!("--length-scale={UNIFORM_LENGTH_SCALE}");
    for (n, mebibytes) in args.uniform_sizes(100_000).zip([200, 700]) {
        jobs.push(Job {
            name: format!("uniform-{n}, `pp3`"),
            data: args.uniform(n)?,
            options: ["--kernel=pp3", "--no-optimize", &length]
                .map(String::from)
                .into(),
            mebibytes,
        });
    }
    let folder = args.data().map(|data| data.join("tables"));
    for (name, folder) in TABLES.into_iter().zip(folder.iter().cycle()) {
        let (name, data) = (name.into(), Split::in_folder(folder, name));
        jobs.push(Job {
            name,
            data,
            options: Vec::new(),
            mebibytes: 200,
        });
    }
    Ok(jobs)
}

pub fn peaks(args: &Args, binary: &Path) -> Outcome {
    print_heading(
        "Peaks over the limit",
        "Data | Limit, MiB | `fit` | s | `predict` | s | `cv` | s",
    );
    let model = args.work.join("limited.model");
    for Job {
        name,
        data,
        options,
        mebibytes,
    } in jobs(args)?
    {
        let [mut fit, mut predict, mut cv] = ["fit", "predict", "cv"].map(|action| {
            let mut command = Command::new(binary);
            command.args([
                action,
                "--quiet",
                "--threads=256",
                &format!("--max-memory={mebibytes}M"),
            ]);
            command
        });
        fit.arg(&data.train)
            .args(&options)
            .arg("--model")
            .arg(&model);
        predict
            .arg(&model)
            .arg(&data.train)
            .arg("--output")
            .arg(args.work.join("predictions.csv"));
        cv.arg(&data.train).args(&options).arg("--folds=2");
        let cells = [fit, predict, cv].map(|mut command| {
            let run = measure(&mut command)?;
            Outcome::Ok(format!(
                "{:.2} | {}",
                run.peak_bytes / (mebibytes << 20) as f64,
                brief(run.seconds)
            ))
        });
        let cells = cells.map(|cell| cell.unwrap_or("failed | –".into()));
        println!("| {name} | {mebibytes} | {} |", cells.join(" | "));
    }
    Ok(())
}
