//! No file is lost to an output.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::process::Stdio;

use crate::running::{FIXED, Sandbox, bands};

fn fitted() -> Sandbox {
    Sandbox::fitted(&bands(&["no", "yes"]), &[("log", "earlier\n")])
}

#[test]
fn a_path_that_names_a_descriptor_is_a_stream() {
    let sandbox = fitted();
    symlink("/dev/stdout", sandbox.path("link")).unwrap();
    let (table, mut expected) = (
        sandbox.run("predict m.gp train.csv").out,
        sandbox.read("log"),
    );
    for path in ["/dev/stdout", "/dev/fd/1", "link"] {
        let log = File::options()
            .append(true)
            .open(sandbox.path("log"))
            .unwrap();
        let mut command = sandbox.command(&format!("predict m.gp train.csv -o {path}"));
        assert!(command.stdout(log).status().unwrap().success());
        expected += &table;
        assert_eq!(sandbox.read("log"), expected);
    }
}

#[test]
fn an_input_is_not_overwritten_under_any_name() {
    let sandbox = fitted();
    let (path, before) = (sandbox.path("train.csv"), sandbox.read("train.csv"));
    fs::hard_link(&path, sandbox.path("hard")).unwrap();
    symlink("train.csv", sandbox.path("soft")).unwrap();
    for arguments in [
        format!("fit - --model train.csv {FIXED}"),
        format!("fit /dev/stdin --model soft {FIXED}"),
        format!("fit train.csv --model hard {FIXED}"),
        format!("cv - -o train.csv {FIXED}"),
        "update m.gp - --model train.csv".into(),
        "predict m.gp - -o train.csv".into(),
        "predict m.gp train.csv".into(),
    ] {
        let mut command = sandbox.command(&arguments);
        command
            .stdin(File::open(&path).unwrap())
            .stderr(Stdio::null());
        if arguments.ends_with("m.gp train.csv") {
            command.stdout(File::options().append(true).open(&path).unwrap());
        }
        assert_eq!(command.status().unwrap().code(), Some(2), "{arguments}");
        assert_eq!(sandbox.read("train.csv"), before);
    }
}

#[test]
fn a_link_to_nothing_is_followed_and_a_loop_is_refused() {
    let sandbox = fitted();
    fs::create_dir(sandbox.path("runs")).unwrap();
    symlink("second", sandbox.path("runs/first")).unwrap();
    symlink("runs/first", sandbox.path("latest")).unwrap();
    sandbox.run("predict m.gp train.csv -o latest");
    assert!(
        sandbox.path("latest").is_symlink() && sandbox.read("runs/second").starts_with("class,")
    );
    symlink("loop", sandbox.path("loop")).unwrap();
    sandbox.fails("predict m.gp train.csv -o loop", 1, &["symbolic links"]);
}

#[test]
fn a_replaced_file_keeps_its_owner_and_its_temporary_is_no_more_open() {
    let sandbox = fitted();
    let path = sandbox.path("log");
    // Only the superuser can give a file away; for others the owner is kept trivially.
    let _ = chown(&path, Some(12), Some(34));
    fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
    let rights = |own: fs::Metadata| (own.uid(), own.gid(), own.mode());
    let before = rights(fs::metadata(&path).unwrap());
    let written = gp_classify::replace::write(&path, |file| {
        assert_eq!(rights(file.metadata()?), before);
        file.write_all(b"later")
    });
    written.unwrap();
    sandbox.run("predict m.gp train.csv -o log");
    assert_eq!(rights(fs::metadata(&path).unwrap()), before);
}
