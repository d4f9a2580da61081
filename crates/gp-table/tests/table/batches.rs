//! Batches of any size add up to the whole table.

use std::io::{self, Read, Write};

use gp_table::{Batches, Decimal, Encoding, Error, Fault, GapRule, Notice, Purpose};
use gp_table::{ReadOptions, Roles, Schema, Table};

use crate::reading::{assert_mentions, assert_refused, categorical, learn, learn_with};
use crate::reading::{rows, ruled, said, with};

/// All that a reader of the table learns.
#[derive(Debug, Default, PartialEq)]
struct Reading {
    row_count: usize,
    rows: Vec<usize>,
    feature_bits: Vec<u64>,
    notices: Vec<Notice>,
}

fn joined(batches: Result<Batches, Error>) -> Result<Reading, Error> {
    let (mut batches, mut all) = (batches?, Reading::default());
    for batch in &mut batches {
        let (batch, above) = (batch?, all.row_count);
        all.rows.extend(batch.rows.iter().map(|row| above + row));
        all.feature_bits
            .extend(batch.features.iter().map(|own| own.to_bits()));
        all.row_count += batch.rows.len() + batch.skipped;
    }
    assert!(
        batches
            .row_count()
            .is_none_or(|count| count == all.row_count)
    );
    all.notices = batches.notices();
    Ok(all)
}

fn whole(table: &Table, schema: &Schema) -> Result<Reading, Error> {
    let encoded = schema.apply(table, Purpose::Predict)?;
    Ok(Reading {
        row_count: table.row_count(),
        rows: encoded.rows,
        feature_bits: encoded.features.iter().map(|own| own.to_bits()).collect(),
        notices: [table.notices(), &encoded.notices].concat(),
    })
}

fn from_file(bytes: &[u8], options: &ReadOptions, schema: &Schema) -> Result<Reading, Error> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    joined(Batches::open(file.path(), options, schema))
}

fn from_stream(bytes: &[u8], options: &ReadOptions, schema: &Schema) -> Result<Reading, Error> {
    joined(Batches::read(bytes, options, schema))
}

fn of_rows(rows: usize) -> ReadOptions {
    with(|options: &mut ReadOptions| options.batch.rows = rows)
}

/// A file gives what the whole table does. So does a stream, unless it stops at what it cannot know.
/// Of several faults, a batch may meet another first.
#[track_caller]
pub fn assert_batches_agree(bytes: &[u8], options: &ReadOptions, schema: &Schema) {
    let mut informed = options.clone();
    schema.inform(&mut informed);
    let table = Table::read(bytes, &informed);
    let context = format!(
        "{:?} in {:?}",
        options.batch,
        String::from_utf8_lossy(bytes)
    );
    let (file, stream) = (
        from_file(bytes, options, schema),
        from_stream(bytes, options, schema),
    );
    if let (Err(expected), Err(found)) = (&table, &file)
        && !matches!(expected.fault, Fault::Charset(_) | Fault::OpenQuote)
    {
        assert_eq!(found.to_string(), expected.to_string(), "{context}");
    }
    let expected = table.and_then(|table| whole(&table, schema)).ok();
    assert_eq!(file.ok(), expected, "{context}");
    let is_undecided = |error: &Error| {
        use Fault::{LateColumn, NoSuchColumn, Positions, UnclearNumber, UnevenSpacing};
        let is_width = matches!(
            error.fault,
            LateColumn | Positions { .. } | NoSuchColumn { .. }
        );
        is_width || matches!(error.fault, UnclearNumber(_) | UnevenSpacing)
    };
    if !stream.as_ref().is_err_and(is_undecided) {
        assert_eq!(stream.ok(), expected, "{context}");
    }
}

fn schema(training: &str) -> Schema {
    learn(training).unwrap().0
}

/// The stream is refused, and the same file is read as it is whole.
#[track_caller]
fn assert_only_a_file_is_read(text: &str, schema: &Schema, parts: &[&str]) {
    let (bytes, mut options) = (text.as_bytes(), of_rows(2));
    options.batch.bytes = 200;
    assert_refused(from_stream(bytes, &options, schema), parts);
    let expected = from_stream(bytes, &ReadOptions::default(), schema).unwrap();
    assert_eq!(from_file(bytes, &options, schema).unwrap(), expected);
}

