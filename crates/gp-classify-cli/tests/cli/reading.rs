//! Short ways to read a table.

use gp_classify_cli::schema::{Encoded, Purpose, Roles, Schema};
use gp_classify_cli::table::{ReadOptions, Table, TableError};

pub fn learn_with(
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
    roles: &Roles,
) -> Result<(Schema, Encoded), TableError> {
    Schema::learn(&Table::parse(bytes.as_ref().to_vec(), options)?, roles)
}

pub fn learn(bytes: impl AsRef<[u8]>) -> Result<(Schema, Encoded), TableError> {
    learn_with(bytes, &ReadOptions::default(), &Roles::default())
}

pub fn read(text: &str) -> Table {
    Table::parse(text.into(), &ReadOptions::default()).unwrap()
}

pub fn categorical(columns: &[&str]) -> Roles {
    Roles {
        categorical: columns.iter().map(|&name| name.into()).collect(),
        ..Default::default()
    }
}

pub fn apply(schema: &Schema, text: &str, purpose: Purpose) -> Result<Encoded, TableError> {
    let mut options = ReadOptions::default();
    schema.inform(&mut options);
    schema.apply(&Table::parse(text.into(), &options)?, purpose)
}

pub fn labels(encoded: &Encoded) -> Vec<&str> {
    encoded
        .classes
        .iter()
        .map(|&class| encoded.class_names[class].as_str())
        .collect()
}

/// A header and `count` rows.
pub fn rows(header: &str, count: usize, row: impl Fn(usize) -> String) -> String {
    (0..count).fold(format!("{header}\n"), |text, index| {
        text + &row(index) + "\n"
    })
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in {text:?}");
    }
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T, TableError>, parts: &[&str]) {
    assert_mentions(&result.unwrap_err().to_string(), parts);
}
