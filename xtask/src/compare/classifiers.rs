//! The parts that score a model, and the data of each.

use std::path::Path;
use std::process::Command;

use super::contestants::{CATBOOST, GPBOOST, GPBOOST_SPATIAL, Ours, Peer};
use super::inputs::{SIM2D, SIM5D, Split};
use super::process::measure;
use super::scoreboard::Scoreboard;
use super::series::{Series, score_cells};
use super::{Args, Outcome, brief, number, print_heading};

/// The tables whose first two columns are coordinates.
const SPATIAL: [&str; 6] = [
    "pcod",
    "gambia",
    "forested_wa",
    "swiss_tree",
    "nz_plant",
    "ontario_bird",
];

const SMALL: [&str; 7] = [
    "australian",
    "breast",
    "crabs",
    "ionosphere",
    "pima",
    "sonar",
    "glass",
];

fn ours<'a>(args: &Args, binary: &'a Path) -> Ours<'a> {
    Ours {
        binary,
        model: args.work.join("default.model"),
        limit_seconds: args.time_limit,
    }
}

pub fn against_gpboost(args: &Args, binary: &Path) -> Outcome {
    let unlimited = Ours {
        limit_seconds: f64::INFINITY,
        ..ours(args, binary)
    };
    let mut board = Scoreboard::start("The default model", args, unlimited, GPBOOST)?;
    for problem in [SIM2D, SIM5D] {
        board.contest(problem.name, &args.simulated(&problem)?, &[])?;
    }
    if let Some(data) = args.data() {
        board.contest("housing", &Split::in_folder(&data, "housing"), &[])?;
        // GPBoost gives no answer on this within the limit.
        board.alone("skin", &Split::in_folder(&data, "skin"))?;
    }
    for n in args.uniform_sizes(100_000).take(2) {
        board.alone(&format!("uniform-{n}"), &args.uniform(n)?)?;
    }
    board.finish();
    Ok(())
}

/// A contest on some of the published tables.
pub struct Tables {
    title: &'static str,
    peer: Peer,
    suits: fn(&str) -> bool,
    /// Those of our fit, from the names of the features.
    options: fn(&[&str]) -> Vec<String>,
}

pub const ALL_TABLES: Tables = Tables {
    title: "Tables",
    peer: CATBOOST,
    suits: |_| true,
    options: |_| Vec::new(),
};

pub const SPATIAL_TABLES: Tables = Tables {
    title: "Spatial tables",
    peer: GPBOOST_SPATIAL,
    suits: |name| SPATIAL.contains(&name),
    ..ALL_TABLES
};

pub const FORMULAS: Tables = Tables {
    title: "A field and linear covariates",
    options: field_and_slopes,
    ..SPATIAL_TABLES
};

/// The peer's model: Matérn 3/2 on the first two columns, and a slope for each other.
fn field_and_slopes(features: &[&str]) -> Vec<String> {
    let (place, covariates) = features.split_at(2);
    let mut kernel = format!("--kernel=matern32({})+constant", place.join(","));
    if !covariates.is_empty() {
        kernel += &format!("+linear({})", covariates.join(","));
    }
    vec![kernel, "--inducing=100".into(), "--blocks=100".into()]
}

pub fn on_tables(contest: Tables, args: &Args, folder: &Path, binary: &Path) -> Outcome {
    let Tables {
        title,
        peer,
        suits,
        options,
    } = contest;
    let folder = folder.join("data/tables");
    let mut names = Split::names_in(&folder)?;
    if let Some(unknown) = args.tables.iter().find(|name| !names.contains(name)) {
        return Err(format!("{} holds no table {unknown:?}", folder.display()).into());
    }
    names.retain(|name| suits(name) && (args.tables.is_empty() || args.tables.contains(name)));
    if names.is_empty() {
        eprintln!("note: {title}: none to run in {}", folder.display());
        return Ok(());
    }
    let mut board = Scoreboard::start(title, args, ours(args, binary), peer)?;
    for name in &names {
        let data = Split::in_folder(&folder, name);
        let text = std::fs::read_to_string(&data.train)?;
        let columns = Vec::from_iter(text.lines().take(1).flat_map(|line| line.split(',')));
        let options = options(&columns[..columns.len().saturating_sub(1)]);
        board.contest(
            name,
            &data,
            &Vec::from_iter(options.iter().map(String::as_str)),
        )?;
    }
    board.finish();
    Ok(())
}

pub fn faults(args: &Args, folder: &Path, binary: &Path) -> Outcome {
    let faults = folder.join("faults");
    let outlier = Split {
        train: faults.join("outlier-ripley.csv"),
        test: folder.join("data/ripley-test.csv"),
    };
    let split = |name| Split::in_folder(&faults, name);
    let sets: [(_, _, &[&str]); _] = [
        ("outlier-ripley", outlier, &[]),
        ("spatial", split("spatial"), &[]),
        ("binary", split("binary"), &[]),
        ("linear", split("linear"), &[]),
        ("wide", split("wide"), &[]),
        ("wide, `se`", split("wide"), &["--kernel=se"]),
    ];
    print_heading("Awkward inputs", "Data | Error | nlpd | Seconds | Notices");
    for (name, data, options) in sets.iter().filter(|(_, data, _)| data.exists()) {
        let mut series = Series::new();
        for _ in 0..args.repeats.get() {
            series.add(|| ours(args, binary).run(data, options));
        }
        let notices = series.runs().iter().take(1).flat_map(|run| &run.notices);
        let notices: Vec<_> = notices
            .map(|notice| format!("`{}`: {}", notice.kind, notice.message))
            .collect();
        let score = score_cells(series.median_score(|run| run.score));
        println!("| {name} | {score} | {} |", notices.join("; "));
    }
    Ok(())
}

pub fn cross_validation(folder: &Path, binary: &Path) -> Outcome {
    print_heading(
        "The default model, 10-fold",
        "Data | Error | nlpd | Seconds",
    );
    for name in SMALL {
        let run = measure(
            Command::new(binary)
                .args(["cv", "--json", "--quiet"])
                .arg(folder.join(format!("data/{name}.csv"))),
        )?;
        let score = run.json()?;
        let (error, nlpd) = (number(&score, "error")?, number(&score, "nlpd")?);
        println!(
            "| {name} | {error:.4} | {nlpd:.4} | {} |",
            brief(run.seconds)
        );
    }
    Ok(())
}
