//! Formats other than CSV, in and out, and the options that go with them.

use std::fs::{self, File};

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use crate::reading::{assert_mentions, rows};
use crate::running::{FIXED, Sandbox, bands, parse_csv};

/// The files of `gp-table`'s tests, most of which hold one table.
fn with_saved(names: &[&str]) -> Sandbox {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../gp-table/tests/table/saved");
    let sandbox = Sandbox::with(&[]);
    for name in names {
        fs::copy(format!("{folder}/{name}"), sandbox.path(name)).unwrap();
    }
    sandbox
}

/// The header and the rows, with numbers as CSV has them.
fn read_parquet(sandbox: &Sandbox, name: &str) -> Vec<Vec<String>> {
    let reader = SerializedFileReader::new(File::open(sandbox.path(name)).unwrap()).unwrap();
    let columns = reader.metadata().file_metadata().schema_descr().columns();
    let header = Vec::from_iter(columns.iter().map(|own| own.name().to_string()));
    let cell = |field: &Field| match field {
        Field::Null => String::new(),
        Field::Str(text) => text.clone(),
        Field::Double(number) => format!("{number:?}"),
        other => panic!("{other:?} is neither text nor a double"),
    };
    let rows = reader.get_row_iter(None).unwrap().map(Result::unwrap);
    let rows = rows.map(|row| row.get_column_iter().map(|(_, own)| cell(own)).collect());
    [header].into_iter().chain(rows).collect()
}

#[test]
fn every_format_fits_and_predicts_alike_from_a_file_or_a_pipe() {
    let names = [
        "table.csv",
        "table.csv.zst",
        "table.xlsx",
        "table.xls",
        "table.ods",
        "index.parquet",
    ];
    let sandbox = with_saved(&names);
    let answers = names.map(|name| {
        sandbox.run(&format!("fit {name} --model m.gp {FIXED}"));
        let named = sandbox.run(&format!("predict m.gp {name}")).out;
        let mut command = sandbox.command("predict m.gp -");
        let piped = command
            .stdin(File::open(sandbox.path(name)).unwrap())
            .output()
            .unwrap();
        assert_eq!(String::from_utf8(piped.stdout).unwrap(), named, "{name}");
        named
    });
    assert_eq!(answers[0].lines().count(), 9);
    assert!(answers.iter().all(|own| *own == answers[0]));
}

#[test]
fn parquet_output_holds_what_csv_does_with_text_as_it_is() {
    let later = "id,a,b\n007,1,2\n=1+1,,2\n,9,3\n";
    let sandbox = Sandbox::fitted(&bands(&["=low", "1"]), &[("new.csv", later)]);
    for command in [
        "predict m.gp new.csv --keep id".into(),
        format!("cv train.csv --folds 2 {FIXED}"),
    ] {
        sandbox.run(&format!("{command} --output out.parquet"));
        sandbox.run(&format!("{command} --output out.csv --verbatim"));
        assert_eq!(
            read_parquet(&sandbox, "out.parquet"),
            parse_csv(&sandbox.read("out.csv"))
        );
    }
}

#[test]
fn the_sheet_is_named_or_announced() {
    let sandbox = with_saved(&["table.xlsx"]);
    let fit = format!("fit table.xlsx {FIXED}");
    assert_mentions(&sandbox.run(&fit).err, &["\"Times\" (see --sheet)"]);
    assert_eq!(sandbox.json(&format!("{fit} --sheet Times"))["rows"], 2);
    sandbox.fails(
        &format!("{fit} --sheet Nuts"),
        1,
        &["table.xlsx", "\"Nuts\"", "\"Fruit\""],
    );
}

#[test]
fn unclear_dates_name_their_option_and_a_formula_names_their_parts() {
    let text = rows("date,y", 36, |row| {
        format!("{}/{}/2024,{}", 1 + row % 12, 1 + row / 12, row % 2)
    });
    let sandbox = Sandbox::with(&[("t.csv", &text)]);
    sandbox.fails("fit t.csv", 1, &["line 3", "--dates dmy or --dates mdy"]);
    let fit =
        "fit t.csv --dates dmy --no-optimize --model m.gp --kernel pp1(date)+se(date.weekday)";
    let fitted = sandbox.json(fit);
    assert_eq!(
        fitted["features"],
        serde_json::json!(["date", "date.weekday"])
    );
    assert_eq!(fitted["kernel"], "pp1(date)+se(date.weekday)");
    assert_eq!(sandbox.json("evaluate m.gp t.csv")["rows"], 36);
}

#[test]
fn na_is_a_class_on_request() {
    let sandbox = Sandbox::with(&[("t.csv", &bands(&["EU", "NA"]))]);
    let fitted = sandbox.json(&format!("fit t.csv --not-missing NA --model m.gp {FIXED}"));
    assert_eq!(fitted["classes"], serde_json::json!(["EU", "NA"]));
    assert_eq!(sandbox.json("evaluate m.gp t.csv")["rows"], 60);
}

#[test]
fn a_damaged_workbook_gets_one_line() {
    let sandbox = with_saved(&["table.xls"]);
    let mut bytes = fs::read(sandbox.path("table.xls")).unwrap();
    // This leaves a record shorter than its type needs.
    bytes[1591] ^= 16;
    fs::write(sandbox.path("table.xls"), bytes).unwrap();
    let output = sandbox.command("fit table.xls").output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(
        (output.status.code(), message.lines().count()),
        (Some(1), 1),
        "{message}"
    );
    assert_mentions(&message, &["table.xls", "damaged"]);
}
