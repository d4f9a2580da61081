//! `plot --kind effect`.

use crate::reading::{assert_mentions, rows};
use crate::running::{FIXED, Sandbox};

fn draw(sandbox: &Sandbox, options: &str) -> String {
    let command = format!("plot m.gp --kind effect --output - {options}");
    sandbox.run(&command).out
}

/// How far to the right each point is, from the bottom one up.
fn points(svg: &str) -> Vec<u32> {
    let circles = svg
        .lines()
        .filter_map(|line| line.strip_prefix("<circle cx=\""));
    let x = |rest: &str| rest.split('"').next().unwrap().parse().unwrap();
    circles.map(x).collect()
}

#[test]
fn levels_lie_in_the_order_of_their_effects() {
    let sandbox = Sandbox::surveyed("", &[]);
    let svg = draw(&sandbox, "--features colour");
    assert_mentions(&svg, &["y=yes", "\nred\n", "&lt;b&gt;&amp;", "(missing)"]);
    let [_, never, always, mixed] = points(&svg)[..] else {
        panic!("{svg}");
    };
    assert!(never < mixed && mixed < always);
    let turned = points(&draw(&sandbox, "--features colour --class no"));
    assert!(turned[1] > turned[3] && turned[3] > turned[2]);
}

#[test]
fn a_number_has_a_band_and_a_point_only_for_its_gaps() {
    let sandbox = Sandbox::surveyed("", &[]);
    for (column, gaps) in [("dose", 1), ("noise", 0)] {
        let svg = draw(&sandbox, &format!("--features {column}"));
        assert_eq!(svg.matches("<polygon").count(), 1);
        assert_eq!(points(&svg).len(), gaps);
    }
    assert_mentions(
        &draw(&sandbox, ""),
        &["\ndose\n", "\ncolour\n", "\nnoise\n"],
    );
    for (options, part) in [
        ("--features depth", "\"depth\""),
        ("--features dose,3", "twice"),
        ("--at dose=1", "--kind map"),
    ] {
        sandbox.fails(&format!("plot m.gp --kind effect {options}"), 2, &[part]);
    }
}

#[test]
fn a_named_kernel_has_effects_too() {
    let svg = draw(&Sandbox::surveyed(FIXED, &[]), "");
    assert_mentions(&svg, &["colour, by indicator", "\ndose\n"]);
    assert!(!svg.contains("(missing)"));
}

#[test]
fn a_column_of_one_value_and_gaps_is_two_points() {
    let train = rows("tick,y", 40, |i| ["1,p", ",q"][i % 2].into());
    let sandbox = Sandbox::with(&[("t.csv", &train)]);
    sandbox.run("fit t.csv --model m.gp");
    let found = points(&draw(&sandbox, ""));
    assert!(
        matches!(found[..], [missing, one] if missing > one),
        "{found:?}"
    );
}
