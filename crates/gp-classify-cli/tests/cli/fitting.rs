//! `fit`, `cv` and `simulate`.

use std::fs::File;

use serde_json::{Value, json};

use crate::reading::{assert_mentions, rows};
use crate::running::{FIXED, Sandbox, assert_near, bands, parse_csv};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Beyond each other's support the rows are independent, and each label has probability ½.
#[test]
fn json_keys_hold_the_closed_form_for_isolated_rows() {
    let sandbox = Sandbox::with(&[("t.csv", "x,y\n0,a\n10,b\n20,a\n30,b\n")]);
    for options in [
        "",
        "--schedule sequential",
        "--likelihood logit --threads 1",
    ] {
        let fit = sandbox.json(&format!("fit t.csv {FIXED} {options}"));
        assert_near(number(&fit["log_evidence"]), 4.0 * 0.5f64.ln());
        assert_near(number(&fit["loo_log_density"]), 4.0 * 0.5f64.ln());
        assert_eq!(fit["gradient"].as_array().unwrap().len(), 2);
        assert!(number(&fit["gradient"][0]).abs() < 1e-3);
        assert_near(number(&fit["fill_k"]), 0.25);
        assert_near(number(&fit["fill_l"]), 0.4);
        assert!(fit["factorizations"].is_u64());
        let expected = json!({
            "magnitude": 9.0, "length_scales": [4.0], "kernel": "pp2", "converged": true, "inducing_count": 0,
            "terms": [{ "magnitude": 9.0, "factors": [{ "family": "pp2", "length_scales": [4.0] }] }],
            "classes": ["a", "b"], "features": ["x"], "label": "y", "rows": 4, "skipped_rows": 0,
            "optimizer_steps": 0,
        });
        assert_eq!(fit["notices"].as_array().unwrap().len(), 1);
        assert_eq!(fit["notices"][0]["kind"], "collapsed_kernel");
        expected
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(key, value)| assert_eq!(&fit[key], value, "{key}"));
    }
}

#[test]
fn weights_equal_repeated_rows() {
    let weighted = "x,y,n\n0,a,2\n1,b,1\n2,b,3\n3,a,0\n";
    let sandbox = Sandbox::with(&[
        ("w.csv", weighted),
        ("r.csv", "x,y\n0,a\n0,a\n1,b\n2,b\n2,b\n2,b\n"),
    ]);
    let (weighted, repeated) = (
        sandbox.json(&format!("fit w.csv --weights n {FIXED}")),
        sandbox.json(&format!("fit r.csv {FIXED}")),
    );
    assert_near(
        number(&weighted["log_evidence"]),
        number(&repeated["log_evidence"]),
    );
    assert_eq!(weighted["rows"], 6);
}

#[test]
fn formulas_take_their_hyperparameters_in_order() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["p", "q"]))]);
    let options =
        "--magnitude 2,3,4 --length-scale 5 --length-scale 6,7 --length-scale 8 --no-optimize";
    let fit = sandbox.json(&format!("fit t.csv --kernel se*pp2+pp0+constant {options}"));
    let factor = |family, lengths: &[f64]| json!({ "family": family, "length_scales": lengths });
    let terms = json!([
        { "magnitude": 2.0, "factors": [factor("se", &[5.0]), factor("pp2", &[6.0, 7.0])] },
        { "magnitude": 3.0, "factors": [factor("pp0", &[8.0])] },
        { "magnitude": 4.0, "factors": [] },
    ]);
    assert_eq!(fit["terms"], terms);
    assert_eq!(fit["kernel"], "se*pp2+pp0+constant");
    assert_eq!(
        sandbox.json("fit t.csv --kernel matern32+pp0 --inducing 5 --no-optimize")["inducing_count"],
        5
    );
}

/// FIC is exact when every input is an inducing input.
#[test]
fn inducing_inputs_come_from_a_table() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["p", "q"]))]);
    let evidence = |more| {
        number(
            &sandbox.json(&format!(
                "fit t.csv --kernel matern12 --no-optimize --tol 1e-7 {more}"
            ))["log_evidence"],
        )
    };
    assert!((evidence("--inducing-inputs t.csv") - evidence("")).abs() < 1e-3);
    assert!((evidence("--inducing 2") - evidence("")).abs() > 0.1);
}