#[test]
fn a_batch_keeps_to_its_rows_and_its_bytes() {
    let sizes = |text: &str, options: &ReadOptions, schema: &Schema| -> Vec<usize> {
        let batches = Batches::read(text.as_bytes(), options, schema).unwrap();
        let sizes = batches.map(|batch| batch.map(|own| own.rows.len() + own.skipped));
        sizes.collect::<Result<_, _>>().unwrap()
    };
    let numeric = schema("x,y\n1,p\n2,q\n");
    let narrow = rows("x,note", 100, |i| format!("{i},a"));
    assert_eq!(sizes(&narrow, &of_rows(40), &numeric), [40, 40, 20]);
    assert_eq!(
        sizes(&format!("{narrow},\n# end\n"), &of_rows(100), &numeric),
        [100]
    );
    let gap = format!("x,note\n1,a\n{}2,b\n", ",\n".repeat(98));
    assert_eq!(sizes(&gap, &of_rows(40), &numeric), [40, 40, 20]);

    let options = with(|options: &mut ReadOptions| options.batch.bytes = 10_000);
    assert_eq!(sizes(&narrow, &options, &numeric), [100]);
    let wordy = rows("x,note", 100, |i| format!("{i},{}", "a".repeat(1000)));
    assert_eq!(sizes(&wordy, &options, &numeric), [10; 10]);
    let levels = rows("x,y", 125, |i| format!("{i},{}", i % 2));
    let (one_hot, _) = learn_with(levels, &ReadOptions::default(), &categorical(&["x"])).unwrap();
    assert_eq!(sizes(&narrow, &options, &one_hot), [10; 10]);
}

#[test]
fn a_stream_is_read_no_further_than_the_batches_need() {
    struct Endless(usize);
    impl Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            assert!(self.0 < 1 << 20);
            let count = (&b"1.5,2\n"[self.0 % 6..]).read(buffer)?;
            self.0 += count;
            Ok(count)
        }
    }
    let schema = Schema::positional(2);
    let batches = Batches::read(Endless(0), &of_rows(2), &schema).unwrap();
    assert_eq!(batches.row_count(), None);
    let features = batches.take(3).flat_map(|batch| batch.unwrap().features);
    assert_eq!(Vec::from_iter(features), [1.5, 2.0].repeat(6));
}

#[test]
fn a_late_fault_is_placed_and_ends_the_batches() {
    let schema = schema("a,b,y\n1,3,p\n2,4,q\n");
    let sound = rows("a,b", 3000, |i| format!("{i},\"{i}\n\""));
    let mut options = of_rows(1000);
    options.batch.bytes = 1 << 17;
    for (end, parts) in [
        (&b"1,2,3\n"[..], ["line 6002", "3 field"]),
        (b"1,\"2\n3,4\n", ["line 6002", "quote"]),
        (b"1,\xe2\xe5\xf0\xed\xee\n", ["line 6002", "UTF-8"]),
        (b"kg,cm\n1,2\n", ["line 6002", "\"kg\" is not a number"]),
    ] {
        let bytes = [sound.as_bytes(), end].concat();
        let mut batches = Batches::read(&bytes[..], &options, &schema).unwrap();
        assert!(batches.next().unwrap().is_ok());
        let error = batches.find_map(Result::err).unwrap().to_string();
        assert_mentions(&error, &parts);
        assert!(batches.next().is_none());
        let expected = from_stream(&bytes, &ReadOptions::default(), &schema).unwrap_err();
        assert_eq!(error, expected.to_string());
    }
}

