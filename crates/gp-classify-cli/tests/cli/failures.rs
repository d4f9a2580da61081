//! Exit statuses, and what is left after a failure.

use std::process::Stdio;

use crate::reading::assert_mentions;
use crate::running::{FIXED, Sandbox, bands};

#[test]
fn bad_usage_exits_with_2() {
    let sandbox = Sandbox::fitted(&bands(&["p", "q"]), &[]);
    for (arguments, mention) in [
        ("fit", "TRAIN"),
        ("fit train.csv --kernel pp9", "matern32"),
        ("fit train.csv --kernel pp2 --magnitude -1", "positive"),
        ("fit train.csv --kernel pp2 --length-scale 1,0", "positive"),
        (
            "fit train.csv --kernel pp2 --length-scale 1,2,3",
            "2 feature",
        ),
        ("fit train.csv --kernel se+pp2 --magnitude 1", "2 term"),
        ("fit train.csv --no-optimize", "--kernel"),
        ("fit train.csv --model train.csv", "overwritten"),
        ("cv train.csv --folds 61", "folds"),
        ("simulate --dims 0 --centres 1 --rows 1", "dimension"),
        ("plot m.gp --output map.pdf", ".svg"),
        ("plot m.gp --features a,z", "\"z\""),
        ("plot m.gp --class r", "\"p\", \"q\""),
    ] {
        sandbox.fails(arguments, 2, &[mention]);
    }
}

#[test]
fn bad_data_exits_with_1_and_keeps_earlier_files() {
    let sandbox = Sandbox::fitted(
        &bands(&["p", "q"]),
        &[
            ("bad.csv", "a,b,y\n1,2,p\n3,4,q\n5,x,q\n"),
            ("p.csv", "earlier"),
        ],
    );
    let model = std::fs::read(sandbox.path("m.gp")).unwrap();
    sandbox.fails(
        "fit bad.csv --model m.gp",
        1,
        &["bad.csv", "line 4", "\"b\""],
    );
    sandbox.fails(
        "predict m.gp bad.csv --output p.csv",
        1,
        &["bad.csv", "line 4"],
    );
    sandbox.fails("fit absent.csv", 1, &["absent.csv"]);
    sandbox.fails("fit train.csv --model absent/m.gp", 1, &["absent/m.gp"]);
    sandbox.fails(
        "predict train.csv m.gp",
        1,
        &["train.csv", "not a gp-classify model"],
    );
    sandbox.fails(
        &format!("fit train.csv {FIXED} --max-memory 1K --model m.gp"),
        1,
        &["memory"],
    );
    assert_eq!(sandbox.read("p.csv"), "earlier");
    assert_eq!(std::fs::read(sandbox.path("m.gp")).unwrap(), model);
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 4);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::fitted(&bands(&["p", "q"]), &[]);
    for arguments in [
        "simulate --dims 2 --centres 5 --rows 9000",
        "predict m.gp train.csv",
        "evaluate m.gp train.csv",
        "completions bash",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox
            .command(arguments)
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert_eq!(
            (output.status.code(), &output.stderr[..]),
            (Some(0), &[][..]),
            "{arguments}"
        );
    }
}

#[test]
fn every_option_is_in_the_completions_and_every_command_has_examples() {
    let sandbox = Sandbox::with(&[]);
    let script = sandbox.run("completions bash").out;
    for command in [
        "demo",
        "fit",
        "predict",
        "evaluate",
        "cv",
        "simulate",
        "plot",
        "completions",
    ] {
        let help = sandbox.run(&format!("{command} --help")).out;
        assert_mentions(&help, &["Examples:", &format!("gp-classify {command}")]);
        let words = help.split(|c: char| !(c.is_alphanumeric() || c == '-'));
        assert_mentions(
            &script,
            &words
                .filter(|word| word.starts_with("--"))
                .collect::<Vec<_>>(),
        );
    }
}

#[test]
fn every_subcommand_that_the_bash_script_selects_has_a_case() {
    let script = Sandbox::with(&[]).run("completions bash").out;
    let lines = || script.lines().map(str::trim);
    let selected = lines().filter_map(|line| line.strip_prefix("cmd=\"")?.strip_suffix('"'));
    let selected = Vec::from_iter(selected.filter(|name| !name.is_empty()));
    assert!(selected.len() > 8);
    for name in selected {
        assert!(
            lines().any(|line| line.strip_suffix(')') == Some(name)),
            "{name}"
        );
    }
}
