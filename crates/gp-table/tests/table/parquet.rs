//! Parquet.

use ::parquet::file::metadata::{FileMetaData, ParquetMetaData};
use ::parquet::file::metadata::{ParquetMetaDataReader, ParquetMetaDataWriter};
use gp_table::{Batches, Fault, Limit, ReadOptions, Schema, Table};

use crate::archives::gzip;
use crate::reading::{assert_mentions, said};
use crate::saved::{assert_same_model, capped, fault, learn_all, saved};

#[test]
fn every_codec_and_encoding_gives_the_table() {
    for name in ["codecs.parquet", "encodings.parquet", "index.parquet"] {
        assert_same_model(saved(name), saved("table.csv"));
    }
    assert_same_model(gzip(&saved("codecs.parquet")), saved("table.csv"));
}

#[test]
fn the_index_of_pandas_is_row_names_and_not_the_label() {
    let (schema, rows) = learn_all(saved("index.parquet")).unwrap();
    assert_eq!(schema.label_name(), "kind");
    assert_mentions(&said(&rows.notices), &["row names: column 1"]);
}

#[test]
fn logical_types_are_what_they_stand_for() {
    let (bytes, options) = (saved("types.parquet"), ReadOptions::default());
    let schema = Schema::positional(1).with_feature_names(["price"]);
    let named = schema
        .to_metadata()
        .replace("\"named\":false", "\"named\":true");
    let schema = Schema::from_metadata(&named, 1).unwrap();
    let expected = [
        ("price", ["12.3", "-0.07", ""]),
        (
            "wide",
            ["1.5", "-2.25", "10000000000000000000000000000000000000000"],
        ),
        ("unsigned", ["4000000000", "1", ""]),
        ("id", ["18446744073709551615", "9007199254740993", "1"]),
        ("half", ["0.5", "-1.25", "65504"]),
        ("day", ["2024-02-29", "1969-12-31", ""]),
        ("clock", ["06:30:00", "23:59:59.5", ""]),
        (
            "zoned",
            [
                "2024-01-01 06:30:00.123456789",
                "1969-12-31 23:59:59.999999999",
                "",
            ],
        ),
        ("point.x", ["1", "", ""]),
    ];
    let names = expected.map(|(name, _)| name.to_string());
    let mut batches = Batches::read(&bytes[..], &options, &schema)
        .unwrap()
        .keeping(&names);
    let kept = batches.next().unwrap().unwrap().kept;
    for (column, (name, cells)) in kept.iter().zip(expected) {
        if name == "wide" {
            assert_eq!(column.cells[..2], cells[..2]);
            assert!((column.cells[2].parse::<f64>().unwrap() / 1e40 - 1.0).abs() < 1e-14);
        } else {
            assert_eq!(column.cells, cells, "{name}");
        }
    }
    assert_mentions(&said(&batches.notices()), &["lists", "column 9"]);
}

/// The file with a footer that says that its only row group has `rows`, and the file `total`.
fn claiming(rows: i64, total: i64) -> Vec<u8> {
    let mut bytes = saved("index.parquet");
    let footer = ParquetMetaDataReader::new().parse_and_finish(&bytes::Bytes::from(bytes.clone()));
    let footer = footer.unwrap();
    let mut group = footer
        .row_group(0)
        .clone()
        .into_builder()
        .set_num_rows(rows);
    let columns = group.take_columns().into_iter();
    let columns = columns.map(|own| own.into_builder().set_num_values(total).build().unwrap());
    let group = group
        .set_column_metadata(columns.collect())
        .build()
        .unwrap();
    let file = FileMetaData::new(
        2,
        total,
        None,
        None,
        footer.file_metadata().schema_descr_ptr(),
        None,
    );
    let footer = ParquetMetaData::new(file, vec![group]);
    ParquetMetaDataWriter::new(&mut bytes, &footer)
        .finish()
        .unwrap();
    bytes
}

#[test]
fn a_footer_that_lies_is_refused() {
    let truthful = Table::read(&claiming(8, 8)[..], &capped(8 << 20));
    assert_eq!(truthful.unwrap().row_count(), 8);
    for (rows, total) in [(7, 7), (9, 9), (8, 9), (-1, -1)] {
        assert!(
            matches!(fault(claiming(rows, total)), Fault::Damaged { .. }),
            "{rows}"
        );
    }
    assert!(matches!(
        fault(claiming(1 << 24, 1 << 24)),
        Fault::OverMemory(_)
    ));
    assert!(matches!(
        fault(claiming(1 << 60, 1 << 60)),
        Fault::TooLarge(Limit::Cells)
    ));
    let mut bytes = saved("codecs.parquet");
    let end = bytes.len();
    assert!(matches!(fault(&bytes[..end - 1]), Fault::Damaged { .. }));
    bytes[end - 5] = 0x7f;
    assert!(matches!(fault(bytes), Fault::Damaged { .. }));
}

/// In Thrift: a version, these elements of a schema, no rows and no row groups.
fn with_schema(count: &[u8], elements: &[&[u8]]) -> Vec<u8> {
    let footer = [
        b"\x15\x02\x19\xfc",
        count,
        &elements.concat(),
        b"\x16\0\x19\x0c\0",
    ]
    .concat();
    let length = (footer.len() as u32).to_le_bytes();
    [&b"PAR1"[..], &footer, &length, b"PAR1"].concat()
}

const COLUMN: &[u8] = b"\x15\x02\x25\0\x18\0\0";

#[test]
fn a_schema_of_endless_depth_does_not_overflow_the_stack() {
    let groups = b"\x35\0\x18\0\x15\x02\0".repeat(1 << 21);
    let file = with_schema(b"\x81\x80\x80\x01", &[&groups, COLUMN]);
    let fault = Table::read(&file[..], &capped(256 << 20))
        .unwrap_err()
        .fault;
    assert!(matches!(fault, Fault::Unsupported(_)), "{fault}");
}

#[test]
fn a_long_name_over_many_columns_counts_against_the_memory() {
    // A root, and a group with a name of 2²⁰ bytes over 2¹³ columns.
    let (start, end) = (
        b"\x48\0\x15\x02\0\x35\0\x18\x80\x80\x40",
        b"\x15\x80\x80\x01\0",
    );
    let file = with_schema(
        b"\x82\x40",
        &[start, &vec![b'a'; 1 << 20], end, &COLUMN.repeat(1 << 13)],
    );
    let fault = Table::read(&file[..], &capped(100 << 20))
        .unwrap_err()
        .fault;
    assert!(matches!(fault, Fault::OverMemory(_)), "{fault}");
}
