//! The parts that score the default model, and the data of each.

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
        board.contest(problem.name, &args.simulated(&problem)?)?;
    }
    if let Some(data) = args.data() {
        board.contest("housing", &Split::in_folder(&data, "housing"))?;
        // GPBoost gives no answer on this within the limit.
        board.alone("skin", &Split::in_folder(&data, "skin"))?;
    }
    for n in args.uniform_sizes(100_000).take(2) {
        board.alone(&format!("uniform-{n}"), &args.uniform(n)?)?;
    }
    board.finish();
    Ok(())
}

pub fn tables(args: &Args, folder: &Path, binary: &Path) -> Outcome {
    on_tables("Tables", CATBOOST, |_| true, args, folder, binary)
}

pub fn spatial(args: &Args, folder: &Path, binary: &Path) -> Outcome {
    let suits = |name: &str| SPATIAL.contains(&name);
    on_tables(
        "Spatial tables",
        GPBOOST_SPATIAL,
        suits,
        args,
        folder,
        binary,
    )
}

fn on_tables(
    title: &str,
    peer: Peer,
    suits: fn(&str) -> bool,
    args: &Args,
    folder: &Path,
    binary: &Path,
) -> Outcome {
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
        board.contest(name, &Split::in_folder(&folder, name))?;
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
