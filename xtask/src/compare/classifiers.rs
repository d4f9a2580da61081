//! The default model, with no options: beside GPBoost, and by cross-validation.

use std::path::Path;
use std::process::Command;

use super::inputs::{SIM2D, SIM5D, Split};
use super::process::{measure, measure_within};
use super::{Args, Outcome, brief, number, print_heading};
use crate::workspace;

const PEER_LIMIT_SECONDS: f64 = 300.0;

fn error_and_nlpd(score: &serde_json::Value) -> Outcome<String> {
    Ok(format!(
        "{:.4} | {:.4}",
        number(score, "error")?,
        number(score, "nlpd")?
    ))
}

/// GPBoost under whichever of its solvers is faster.
fn gpboost(args: &Args, name: &str, data: &Split) -> Outcome<serde_json::Value> {
    let python = args.python.as_ref().ok_or("this part needs --python")?;
    let (mut fastest, mut limit) = (None, PEER_LIMIT_SECONDS);
    for solver in ["gpboost-iterative", "gpboost"] {
        let mut command = Command::new(python);
        command
            .arg(workspace::root().join("benches/peers/classifiers.py"))
            .arg(solver)
            .arg(&data.train)
            .arg(&data.test);
        command
            .env_remove("OPENBLAS_CORETYPE")
            .env_remove("OPENBLAS_L2_SIZE");
        if let Some(run) = measure_within(&mut command, limit)? {
            (fastest, limit) = (Some(run.json()?), run.seconds);
        }
    }
    Ok(fastest.ok_or_else(|| format!("GPBoost gave no answer on {name} in {limit} s"))?)
}

/// Prints the start of a row for the default model, and returns its time.
fn ours(args: &Args, binary: &Path, name: &str, data: &Split) -> Outcome<f64> {
    let model = args.work.join("default.model");
    let fit = measure(
        Command::new(binary)
            .args(["fit", "--quiet"])
            .arg(&data.train)
            .arg("--model")
            .arg(&model),
    )?;
    let test = measure(
        Command::new(binary)
            .args(["evaluate", "--json"])
            .arg(&model)
            .arg(&data.test),
    )?;
    let seconds = fit.seconds + test.seconds;
    print!(
        "| {name} | {} | {} | {:.0} |",
        error_and_nlpd(&test.json()?)?,
        brief(seconds),
        1e-6 * fit.peak_bytes.max(test.peak_bytes)
    );
    Ok(seconds)
}

pub fn against_gpboost(args: &Args, binary: &Path) -> Outcome {
    print_heading(
        "The default model",
        "Data | Error | nlpd | Seconds | Peak, MB | GPBoost error | nlpd | Seconds | Time ratio",
    );
    let published = |name| {
        args.data()
            .map(|data| (name, Split::in_folder(&data, name)))
    };
    let simulated = [
        (SIM2D.name, args.simulated(&SIM2D)?),
        (SIM5D.name, args.simulated(&SIM5D)?),
    ];
    for (name, data) in simulated.into_iter().chain(published("housing")) {
        let seconds = ours(args, binary, name, &data)?;
        let peer = gpboost(args, name, &data)?;
        let theirs = number(&peer, "seconds")?;
        println!(
            " {} | {} | {:.2} |",
            error_and_nlpd(&peer)?,
            brief(theirs),
            seconds / theirs
        );
    }
    // GPBoost is not run on these: on `skin` it gives no answer within the limit.
    let alone = |name: &str, data| ours(args, binary, name, &data).map(|_| println!(" | | | |"));
    if let Some((name, data)) = published("skin") {
        alone(name, data)?;
    }
    for n in [100_000, 1_000_000]
        .into_iter()
        .filter(|&n| n <= args.largest)
    {
        alone(&format!("uniform-{n}"), args.uniform(n)?)?;
    }
    Ok(())
}

pub fn cross_validation(data: &Path, binary: &Path) -> Outcome {
    print_heading(
        "The default model, 10-fold",
        "Data | Error | nlpd | Seconds",
    );
    for name in [
        "australian",
        "breast",
        "crabs",
        "ionosphere",
        "pima",
        "sonar",
        "glass",
    ] {
        let run = measure(
            Command::new(binary)
                .args(["cv", "--json", "--quiet"])
                .arg(data.join(format!("{name}.csv"))),
        )?;
        println!(
            "| {name} | {} | {} |",
            error_and_nlpd(&run.json()?)?,
            brief(run.seconds)
        );
    }
    Ok(())
}
