//! How `--max-memory` is shared out. The peaks themselves are measured by `cargo xtask compare`.

use crate::reading::{assert_mentions, rows};
use crate::running::{FIXED, Sandbox, bands};

#[test]
fn threads_are_no_more_than_the_limit_has_room_for() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["no", "yes"]))]);
    let said = |options| {
        sandbox
            .run(&format!("fit t.csv --json {FIXED} {options}"))
            .err
    };
    assert_mentions(
        &said("--threads 256 --max-memory 300M"),
        &["room for 6 threads"],
    );
    assert_eq!(said("--threads 4 --max-memory 300M"), "");
}

/// The dense model of these rows needs 173 MiB, which the limit holds only without the rest.
#[test]
fn the_model_has_only_what_the_process_leaves_and_a_refusal_names_the_whole_limit() {
    let table = rows("a,y", 2350, |i| format!("{i}.5,{}", i % 2));
    let sandbox = Sandbox::with(&[("t.csv", &table)]);
    let fit = "fit t.csv --kernel se --no-optimize --threads 4 --max-memory 200M";
    sandbox.fails(fit, 1, &["the limit is 209.7 MB"]);
}

/// The text is small, but its 900 categories make 7 kB of each row.
#[test]
fn a_table_that_does_not_fit_is_refused_before_the_model_starts() {
    let table = rows("kind,y", 40_000, |i| format!("k{},{}", i % 900, i % 2));
    let sandbox = Sandbox::with(&[("t.csv", &table)]);
    for command in ["fit", "cv"] {
        sandbox.fails(
            &format!("{command} t.csv {FIXED} --max-memory 200M"),
            1,
            &["--max-memory"],
        );
    }
}

#[test]
fn a_model_file_that_does_not_fit_is_refused_unread() {
    let sandbox = Sandbox::with(&[("t.csv", "a\n1\n")]);
    let file = std::fs::File::create(sandbox.path("m.gp")).unwrap();
    file.set_len(100 << 20).unwrap();
    sandbox.fails(
        "predict m.gp t.csv --max-memory 200M",
        1,
        &["the model does not fit"],
    );
}