#[test]
fn a_character_set_is_guessed_from_accents_far_down() {
    let schema = schema("c,y\nné,p\nno,q\nné,q\n");
    let plain = rows("c", 3000, |_| "no".into());
    let options = with(|options: &mut ReadOptions| options.batch.bytes = 500);
    let read = |parts: &[&[u8]]| from_stream(&parts.concat(), &options, &schema);
    let (plain, western, unicode) = (plain.as_bytes(), b"n\xe9\n", "né\n".as_bytes());
    let guessed = read(&[plain, western]).unwrap();
    assert_mentions(&said(&guessed.notices), &["Windows-1252"]);
    assert_eq!(
        guessed.feature_bits,
        read(&[plain, unicode]).unwrap().feature_bits
    );
    assert_refused(
        read(&[plain, western, plain, unicode]),
        &["line 3002", "UTF-8"],
    );
    assert_refused(
        read(&[plain, unicode, plain, western]),
        &["line 6004", "UTF-8"],
    );
}

#[test]
fn a_decimal_mark_shown_late_never_changes_a_number_silently() {
    let numeric = schema("a,y\n1,p\n2,q\n");
    let late = b"a;b\n1.234;1\n2;2\n3;3\n0,5;4\n";
    let parts = ["line 2", "column 1", "1.234", "could be decimal"];
    assert_refused(from_stream(late, &of_rows(2), &numeric), &parts);
    assert_refused(from_file(late, &of_rows(2), &numeric), &parts);
    let mut declared = of_rows(2);
    declared.decimal = Some(Decimal::Comma);
    let first = from_stream(late, &declared, &numeric).unwrap().feature_bits[0];
    assert_eq!(f64::from_bits(first), 1234.0);

    assert_only_a_file_is_read(
        "a;b\n1,234;1\n2;2\n3;3\n0,5;4\n",
        &numeric,
        &["line 2", "1,234"],
    );
    // What an earlier batch showed holds for the later ones.
    assert!(from_stream(b"a;b\n0,5;1\n2;2\n3;3\n1,234;4\n", &of_rows(2), &numeric).is_ok());
    // Neither an unused column nor a known category is read as a number.
    assert!(from_stream(b"a;b\n1;1.234\n2;2\n3;3\n0,5;4\n", &of_rows(2), &numeric).is_ok());
    let training = "a,y\n1.234,p\n2,q\n";
    let (coded, _) = learn_with(training, &ReadOptions::default(), &categorical(&["a"])).unwrap();
    assert!(from_stream(late, &of_rows(2), &coded).is_ok());
}

#[test]
fn a_stream_that_overturns_its_layout_is_refused() {
    let spaced = rows("x\n", 300, |i| format!("{i}\n")) + "1\n2\n";
    let spaced = spaced.replace("x\n\n", &format!("x\n\n{}", "7\n\n".repeat(1000)));
    let single = schema("x,y\n1,p\n2,q\n");
    assert_only_a_file_is_read(&spaced, &single, &["line 2604", "double spacing"]);

    let label_first = with(|roles: &mut Roles| roles.label = Some("1".into()));
    let (unnamed, _) = learn_with("0,1,5\n1,2,6\n", &ReadOptions::default(), &label_first).unwrap();
    let late = "0,1,\n1,2,\n0,3,\n1,4,5\n";
    assert_only_a_file_is_read(late, &unnamed, &["line 4", "column 3", "empty until here"]);
    // A column that moves no feature may fill up.
    assert!(from_stream(late.as_bytes(), &of_rows(2), &Schema::positional(2)).is_ok());
}

#[test]
fn notices_are_merged_and_stay_short() {
    let roles = ruled(Encoding::Codes, GapRule::Keep);
    let training = "x,c,y\n1,red,p\n2,tan,q\n3,red,q\n";
    let (schema, _) = learn_with(training, &ReadOptions::default(), &roles).unwrap();
    let notices = |levels: usize, batch| {
        let x = |i| ["1", "NA"][usize::from(i >= 70)];
        let text = rows("x,c", 100, |i| {
            format!("{},n{}\n# remark", x(i), i % levels)
        });
        said(
            &from_stream(text.as_bytes(), &of_rows(batch), &schema)
                .unwrap()
                .notices,
        )
    };
    assert_eq!(notices(12, 7), notices(12, 100));
    assert_mentions(
        &notices(12, 7),
        &["23, 25 and 88 more", "30 of 100", "line 142"],
    );
    assert!(notices(30, 100).ends_with("\"n11\" (line 24) and 18 more"));
    assert!(notices(30, 20).ends_with("\"n11\" (line 24) and at least 8 more"));
}
