//! Rows with missing features, and categories as codes.

use gp_classify::faer::{MatRef, mat};
use gp_classify::{Classifier, Dataset};

use crate::reading::{assert_mentions, rows};
use crate::running::{FIXED, Sandbox, assert_near, parse_csv, survey};

const NEW: &str = "dose,colour,noise\nNA,tan,3\n1,,3\n1,pink,3\n1,red,3\n";
/// In the survey, every eleventh row has no dose and every seventh no colour.
const INCOMPLETE: u64 = 22 + 34 - 3;

fn probabilities(sandbox: &Sandbox) -> Vec<Option<f64>> {
    let table = parse_csv(&sandbox.run("predict m.gp new.csv").out);
    table[1..].iter().map(|row| row[2].parse().ok()).collect()
}

#[test]
fn the_automatic_model_answers_as_the_library_does_on_codes_and_gaps() {
    let table = parse_csv(&survey());
    let cells = table[1..].iter().flat_map(|row| {
        let code = ["<b>&", "red", "tan"].iter().position(|own| *own == row[1]);
        [
            row[0].parse().ok(),
            code.map(|code| code as f64),
            row[2].parse().ok(),
        ]
    });
    let values = Vec::from_iter(cells.map(|cell| cell.unwrap_or(f64::NAN)));
    let labels = Vec::from_iter(table[1..].iter().map(|row| &row[3]));
    let data = Dataset::with_gaps(MatRef::from_row_major_slice(&values, 240, 3), &labels);
    let data = data.unwrap().with_categories(&[1]).unwrap();
    let model = Classifier::builder().fit(&data).unwrap();
    let new = mat![
        [3., 2., f64::NAN],
        [3., f64::NAN, 1.],
        [3., 3., 1.],
        [3., 1., 1.]
    ];
    let expected = model.predict(new.as_ref()).unwrap();

    let sandbox = Sandbox::surveyed("", &[("new.csv", NEW)]);
    let found = Vec::from_iter(probabilities(&sandbox).into_iter().map(Option::unwrap));
    for (row, &probability) in found.iter().enumerate() {
        assert_near(probability, expected.probabilities()[(row, 1)]);
    }
    assert!(
        found[0] > 0.5 && found[1] < 0.5 && found[3] > 0.5,
        "{found:?}"
    );
    let said = sandbox.run("predict m.gp new.csv").err;
    assert_mentions(&said, &["kept 2 of 4", "\"pink\""]);
}

#[test]
fn every_command_follows_the_rule_for_gaps() {
    let keeping = format!("{FIXED} --gaps keep");
    for (options, skipped) in [
        ("", 0),
        ("--gaps skip", INCOMPLETE),
        (FIXED, INCOMPLETE),
        (&keeping, 0),
    ] {
        let sandbox = Sandbox::with(&[("t.csv", &survey()), ("new.csv", NEW)]);
        for command in [
            &format!("fit t.csv --model m.gp {options}"),
            &format!("cv t.csv --folds 2 {options}"),
            "evaluate m.gp t.csv",
        ] {
            let result = sandbox.json(command);
            let counts = [&result["rows"], &result["skipped_rows"]];
            assert_eq!(counts, [240 - skipped, skipped], "{command}");
        }
        let answered = probabilities(&sandbox).into_iter().flatten().count();
        assert_eq!(answered, if skipped == 0 { 4 } else { 2 });
    }
}

#[test]
fn a_named_kernel_takes_a_gap_for_the_median() {
    let sandbox = Sandbox::with(&[
        ("t.csv", "x,y\n1,p\n2,p\n3,q\n5,q\n9,q\n"),
        ("new.csv", "x\nNA\n3\n"),
    ]);
    sandbox.run(&format!("fit t.csv --model m.gp {FIXED} --gaps keep"));
    let found = probabilities(&sandbox);
    assert_near(found[0].unwrap(), found[1].unwrap());
}

#[test]
fn inducing_inputs_may_have_gaps_where_the_model_keeps_them() {
    let sandbox = Sandbox::with(&[("t.csv", &survey()), ("new.csv", NEW)]);
    let command = "fit t.csv --inducing-inputs new.csv";
    assert_eq!(sandbox.json(command)["inducing_count"], 4);
    sandbox.fails(
        &format!("{command} --gaps skip"),
        1,
        &["new.csv", "missing"],
    );
}

#[test]
fn a_named_kernel_fills_gaps_in_its_inducing_inputs() {
    let sandbox = Sandbox::with(&[("t.csv", &survey()), ("new.csv", NEW)]);
    let command = "fit t.csv --inducing-inputs new.csv --kernel se --no-optimize --gaps keep";
    assert_eq!(sandbox.json(command)["inducing_count"], 4);
}

#[test]
fn the_automatic_model_takes_more_levels_than_one_hot_does() {
    let train = rows("shop,y", 2200, |i| format!("s{},{}", i / 2, i / 2 % 2));
    let sandbox = Sandbox::with(&[("t.csv", &train)]);
    let fit = sandbox.json("fit t.csv --model m.gp");
    assert_eq!(fit["features"].as_array().unwrap().len(), 1100);
    assert_eq!(sandbox.json("evaluate m.gp t.csv")["error"], 0.0);
    let svg = sandbox.run("plot m.gp --kind effect --output -").out;
    assert_mentions(&svg, &["shop (10 of 1100)"]);
}

#[test]
fn every_picture_takes_codes_and_gaps() {
    let sandbox = Sandbox::surveyed("", &[]);
    for (options, parts) in [
        ("", &["colour=tan", "\ndose\n"][..]),
        ("--features dose --at colour=red", &["colour=red", "noise="]),
        ("--features noise", &["dose="]),
        ("--kind reliability", &["training rows"]),
        ("--kind reliability --data t.csv", &["t.csv"]),
        ("--kind sparsity", &["Covariance K"]),
    ] {
        let svg = sandbox.run(&format!("plot m.gp --output - {options}")).out;
        assert_mentions(&svg, parts);
        assert!(!svg.contains("NaN"), "{options}");
    }
    sandbox.fails("plot m.gp --features colour", 2, &["--kind effect"]);
}
