//! Short ways to read a table.

use gp_table::{
    Encoded, Encoding, Error, GapRule, Notice, Purpose, ReadOptions, Roles, Schema, Table,
};

use crate::batches::assert_batches_agree;

/// Every small table of these tests is also read in tiny batches.
fn check_batches(bytes: &[u8], options: &ReadOptions, schema: &Schema) {
    let mut options = options.clone();
    for size in [1, 300].into_iter().filter(|_| bytes.len() < 10_000) {
        options.batch.bytes = size;
        assert_batches_agree(bytes, &options, schema);
    }
}

pub fn learn_with(
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
    roles: &Roles,
) -> Result<(Schema, Encoded), Error> {
    let bytes = bytes.as_ref();
    let learnt = Table::read(bytes, options).and_then(|table| Schema::learn(&table, roles));
    match &learnt {
        Ok((schema, _)) => check_batches(bytes, options, schema),
        Err(_) => check_batches(bytes, options, &Schema::positional(2)),
    }
    learnt
}

pub fn learn(bytes: impl AsRef<[u8]>) -> Result<(Schema, Encoded), Error> {
    learn_with(bytes, &ReadOptions::default(), &Roles::default())
}

pub fn ruled(encoding: Encoding, gap_rule: GapRule) -> Roles {
    with(|roles: &mut Roles| (roles.encoding, roles.gap_rule) = (encoding, gap_rule))
}

/// The features, with `None` for a gap.
pub fn cells(encoded: &Encoded) -> Vec<Option<f64>> {
    let present = |&value: &f64| (!value.is_nan()).then_some(value);
    encoded.features.iter().map(present).collect()
}

pub fn read(text: &str) -> Table {
    let (bytes, options) = (text.as_bytes(), ReadOptions::default());
    let table = Table::read(bytes, &options).unwrap();
    check_batches(bytes, &options, &Schema::positional(table.names().len()));
    table
}

pub fn categorical(columns: &[&str]) -> Roles {
    with(|roles: &mut Roles| roles.categorical = columns.iter().map(|&name| name.into()).collect())
}

pub fn apply(schema: &Schema, text: &str, purpose: Purpose) -> Result<Encoded, Error> {
    let mut options = ReadOptions::default();
    check_batches(text.as_bytes(), &options, schema);
    schema.inform(&mut options);
    schema.apply(&Table::read(text.as_bytes(), &options)?, purpose)
}

/// The default, changed.
pub fn with<T: Default>(change: impl FnOnce(&mut T)) -> T {
    let mut value = T::default();
    change(&mut value);
    value
}

pub fn said(notices: &[Notice]) -> String {
    notices.iter().map(Notice::to_string).collect()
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
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, parts: &[&str]) {
    assert_mentions(&result.unwrap_err().to_string(), parts);
}
