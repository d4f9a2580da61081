//! The command as it is run. This also has `cargo test` build it, for `.ci/run`.

use std::process::{Command, Output};

fn verify(suite: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.args(["verify", "--cases", "1", "--suite", suite]);
    command.output().expect("it starts")
}

#[test]
fn a_suite_passes_and_an_unknown_one_is_a_failure() {
    assert!(verify("formulas").status.success());
    assert!(!verify("no-such-suite").status.success());
}