#[test]
fn a_fixed_prior_holds_its_hyperparameter() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["p", "q"]))]);
    let fit = sandbox.json("fit t.csv --kernel pp1 --magnitude 3 --length-scale 1.5 --magnitude-prior fixed --length-scale-prior log-normal:5,1");
    assert_near(number(&fit["magnitude"]), 3.0);
    assert!(number(&fit["length_scales"][0]) > 2.0);
}

#[test]
fn many_classes_give_totals_and_a_list() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["10", "9", "-1"]))]);
    let fit = sandbox.json(&format!("fit t.csv {FIXED}"));
    let each = fit["per_class"].as_array().unwrap();
    assert_eq!(
        each.iter().map(|class| &class["class"]).collect::<Vec<_>>(),
        ["-1", "9", "10"]
    );
    assert_near(
        number(&fit["log_evidence"]),
        each.iter()
            .map(|class| number(&class["log_evidence"]))
            .sum(),
    );
}

#[test]
fn the_automatic_model_says_what_it_chose() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["p", "q"]))]);
    let fit = sandbox.json("fit t.csv");
    let family = fit["terms"][0]["factors"][0]["family"].as_str().unwrap();
    assert_mentions(
        &sandbox.run("fit t.csv").out,
        &[family, "log evidence", "\"q\" (positive)"],
    );
}

#[test]
fn failing_to_converge_is_said_even_when_quiet() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["p", "q"]))]);
    let command = format!("fit t.csv {FIXED} --max-rounds 1 --tol 1e-12 --quiet");
    assert_eq!(sandbox.json(&command)["converged"], false);
    assert_mentions(&sandbox.run(&command).err, &["did not converge"]);
    assert_eq!(sandbox.run(&format!("fit t.csv {FIXED} --quiet")).err, "");
}

#[test]
fn standard_input_is_a_table() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["p", "q"]))]);
    let piped = sandbox
        .command(&format!("fit - {FIXED} --json"))
        .stdin(File::open(sandbox.path("t.csv")).unwrap())
        .output()
        .unwrap();
    assert_eq!(
        serde_json::from_slice::<Value>(&piped.stdout).unwrap(),
        sandbox.json(&format!("fit t.csv {FIXED}"))
    );
}

/// A held-out row beyond every support gets probability ½.
#[test]
fn cross_validation_holds_rows_out() {
    let sandbox = Sandbox::with(&[(
        "t.csv",
        &rows("x,y", 12, |i| format!("{},{}", 10 * i, i % 2)),
    )]);
    let result = sandbox.json(&format!("cv t.csv --folds 3 {FIXED}"));
    assert_near(number(&result["nlpd"]), 2f64.ln());
    assert_near(number(&result["error"]), 0.5);
    assert_eq!(result["folds"].as_array().unwrap().len(), 3);
}

#[test]
fn simulate_writes_the_librarys_points() {
    let written = parse_csv(
        &Sandbox::with(&[])
            .run("simulate --dims 2 --centres 9 --rows 30 --seed 4")
            .out,
    );
    let simulation = gp_classify::simulate(2, 9, 30, 4).unwrap();
    assert_eq!(
        (written.len(), written[0].join(",")),
        (31, "x1,x2,y".into())
    );
    for (row, cells) in written[1..].iter().enumerate() {
        let numbers: Vec<f64> = cells.iter().map(|cell| cell.parse().unwrap()).collect();
        let features = simulation.features();
        assert_eq!(
            numbers,
            [
                features[(row, 0)],
                features[(row, 1)],
                simulation.labels()[row].into()
            ]
        );
    }
}

#[test]
fn a_notice_has_a_kind_for_scripts() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["p", "q"]))]);
    let notice = &sandbox.json(&format!("fit t.csv --max-rounds 1 {FIXED}"))["notices"][0];
    assert_eq!(notice["kind"], "not_converged");
    assert!(notice["message"].as_str().unwrap().contains("converge"));
}

#[test]
fn per_feature_scaling_frees_a_single_length_scale() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["p", "q"]))]);
    let fit = |more| sandbox.json(&format!("fit t.csv --kernel se --length-scale {more}"));
    assert_eq!(fit("2 --scaling per-feature"), fit("2,2"));
    assert_eq!(fit("2")["length_scales"].as_array().unwrap().len(), 1);
}
