//! Formulas, trials, offsets, kept columns, folds and updates.

use std::fs;

use crate::reading::rows;
use crate::running::{FIXED, Sandbox, assert_near, bands, parse_csv};

fn number(value: &serde_json::Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn trials_give_the_model_of_the_rows_written_out() {
    let successes = |i: usize| i * 4 / 11;
    let counts = rows("x,n,y", 12, |i| format!("{i},4,{}", successes(i)));
    let shares = rows("x,n,y", 12, |i| {
        format!("{i},4,{}", successes(i) as f64 / 4.0)
    });
    let long = rows("x,y", 48, |i| {
        format!("{},{}", i / 4, u8::from(i % 4 < successes(i / 4)))
    });
    let sandbox = Sandbox::with(&[
        ("counts.csv", &counts),
        ("shares.csv", &shares),
        ("long.csv", &long),
    ]);
    for options in ["", "--kernel pp2(x)+linear(x)+constant"] {
        let predicted =
            ["long.csv", "counts.csv --trials n", "shares.csv --trials n"].map(|table| {
                sandbox.run(&format!("fit {table} --model m.gp {options}"));
                sandbox.run("predict m.gp long.csv").out
            });
        assert!(predicted[0] == predicted[1] && predicted[1] == predicted[2]);
    }
    let unnamed = rows("x,n,y", 12, |i| format!("{i},20,{}", i as f64 / 20.0));
    Sandbox::with(&[("t.csv", &unnamed)]).fails("fit t.csv", 1, &["--trials"]);
}

#[test]
fn bad_cells_are_named_by_line_and_column() {
    let table = |bad: &str| format!("lon,lat,n,w,y\n1,2,5,1,2\n{bad}\n3,1,5,1,4\n");
    for (bad, parts) in [
        ("2,3,5,1,6", &["line 3", "\"y\"", "more successes"][..]),
        ("2,3,5,-1,1", &["line 3", "\"w\""]),
        ("2,120,5,1,1", &["line 3", "\"lat\"", "swapped"]),
    ] {
        let sandbox = Sandbox::with(&[("t.csv", &table(bad))]);
        sandbox.fails(
            "fit t.csv --trials n --weights w --lon-lat lon,lat",
            1,
            parts,
        );
    }
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["no", "yes"]))]);
    sandbox.fails(
        "fit t.csv --kernel pp2(a,c)",
        2,
        &["no column \"c\"", "pp2(a,c)\n        ^"],
    );
}

#[test]
fn an_offset_is_added_to_the_latent_value_and_read_by_no_term() {
    let train = rows("a,o,y", 40, |i| format!("{i},{},{}", i % 3, i / 20));
    let sandbox = Sandbox::with(&[
        ("t.csv", &train),
        ("new.csv", "a,o\n7,0\n7,1.5\n"),
        ("u.csv", "a,o\n5,0\n30,0\n"),
    ]);
    for options in [
        "",
        "--kernel se",
        "--kernel se --inducing-inputs u.csv",
        "--kernel linear+constant",
    ] {
        sandbox.run(&format!("fit t.csv --offset o --model m.gp {options}"));
        let table = parse_csv(&sandbox.run("predict m.gp new.csv").out);
        let change = |column: usize| {
            table[2][column].parse::<f64>().unwrap() - table[1][column].parse::<f64>().unwrap()
        };
        assert_near(change(3), 1.5);
        assert_near(change(4), 0.0);
    }
}

#[test]
fn kept_columns_stay_text_and_draws_follow_their_seed() {
    let new = "id,a,b\n007,1,2\n=1+1,,2\n\"x,y\",8,3\n";
    let sandbox = Sandbox::fitted(&bands(&["no", "yes"]), &[("new.csv", new)]);
    let predict = |seed| {
        parse_csv(
            &sandbox
                .run(&format!(
                    "predict m.gp new.csv --keep id --draws 2 --seed {seed}"
                ))
                .out,
        )
    };
    let table = predict(1);
    assert!(
        table
            .iter()
            .map(|row| &row[0])
            .eq(["id", "007", "'=1+1", "x,y"])
    );
    assert!(table[0].ends_with(&["draw_1".into(), "draw_2".into()]));
    assert!(table[2][1..].iter().all(String::is_empty));
    assert!(table == predict(1) && table != predict(2));
    sandbox.fails("predict m.gp new.csv --keep name", 1, &["name"]);
}

#[test]
fn held_out_predictions_give_the_printed_score_and_keep_groups_whole() {
    let table = rows("a,b,farm,y", 60, |i| {
        format!("{},{},f{},{}", i % 10, i / 10, i % 7, u8::from(i % 10 > 4))
    });
    let sandbox = Sandbox::with(&[("t.csv", &table)]);
    let score = sandbox.json(&format!(
        "cv t.csv --folds 3 --groups farm -o out.csv --keep farm,y {FIXED}"
    ));
    let table = parse_csv(&sandbox.read("out.csv"));
    assert_eq!(table[0][4], "p_1");
    let squares = table[1..]
        .iter()
        .map(|row| (row[4].parse::<f64>().unwrap() - row[1].parse::<f64>().unwrap()).powi(2));
    assert_near(number(&score["brier"]), squares.sum::<f64>() / 60.0);
    assert!(number(&score["auc"]) > 0.9);
    assert!((8..=60).all(|row| table[row].last() == table[row - 7].last()));
}

