//! Whole processes at fixed hyperparameters, in units of one CHOLMOD factorisation.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Command;

use super::inputs::{SIM2D, Split, UNIFORM_LENGTH_SCALE};
use super::matrices::{Runs, median};
use super::process::{Run, measure};
use super::{Args, Outcome, TURNS, brief, number, print_heading};

/// Beyond this many points there is no whole factorisation to compare with, and one turn.
const LARGEST_WHOLE: usize = 1_000_000;

/// Several runs of one command.
#[derive(Default)]
struct Timings(Vec<Run>);

impl Timings {
    fn add(&mut self, command: &mut Command) -> Outcome {
        self.0.push(measure(command)?);
        Ok(())
    }

    fn seconds(&self) -> f64 {
        median(self.0.iter().map(|run| run.seconds).collect())
    }

    fn megabytes(&self) -> f64 {
        1e-6 * median(self.0.iter().map(|run| run.peak_bytes).collect())
    }

    fn number(&self, key: &str) -> Outcome<f64> {
        number(&self.0.last().ok_or("no run")?.json()?, key)
    }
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

    fn predict_command(&self, table: &Path, output: &Path) -> Command {
        let mut command = Command::new(self.binary);
        command
            .arg("predict")
            .arg(self.args.work.join("fixed.model"));
        command.arg(table).arg("--output").arg(output);
        command
    }

    /// It leaves the model and its predictions in the work folder.
    fn row(
        &self,
        name: &str,
        data: &Split,
        matrix: Option<&Path>,
        magnitude: f64,
    ) -> Outcome<Timings> {
        let work = &self.args.work;
        let (one_row, output) = (work.join("one-row.csv"), work.join("predictions.csv"));
        write_head(&data.test, 1, &one_row)?;
        let (mut fit, mut one, mut all) = <(Timings, Timings, Timings)>::default();
        let mut factorizations = Vec::new();
        for _ in 0..matrix.map_or(1, |_| TURNS) {
            if let Some(matrix) = matrix {
                let mut cholmod = Runs::default();
                cholmod.add_cholmod(self.args, matrix, None)?;
                factorizations.push(cholmod.least("factor_s")?);
            }
            fit.add(
                self.fit_command(&data.train, magnitude)
                    .arg("--model")
                    .arg(work.join("fixed.model")),
            )?;
            one.add(&mut self.predict_command(&one_row, &output))?;
        }
        all.add(&mut self.predict_command(&data.test, &output))?;
        let in_units = matrix.map_or("– | –".to_owned(), |_| {
            let f = median(factorizations);
            format!("{} | {:.1}", brief(f), fit.seconds() / f)
        });
        let cells = |own: &Timings| format!("{} | {:.0}", brief(own.seconds()), own.megabytes());
        let (tiles, disagreement) = (fit.number("tile_count")?, fit.number("tile_disagreement")?);
        println!(
            "| {name} | {tiles} | {disagreement:.0e} | {} | {in_units} | {} | {} |",
            cells(&fit),
            cells(&one),
            cells(&all),
        );
        Ok(fit)
    }

    /// `tiled` is the last [`row`](Self::row).
    fn against_whole(&self, name: &str, data: &Split, tiled: &Timings) -> Outcome<String> {
        let (work, mut whole) = (&self.args.work, Timings::default());
        let mut fit = self.fit_command(&data.train, 10.0);
        whole.add(
            fit.arg("--solver=whole")
                .arg("--model")
                .arg(work.join("fixed.model")),
        )?;
        let outputs = ["predictions.csv", "whole-predictions.csv"].map(|file| work.join(file));
        measure(
            self.predict_command(&data.test, &outputs[1])
                .arg("--solver=whole"),
        )?;
        let [found, expected] = outputs.map(|path| probabilities(&path));
        let differences = found?
            .into_iter()
            .zip(expected?)
            .map(|(a, b)| (a - b).abs());
        Ok(format!(
            "{name} solved whole: {} s and {:.0} MB. Probabilities differ by at most {:.1e}, and the log evidence by {:.1e}.",
            brief(whole.seconds()),
            whole.megabytes(),
            differences.max_by(f64::total_cmp).ok_or("no predictions")?,
            (tiled.number("log_evidence")? - whole.number("log_evidence")?).abs(),
        ))
    }
}

/// The header and the first rows of a table.
fn write_head(table: &Path, rows: usize, target: &Path) -> Outcome {
    let lines = BufReader::new(File::open(table)?).lines().take(1 + rows);
    Ok(std::fs::write(
        target,
        lines.collect::<Result<Vec<_>, _>>()?.join("\n"),
    )?)
}

