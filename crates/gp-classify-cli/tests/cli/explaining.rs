//! What `fit` says of the columns, and the options that shape the model by them.

use gp_classify::Classifier;
use serde_json::{Value, json};

use crate::reading::{assert_mentions, rows};
use crate::running::{FIXED, Sandbox, assert_near, bands, survey};

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn numbers(value: &Value) -> Vec<f64> {
    list(value)
        .iter()
        .map(|own| own.as_f64().unwrap())
        .collect()
}

#[test]
fn a_coded_model_is_reported_by_one_hot_features() {
    let sandbox = Sandbox::with(&[("t.csv", &survey())]);
    let fit = sandbox.json("fit t.csv --model m.gp");
    let names = json!(["noise", "colour=<b>&", "colour=red", "colour=tan", "dose"]);
    assert_eq!(fit["features"], names);

    let model = Classifier::load(sandbox.path("m.gp")).unwrap();
    let report = &model.reports()[0];
    let (mut slopes, mut expected) = (report.gradient.iter().copied(), Vec::new());
    for (term, written) in report.kernel.terms().iter().zip(list(&fit["terms"])) {
        expected.extend(slopes.next());
        for (factor, written) in term.factors().iter().zip(list(&written["factors"])) {
            let lengths = [0, 1, 1, 1, 2].map(|feature| factor.length_scales()[feature]);
            assert_eq!(numbers(&written["length_scales"]), lengths);
            let [noise, colour, dose] = [(); 3].map(|()| slopes.next().unwrap());
            expected.extend([noise, colour / 3.0, colour / 3.0, colour / 3.0, dose]);
        }
    }
    assert_eq!(numbers(&fit["gradient"]), expected);

    let cv = sandbox.json("cv t.csv --folds 2");
    for fit in list(&cv["folds"]).iter().chain([&fit]) {
        let terms = list(&fit["terms"]);
        let factors: usize = terms.iter().map(|term| list(&term["factors"]).len()).sum();
        assert_eq!(list(&fit["gradient"]).len(), terms.len() + 5 * factors);
        assert_eq!(
            fit["length_scales"],
            terms[0]["factors"][0]["length_scales"]
        );
    }
}

#[test]
fn the_column_without_a_bearing_comes_last() {
    let sandbox = Sandbox::with(&[("t.csv", &survey())]);
    let fit = sandbox.json("fit t.csv");
    let columns = list(&fit["columns"]);
    assert_eq!((columns.len(), &columns[2]["name"]), (3, &json!("noise")));
    assert!(columns.is_sorted_by(|a, b| a["relevance"].as_f64() >= b["relevance"].as_f64()));
    for (name, kind) in [("colour", "group"), ("dose", "gap")] {
        let column = columns.iter().find(|own| own["name"] == name).unwrap();
        let effect = list(&column["effects"])
            .iter()
            .find(|own| own["kind"] == kind);
        assert!(effect.unwrap()["variance"].as_f64().unwrap() > 0.0);
    }
    let text = sandbox.run("fit t.csv").out;
    assert_mentions(&text, &["group effect of \"colour\"", "relevance"]);
    let named = sandbox.json(&format!("fit t.csv {FIXED}"));
    assert_eq!(list(&named["columns"]).len(), 3);
    assert_eq!(
        [&named["coordinates"], &named["block_count"]],
        [&json!([]), &json!(0)]
    );
}

#[test]
fn the_summary_stays_short_with_many_classes_and_columns() {
    let header: String = (0..500).map(|column| format!("x{column},")).collect();
    let train = rows(&(header + "y"), 104, |i| {
        let cells = (0..500).map(|column| format!("{},", (i + 1) * (column + 3) % 1009));
        cells.collect::<String>() + &format!("c{}", i % 26)
    });
    let text = Sandbox::with(&[("t.csv", &train)])
        .run(&format!("fit t.csv {FIXED}"))
        .out;
    assert_mentions(&text, &["pp2 on", "494 more"]);
    assert!(text.lines().count() < 20 && text.len() < 1500, "{text}");
}

#[test]
fn coordinates_are_numeric_features() {
    let sandbox = Sandbox::with(&[("t.csv", &survey())]);
    let fit = sandbox.json("fit t.csv --coordinates 1,dose");
    assert_eq!(fit["coordinates"], json!(["noise", "dose"]));
    for (options, parts) in [
        ("dose,depth", &["no feature \"depth\"", "\"noise\""][..]),
        ("dose,3", &["\"dose\"", "twice"]),
        ("dose,noise --ignore noise", &["\"noise\"", "left out"]),
        ("dose,y", &["\"y\"", "the label"]),
        ("dose,colour", &["\"colour\"", "categories"]),
        ("1,2,3,4", &["at most 3"]),
        ("dose --kernel se", &["--kernel"]),
    ] {
        sandbox.fails(&format!("fit t.csv --coordinates {options}"), 2, parts);
    }
}

/// PIC is exact when one block holds every input.
#[test]
fn blocks_go_with_inducing_inputs() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["p", "q"]))]);
    let command = "fit t.csv --kernel matern12 --no-optimize --tol 1e-9";
    let fit = |more| sandbox.json(&format!("{command} {more}"));
    let evidence = |more| fit(more)["log_evidence"].as_f64().unwrap();
    assert_near(evidence("--inducing 2 --blocks 60"), evidence(""));
    assert!(fit("--inducing 2 --blocks 15")["block_count"].as_u64() >= Some(3));
    sandbox.fails(&format!("{command} --blocks 15"), 2, &["--inducing"]);
    sandbox.fails("fit t.csv --blocks 0", 2, &["positive"]);
}