#[test]
fn an_update_is_the_refit_and_a_failed_one_leaves_the_file() {
    let (old, more) = (bands(&["no", "yes"]), "2.5,1,yes\n7,7,no\n");
    let files = [
        ("more.csv", &*format!("a,b,y\n{more}")),
        ("all.csv", &format!("{old}{more}")),
        ("bad.csv", "a,b,y\n1,1,no\n2,2,maybe\n"),
    ];
    let sandbox = Sandbox::fitted(&old, &files);
    let before = fs::read(sandbox.path("m.gp")).unwrap();
    sandbox.fails(
        "update m.gp bad.csv --model m.gp",
        1,
        &["line 3", "\"y\"", "maybe"],
    );
    sandbox.fails(
        "update m.gp more.csv --model m.gp --max-memory 1K",
        1,
        &["memory"],
    );
    assert_eq!(fs::read(sandbox.path("m.gp")).unwrap(), before);
    let updated = sandbox.json("update m.gp more.csv --model m.gp --tol 1e-8");
    let refit = sandbox.json(&format!("fit all.csv --tol 1e-8 {FIXED}"));
    assert_near(
        number(&updated["log_evidence"]),
        number(&refit["log_evidence"]),
    );
    assert_eq!(updated["rows"], 62);
}

fn farms() -> String {
    rows("a,b,soil,farm,one,y", 60, |i| {
        let soil = ["clay", "sand", "loam"][i % 3];
        format!(
            "{},{},{soil},{},1,{}",
            i % 10,
            i / 10,
            i % 7,
            u8::from(i % 10 > 4)
        )
    })
}

#[test]
fn gaps_and_new_values_are_levels_of_their_own_in_every_kind_of_term() {
    let new = "a,b,soil,farm\n4,2,,3\n4,2,clay,3\n4,2,clay,\n4,2,clay,99\n";
    let sandbox = Sandbox::with(&[
        ("t.csv", &format!("{}1,1,,,1,0\n", farms())),
        ("new.csv", new),
    ]);
    for terms in [
        "pp2(a,b)+linear(soil)",
        "pp2(a,b)+group(soil)",
        "pp2(a,b,soil)",
        "se(a,soil)",
    ] {
        sandbox.run(&format!(
            "fit t.csv --kernel {terms}+group(farm)+constant --gaps keep --model m.gp"
        ));
        let printed = sandbox.run("predict m.gp new.csv");
        let table = parse_csv(&printed.out);
        assert!(
            table[1] != table[2] && table[3] != table[2] && printed.err.contains("99"),
            "{terms}"
        );
    }
}

#[test]
fn an_update_gives_a_new_level_its_coefficient() {
    let more = "2,2,peat,1,1,1\n3,1,peat,2,1,1\n";
    let sandbox = Sandbox::with(&[
        ("t.csv", &farms()),
        ("more.csv", &format!("a,b,soil,farm,one,y\n{more}")),
        ("all.csv", &(farms() + more)),
    ]);
    let options =
        "--kernel pp2(a,b)+linear(soil)+constant --length-scale 4 --no-optimize --tol 1e-8";
    sandbox.run(&format!("fit t.csv --model m.gp {options}"));
    let peat = |arguments: &str| {
        let fit = sandbox.json(arguments);
        let mut all = fit["coefficients"].as_array().unwrap().iter();
        number(&all.find(|own| own["name"] == "soil=peat").unwrap()["mean"])
    };
    assert_near(
        peat("update m.gp more.csv --model m.gp --tol 1e-8"),
        peat(&format!("fit all.csv {options}")),
    );
}

#[test]
fn what_a_formula_cannot_use_is_said() {
    let sandbox = Sandbox::with(&[("t.csv", &farms())]);
    for (arguments, part) in [
        ("fit t.csv --kernel linear(soil)", "+constant"),
        (
            "fit t.csv --kernel linear(a)+linear(b,a)+constant",
            "earlier term",
        ),
        ("fit t.csv --kernel se(a,b) --ignore b", "--ignore"),
        (
            "cv t.csv --kernel linear(a)+constant --block-size 2",
            "coordinates",
        ),
    ] {
        sandbox.fails(arguments, 2, &[part]);
    }
    sandbox.fails(
        "cv t.csv --kernel se(a) --groups farm",
        1,
        &["7 group", "10 folds"],
    );
    assert!(
        sandbox
            .run("fit t.csv --kernel se(a)+linear(one)")
            .err
            .contains("only one value")
    );
    let fit = sandbox.json("fit t.csv --kernel se(farm)*se(a,b) --model m.gp");
    assert_eq!(fit["coordinates"], serde_json::json!(["a", "b"]));
    sandbox.run("plot m.gp --term field -o field.svg");
}