fn probabilities(predictions: &Path) -> Outcome<Vec<f64>> {
    let records = csv::Reader::from_path(predictions)?.into_records();
    records.map(|record| Ok(record?[1].parse()?)).collect()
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
        "Data | Tiles | Disagreement | Fit, s | MB | F, s | Fit / F | One row, s | MB | All rows, s | MB",
    );
    let train = args.simulated(&SIM2D)?.train;
    let test = train.clone();
    let matrix = args.simulated_matrix(&SIM2D)?;
    bench.row("sim2d", &Split { train, test }, Some(&matrix), 50.0)?;
    let (mut times, mut remarks) = (Vec::new(), Vec::new());
    for n in args.uniform_sizes(1000) {
        let (name, data) = (format!("uniform-{n}"), args.uniform(n)?);
        let matrix = (n <= LARGEST_WHOLE)
            .then(|| args.uniform_matrix(n))
            .transpose()?;
        let fit = bench.row(&name, &data, matrix.as_deref(), 10.0)?;
        times.push([n as f64, fit.seconds()]);
        if matrix.is_some() && fit.number("tile_count")? > 0.0 {
            remarks.push(bench.against_whole(&name, &data, &fit)?);
        }
    }
    println!("\nFitted exponent of the time: {:.2}.", exponent(&times));
    remarks.iter().for_each(|remark| println!("{remark}"));

    let n = args
        .uniform_sizes(1000)
        .filter(|&n| n <= LARGEST_WHOLE)
        .last()
        .ok_or("--largest is below 1000")?;
    let (table, mut one, mut two) = (
        args.uniform(n)?.train,
        Timings::default(),
        Timings::default(),
    );
    for _ in 0..TURNS {
        one.add(bench.fit_command(&table, 10.0).arg("--threads=1"))?;
        two.add(bench.fit_command(&table, 10.0).arg("--threads=2"))?;
    }
    let [one, two] = [one.seconds(), two.seconds()];
    println!(
        "uniform-{n}: one thread {} s, two threads {} s: {:.2} times as fast.",
        brief(one),
        brief(two),
        one / two
    );

    let table = args.work.join("sim2d-2000.csv");
    write_head(&args.simulated(&SIM2D)?.train, 2000, &table)?;
    for schedule in ["parallel", "sequential"] {
        let mut runs = Timings::default();
        (0..TURNS).try_for_each(|_| {
            runs.add(
                bench
                    .fit_command(&table, 50.0)
                    .args(["--schedule", schedule]),
            )
        })?;
        let (seconds, evidence) = (brief(runs.seconds()), runs.number("log_evidence")?);
        println!("2,000 rows of sim2d, {schedule}: {seconds} s, log evidence {evidence:.5}.");
    }
    Ok(())
}

/// Adds the 100 test rows nearest to the first, to the largest model.
pub fn updates(args: &Args, binary: &Path) -> Outcome {
    let n = args
        .uniform_sizes(1000)
        .last()
        .ok_or("--largest is below 1000")?;
    let data = args.uniform(n)?;
    let [more, model, updated] =
        ["more.csv", "fixed.model", "updated.model"].map(|file| args.work.join(file));
    let mut rows: Vec<[f64; 3]> = csv::Reader::from_path(&data.test)?
        .deserialize()
        .collect::<Result<_, _>>()?;
    let [x, y, _] = *rows.first().ok_or("no test rows")?;
    rows.sort_by(|a, b| {
        (a[0] - x)
            .hypot(a[1] - y)
            .total_cmp(&(b[0] - x).hypot(b[1] - y))
    });
    let lines = rows
        .iter()
        .take(100)
        .map(|[x, y, label]| format!("{x},{y},{label}\n"));
    std::fs::write(&more, format!("x1,x2,y\n{}", String::from_iter(lines)))?;
    print_heading("Updates", "Data | Fit, s | Update, s | MB | Update / fit");
    let (mut fit, mut update) = <(Timings, Timings)>::default();
    for _ in 0..args.repeats.get() {
        fit.add(
            Bench { args, binary }
                .fit_command(&data.train, 10.0)
                .arg("--model")
                .arg(&model),
        )?;
        let mut command = Command::new(binary);
        update.add(
            command
                .args(["update", "--quiet"])
                .args([&model, &more])
                .arg("--model")
                .arg(&updated),
        )?;
    }
    let [whole, part] = [fit.seconds(), update.seconds()];
    println!(
        "| uniform-{n} | {} | {} | {:.0} | {:.3} |",
        brief(whole),
        brief(part),
        update.megabytes(),
        part / whole
    );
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
