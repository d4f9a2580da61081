//! The commands of docs/surveys.md, as written there.

use crate::running::{Sandbox, parse_csv};

const GUIDE: &str = include_str!("../../../../docs/surveys.md");
const SURVEY: &str = include_str!("../../../../docs/survey.csv");

/// The words of each command. None has a space within its quotes.
fn commands() -> Vec<String> {
    let blocks = GUIDE
        .split("```sh\n")
        .skip(1)
        .filter_map(|rest| rest.split("```").next());
    let joined = String::from_iter(blocks)
        .replace("\\\n", " ")
        .replace('\'', "");
    joined
        .lines()
        .map(|line| line.strip_prefix("gp-classify ").unwrap().into())
        .collect()
}

#[test]
fn the_guide_runs_and_finds_what_the_survey_was_made_from() {
    let more = "village,lon,lat,rain,nets,tested,positive\nw1,33,-2,900,no,30,12\n";
    let sandbox = Sandbox::with(&[("survey.csv", SURVEY), ("more.csv", more)]);
    let commands = commands();
    assert!(commands.len() >= 6);
    commands
        .iter()
        .for_each(|command| drop(sandbox.run(command)));

    let fit = sandbox.json(&commands[0]);
    for (k, (name, truth)) in [("rain", 0.0015), ("nets=yes", -0.5)]
        .into_iter()
        .enumerate()
    {
        let found = &fit["coefficients"][k];
        let [mean, sd] = ["mean", "sd"].map(|key| found[key].as_f64().unwrap());
        assert!(
            found["name"] == name && (mean - truth).abs() < 3.0 * sd && sd < 0.1 * truth.abs(),
            "{found}"
        );
    }
    let held_out = parse_csv(&sandbox.read("held-out.csv"));
    let villages = parse_csv(SURVEY).into_iter().map(|row| row[0].clone());
    assert!(villages.eq(held_out.iter().map(|row| row[0].clone())));
    assert!(parse_csv(&sandbox.read("draws.csv"))[0].ends_with(&["draw_200".into()]));
    assert!(sandbox.path("map.png").exists() && sandbox.path("field.png").exists());
}
