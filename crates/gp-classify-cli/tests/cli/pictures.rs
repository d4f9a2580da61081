//! `plot` and `demo`.

use std::fs::File;

use crate::reading::{assert_mentions, rows};
use crate::running::{FIXED, Sandbox, bands};

/// Red minus blue at each column and row of a PNG file.
fn warmths(sandbox: &Sandbox, name: &str) -> impl Fn(usize, usize) -> f64 {
    let mut reader = png::Decoder::new(File::open(sandbox.path(name)).unwrap())
        .read_info()
        .unwrap();
    let mut pixels = vec![0; reader.output_buffer_size()];
    let line = reader.next_frame(&mut pixels).unwrap().line_size;
    move |x, y| f64::from(pixels[y * line + 3 * x]) - f64::from(pixels[y * line + 3 * x + 2])
}

/// Its mean over a square.
fn warmth(sandbox: &Sandbox, name: &str, left: usize, top: usize) -> f64 {
    let at = warmths(sandbox, name);
    (0..1600)
        .map(|k| at(left + k % 40, top + k / 40))
        .sum::<f64>()
        / 1600.0
}

/// The class follows `east`, and not `north` or `dose`. The places span 27 by 15.
#[test]
fn a_map_of_coordinates_keeps_their_aspect_and_can_show_one_term() {
    let train = rows("dose,east,north,y", 60, |i| {
        format!(
            "{},{},{},{}",
            i * 7 % 11,
            i % 10 * 3,
            i / 10 * 3,
            u8::from(i % 10 > 4)
        )
    });
    let sandbox = Sandbox::with(&[("t.csv", &train)]);
    sandbox.run("fit t.csv --kernel pp2(east,north)+linear(dose)+constant --model m.gp");
    let aspect = |options: &str| {
        sandbox.run(&format!("plot m.gp --term field -o map.png {options}"));
        let at = warmths(&sandbox, "map.png");
        let across = (0..550).filter(|&x| at(x, 300) != 0.0).count();
        across as f64 / (0..590).filter(|&y| at(200, y) != 0.0).count() as f64
    };
    assert!(aspect("--aspect free") < 1.2);
    assert!((aspect("") - 27.0 / 15.0).abs() < 0.03);
    assert!(
        warmth(&sandbox, "map.png", 130, 280) < -50.0
            && warmth(&sandbox, "map.png", 440, 280) > 50.0
    );
    sandbox.fails(
        "plot m.gp --term smooth",
        2,
        &["pp2(east,north)", "linear(dose)"],
    );
}

#[test]
fn the_map_is_orange_where_the_class_is_probable() {
    let sandbox = Sandbox::fitted(&bands(&["p", "q"]), &[]);
    sandbox.run("plot m.gp");
    assert!(
        warmth(&sandbox, "m-map.png", 130, 280) < -50.0
            && warmth(&sandbox, "m-map.png", 440, 280) > 50.0
    );
    // With `a` upwards and the other class, the bottom is orange.
    sandbox.run("plot m.gp --features b,a --class p --output turned.PNG");
    assert!(
        warmth(&sandbox, "turned.PNG", 280, 430) > 50.0
            && warmth(&sandbox, "turned.PNG", 280, 150) < -50.0
    );
}

#[test]
fn every_kind_is_labelled() {
    let train = rows("colour,near,far,tiny,y", 30, |i| {
        format!(
            "{},{i}.5,{},{}e-7,{}",
            ["red", "red", "tan"][i % 3],
            1_000_000_000 + i % 7,
            i % 4,
            i / 10
        )
    });
    let sandbox = Sandbox::fitted(&train, &[]);
    for (options, parts) in [
        (
            "",
            &[
                "\nnear\n",
                "\nfar\n",
                "1000000004",
                "colour=red",
                "boundary",
                "Probability of class 2",
            ][..],
        ),
        (
            "--features tiny --at colour=tan --at far=5",
            &["\ntiny\n", "e-7", "colour=tan", "far=5", "latent value"],
        ),
        (
            "--kind reliability --data train.csv --class 1",
            &["observed frequency", "Reliability for class 1"],
        ),
        ("--kind reliability", &["training rows"]),
        (
            "--kind sparsity",
            &["Covariance K", "Cholesky factor L", "30 inputs"],
        ),
    ] {
        assert_mentions(
            &sandbox.run(&format!("plot m.gp --output - {options}")).out,
            parts,
        );
    }
    assert_mentions(
        &sandbox.run("plot m.gp --output - --at 1=tan").out,
        &["colour=tan", "projected"],
    );
    sandbox.fails("plot m.gp --at colour=7", 2, &["\"red\", \"tan\""]);
}

#[test]
fn equal_inputs_still_make_a_picture() {
    let sandbox = Sandbox::fitted("a,b,y\n1,1e80,p\n1,1e80,q\n", &[]);
    for options in ["", "--features b", "--kind sparsity", "--kind reliability"] {
        assert_mentions(
            &sandbox.run(&format!("plot m.gp --output - {options}")).out,
            &["</svg>"],
        );
    }
}

#[test]
fn the_demo_reports_and_draws() {
    let sandbox = Sandbox::with(&[]);
    let report = sandbox.run("demo --rows 300 --output map.svg").out;
    assert_mentions(&report, &["pp3", "nlpd", "fill", "time"]);
    let error = report
        .lines()
        .find_map(|line| line.strip_prefix("error"))
        .unwrap();
    assert!(error.trim().parse::<f64>().unwrap() < 0.4, "{report}");
    assert_mentions(&sandbox.read("map.svg"), &["\nx1\n", "\nx2\n"]);
}

#[test]
fn a_number_means_the_same_column_as_in_fit() {
    let train = rows("y,a,b,c", 30, |i| {
        format!("{},{i}.5,{},{}", i / 15, i % 7, i % 4)
    });
    let sandbox = Sandbox::with(&[("t.csv", &train)]);
    sandbox.run(&format!("fit t.csv --label 1 --model m.gp {FIXED}"));
    let draw = |options| sandbox.run(&format!("plot m.gp --output - {options}")).out;
    assert!(draw("--features 2,4 --at 3=5") == draw("--features a,c --at b=5"));
    sandbox.fails("plot m.gp --features 1", 2, &["no feature"]);
}

#[test]
fn reliability_counts_every_training_row() {
    let train = rows("x,y", 40, |i| {
        format!("{}.5,{}", i % 2, u8::from(i % 10 < 3))
    });
    let sandbox = Sandbox::fitted(&train, &[]);
    let [own, given] = ["", "--data train.csv"].map(|data| {
        let svg = sandbox
            .run(&format!("plot m.gp --kind reliability --output - {data}"))
            .out;
        Vec::from_iter(
            svg.lines()
                .filter(|line| line.starts_with("<circle"))
                .map(String::from),
        )
    });
    assert!(own.len() > 1);
    assert_eq!(own, given);
}

#[test]
fn the_demo_keeps_its_picture_apart_from_its_report() {
    Sandbox::with(&[]).fails("demo --output -", 2, &["ordinary file"]);
}
