//! `predict` and `evaluate`.

use std::fs;
use std::io::{self, Write};
use std::process::{Output, Stdio};
use std::thread;

use gp_classify::{Classifier, Dataset, Family};

use crate::reading::{assert_mentions, rows};
use crate::running::{Sandbox, assert_near, bands, parse_csv};

const NEW: &str = "b,note,a\n2,left,1\n2,gap,NA\n2,right,8\n99,far,99\n";

#[test]
fn rows_stay_aligned_and_a_far_row_gets_the_prior() {
    let sandbox = Sandbox::fitted(&bands(&["no", "yes"]), &[("new.csv", NEW)]);
    let printed = sandbox.run("predict m.gp new.csv");
    let table = parse_csv(&printed.out);
    assert_eq!(
        table[0],
        ["class", "p_no", "p_yes", "latent_mean", "latent_variance"]
    );
    assert_eq!([&table[1][0], &table[3][0]], ["no", "yes"]);
    assert_eq!(table[2], [""; 5]);
    for (cell, expected) in table[4][1..].iter().zip([0.5, 0.5, 0.0, 9.0]) {
        assert_near(cell.parse().unwrap(), expected);
    }
    assert_mentions(&printed.err, &["1 of 4", "line 3"]);
    assert_eq!(sandbox.run("predict m.gp new.csv --output p.csv").out, "");
    assert_eq!(sandbox.read("p.csv"), printed.out);
}

#[test]
fn the_spelling_of_labels_changes_no_number() {
    let predict = |labels: [&str; 2]| {
        let table = parse_csv(
            &Sandbox::fitted(&bands(&labels), &[("new.csv", NEW)])
                .run("predict m.gp new.csv")
                .out,
        );
        assert_eq!([&table[1][0], &table[3][0]], labels);
        table[1][1..].to_vec()
    };
    let expected = predict(["0", "1"]);
    for labels in [
        ["-1", "+1"],
        ["\u{2212}1", "1"],
        ["0.0", "1.0"],
        ["9", "10"],
        ["false", "true"],
    ] {
        assert_eq!(predict(labels), expected);
    }
}

#[test]
fn awkward_labels_stay_text() {
    let sandbox = Sandbox::fitted(&bands(&["\"<a,\"\"b\"\">\"", "=1+1"]), &[("new.csv", NEW)]);
    let table = parse_csv(&sandbox.run("predict m.gp new.csv").out);
    assert_eq!(table[0][1..3], ["p_<a,\"b\">", "p_=1+1"]);
    assert_eq!([&table[1][0], &table[3][0]], ["<a,\"b\">", "'=1+1"]);
    assert_eq!(
        parse_csv(&sandbox.run("predict m.gp new.csv --verbatim").out)[3][0],
        "=1+1"
    );
    assert_mentions(
        &sandbox.run("plot m.gp --output -").out,
        &["&lt;a,&quot;b&quot;&gt;", "=1+1"],
    );
}

#[test]
fn many_classes_have_probabilities_only() {
    let table = parse_csv(
        &Sandbox::fitted(&bands(&["r", "g", "b"]), &[("new.csv", NEW)])
            .run("predict m.gp new.csv")
            .out,
    );
    assert_eq!(table[0], ["class", "p_b", "p_g", "p_r"]);
    assert_eq!([&table[1][0], &table[3][0]], ["r", "b"]);
    assert_near(
        table[1][1..]
            .iter()
            .map(|cell| cell.parse::<f64>().unwrap())
            .sum(),
        1.0,
    );
}

#[test]
fn evaluate_agrees_with_predict() {
    let sandbox = Sandbox::fitted(
        &bands(&["0", "1"]),
        &[("test.csv", "y,a,b\n0.0,1,2\n0.0,8,2\n1.0,7,3\nNA,7,3\n")],
    );
    let table = parse_csv(&sandbox.run("predict m.gp test.csv").out);
    let densities =
        [&table[1][1], &table[2][1], &table[3][2]].map(|cell| cell.parse::<f64>().unwrap().ln());
    let score = sandbox.json("evaluate m.gp test.csv");
    assert_near(
        score["nlpd"].as_f64().unwrap(),
        -densities.iter().sum::<f64>() / 3.0,
    );
    assert_near(score["error"].as_f64().unwrap(), 1.0 / 3.0);
    assert_eq!([&score["rows"], &score["skipped_rows"]], [3, 1]);
}

