//! Whole processes at fixed hyperparameters, in units of one CHOLMOD factorisation.

use std::cmp::min_by;
use std::path::Path;
use std::process::Command;

use super::inputs::{SIM2D, Split, UNIFORM_LENGTH_SCALE};
use super::matrices::Runs;
use super::process::{self, Run};
use super::{Args, Outcome, TURNS, brief, number, print_heading};

/// A short process is repeated, and its best time kept.
const SHORT_SECONDS: f64 = 10.0;

fn best_run(command: &mut Command) -> Outcome<Run> {
    let mut best = process::measure(command)?;
    if best.seconds < SHORT_SECONDS {
        for _ in 1..TURNS {
            let run = process::measure(command)?;
            best = min_by(best, run, |a, b| a.seconds.total_cmp(&b.seconds));
        }
    }
    Ok(best)
}

struct Bench<'a> {
    args: &'a Args,
    binary: &'a Path,
}

impl Bench<'_> {
    fn fit_command(&self, table: &Path, magnitude: f64) -> Command {
        let mut command = Command::new(self.binary);
        command
            .arg("fit")
            .arg(table)
            .args(["--kernel=pp3", "--no-optimize", "--json", "--quiet"]);
        command.args([
            format!("--magnitude={magnitude}"),
            format!("--length-scale={UNIFORM_LENGTH_SCALE}"),
        ]);
        command
    }

    fn row(&self, name: &str, data: &Split, matrix: &Path, magnitude: f64) -> Outcome<Run> {
        let mut cholmod = Runs::default();
        cholmod.add_cholmod(self.args, matrix, None)?;
        let f = cholmod.least("factor_s")?;
        let model = self.args.work.join("fixed.model");
        let fit = best_run(
            self.fit_command(&data.train, magnitude)
                .arg("--model")
                .arg(&model),
        )?;
        let predict = best_run(
            Command::new(self.binary)
                .arg("predict")
                .arg(&model)
                .arg(&data.test),
        )?;
        println!(
            "| {name} | {} | {} | {:.1} | {} | {:.0} | {} | {:.2} |",
            brief(f),
            brief(fit.seconds),
            fit.seconds / f,
            number(&fit.json()?, "factorizations")?,
            1e-6 * fit.peak_bytes,
            brief(predict.seconds),
            predict.seconds / fit.seconds,
        );
        Ok(fit)
    }
}

/// The least-squares slope of log y against log x.
fn exponent(points: &[[f64; 2]]) -> f64 {
    let mean =
        |k: usize| points.iter().map(|point| point[k].ln()).sum::<f64>() / points.len() as f64;
    let covariance = |k: usize| {
        points
            .iter()
            .map(|point| (point[0].ln() - mean(0)) * (point[k].ln() - mean(k)))
            .sum::<f64>()
    };
    covariance(1) / covariance(0)
}

pub fn fixed_fits(args: &Args, binary: &Path) -> Outcome {
    let bench = Bench { args, binary };
    print_heading(
        "Fixed hyperparameters",
        "Data | F, s | Fit, s | Fit / F | Factorisations | Peak, MB | Predict, s | Predict / fit",
    );
    let train = args.simulated(&SIM2D)?.train;
    let test = train.clone();
    let matrix = args.simulated_matrix(&SIM2D)?;
    bench.row("sim2d", &Split { train, test }, &matrix, 50.0)?;
    let (mut times, mut sizes) = (Vec::new(), Vec::new());
    for n in args.uniform_sizes(1000) {
        let (data, matrix) = (args.uniform(n)?, args.uniform_matrix(n)?);
        let fit = bench.row(&format!("uniform-{n}"), &data, &matrix, 10.0)?;
        times.push([n as f64, fit.seconds]);
        sizes.push([n as f64, fit.peak_bytes]);
    }
    println!(
        "\nFitted exponents: time {:.2}, memory {:.2}.",
        exponent(&times),
        exponent(&sizes)
    );

    let table = args.uniform(args.largest.min(100_000))?.train;
    let [mut one, mut two] = [f64::INFINITY; 2];
    for _ in 0..2 * TURNS {
        for (best, threads) in [(&mut one, "--threads=1"), (&mut two, "--threads=2")] {
            *best =
                best.min(process::measure(bench.fit_command(&table, 10.0).arg(threads))?.seconds);
        }
    }
    println!(
        "One thread {} s, two threads {} s: {:.2} times as fast.",
        brief(one),
        brief(two),
        one / two
    );

    let rows: Vec<String> = std::fs::read_to_string(args.simulated(&SIM2D)?.train)?
        .lines()
        .take(2001)
        .map(|line| format!("{line}\n"))
        .collect();
    let table = args.work.join("sim2d-2000.csv");
    std::fs::write(&table, rows.concat())?;
    for schedule in ["parallel", "sequential"] {
        let run = best_run(
            bench
                .fit_command(&table, 50.0)
                .args(["--schedule", schedule]),
        )?;
        let evidence = number(&run.json()?, "log_evidence")?;
        println!(
            "2,000 rows of sim2d, {schedule}: {} s, log evidence {evidence:.5}.",
            brief(run.seconds)
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_power_law_gives_its_exponent() {
        let points = [10.0_f64, 100.0, 5000.0].map(|x| [x, 3.0 * x.powf(1.5)]);
        assert!((super::exponent(&points) - 1.5).abs() < 1e-12);
    }
}