#[test]
fn a_model_saved_by_the_library_takes_columns_by_position() {
    let sandbox = Sandbox::with(&[
        ("new.csv", "0.1\n2.9\n"),
        ("test.csv", "x,y\n0.1,low\n2.9,up\n"),
    ]);
    let data = Dataset::from_rows(&[0.0, 1.0, 2.0, 3.0], 1, &["low", "low", "up", "up"]).unwrap();
    let builder = Classifier::builder()
        .family(Family::Pp1)
        .length_scales(&[2.0])
        .optimize(false);
    builder
        .fit(&data)
        .unwrap()
        .save(sandbox.path("m.gp"))
        .unwrap();
    let table = parse_csv(&sandbox.run("predict m.gp new.csv").out);
    assert_eq!([&table[1][0], &table[2][0]], ["low", "up"]);
    assert_eq!(sandbox.json("evaluate m.gp test.csv")["error"], 0.0);
}

/// Rows so long that 400 of them fill a batch. Every tenth has a gap.
fn long_row(index: usize) -> String {
    short_row(index) + &"n".repeat(1 << 18)
}

fn short_row(index: usize) -> String {
    match index % 10 {
        9 => "NA,1,n".into(),
        a => format!("{a},{},n", index % 7),
    }
}

/// Feeds `lines` to the command, and says whether it took them all.
fn piped(
    sandbox: &Sandbox,
    arguments: &str,
    out: impl Into<Stdio>,
    mut lines: impl Iterator<Item = String> + Send,
) -> (Output, io::Result<()>) {
    let mut command = sandbox.command(arguments);
    command
        .stdin(Stdio::piped())
        .stdout(out)
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    thread::scope(|scope| {
        let fed = scope.spawn(move || lines.try_for_each(|line| writeln!(input, "{line}")));
        (child.wait_with_output().unwrap(), fed.join().unwrap())
    })
}

fn long_table(count: usize) -> impl Iterator<Item = String> {
    ["a,b,note".into()]
        .into_iter()
        .chain((0..count).map(long_row))
}

#[test]
fn several_batches_give_one_table_and_one_set_of_notices() {
    let short = rows("a,b,note", 450, short_row);
    let sandbox = Sandbox::fitted(&bands(&["no", "yes"]), &[("new.csv", &short)]);
    let expected = sandbox.run("predict m.gp new.csv");
    assert_mentions(&expected.err, &["45 of 450"]);

    fs::write(sandbox.path("new.csv"), rows("a,b,note", 450, long_row)).unwrap();
    let from_file = sandbox.run("predict m.gp new.csv");
    assert_eq!(
        [&from_file.out, &from_file.err],
        [&expected.out, &expected.err]
    );

    let (output, _) = piped(&sandbox, "predict m.gp -", Stdio::piped(), long_table(450));
    assert_eq!(String::from_utf8_lossy(&output.stdout), expected.out);
    let notices = expected.err.replace("new.csv", "standard input");
    assert_eq!(String::from_utf8_lossy(&output.stderr), notices);
}

#[test]
fn a_fault_in_a_later_batch_leaves_the_output_file_as_it_was() {
    let sandbox = Sandbox::fitted(&bands(&["no", "yes"]), &[("p.csv", "earlier")]);
    let lines = long_table(450).chain(["1,oops,n".into()]);
    let (output, _) = piped(&sandbox, "predict m.gp - -o p.csv", Stdio::piped(), lines);
    assert_eq!(output.status.code(), Some(1));
    let said = String::from_utf8_lossy(&output.stderr);
    assert_mentions(&said, &["error: standard input: line 452", "oops"]);
    assert_eq!(sandbox.read("p.csv"), "earlier");
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 3);
}

#[test]
fn a_closed_pipe_stops_the_reading() {
    let sandbox = Sandbox::fitted(&bands(&["no", "yes"]), &[]);
    let (reader, writer) = io::pipe().unwrap();
    drop(reader);
    let (output, fed) = piped(&sandbox, "predict m.gp -", writer, long_table(1000));
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(0), &[][..])
    );
    assert_eq!(fed.unwrap_err().kind(), io::ErrorKind::BrokenPipe);
}
