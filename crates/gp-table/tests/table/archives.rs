//! gzip, zstd and zip.

use std::io::Write;

use gp_table::{Batches, Fault, Schema};

use crate::reading::{assert_refused, learn, rows};
use crate::saved::{assert_same_model, capped, fault, saved, zipped};

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

#[test]
fn a_packed_table_is_the_table() {
    let csv = saved("table.csv");
    let (start, end) = csv.split_at(100);
    let skippable = b"\x50\x2a\x4d\x18\x02\0\0\0hi".to_vec();
    for packed in [
        gzip(&csv),
        [gzip(start), gzip(end)].concat(),
        saved("table.csv.zst"),
        [skippable, zstd(start), zstd(b""), zstd(end)].concat(),
        zipped(&[("data/t.csv", &csv)]),
        zipped(&[("t.csv.gz", &gzip(&csv))]),
        zipped(&[
            ("README.txt", b"Fruit"),
            ("t.names", b"Fruit"),
            ("t.data", &csv),
            ("__MACOSX/._t.data", b"\0"),
        ]),
    ] {
        assert_same_model(packed, &csv);
    }
}

#[test]
fn a_zip_must_show_which_file_is_the_table() {
    let two = zipped(&[("train.csv", b"1,2"), ("test.csv", b"1,2")]);
    assert_refused(learn(two), &["several", "train.csv", "test.csv"]);
    assert!(matches!(fault(zipped(&[])), Fault::Empty));
}

#[test]
fn no_cut_or_wrong_checksum_passes() {
    let csv = saved("table.csv");
    let zip = zipped(&[("t.csv", &csv)]);
    let directory = zip.windows(4).position(|own| own == b"PK\x01\x02").unwrap();
    let (gzip, zstd) = (gzip(&csv), saved("table.csv.zst"));
    for (checksum, mut bytes) in [
        (gzip.len() - 8, gzip),
        (zstd.len() - 4, zstd),
        (directory + 16, zip),
    ] {
        for length in 4..bytes.len() {
            assert!(
                matches!(fault(&bytes[..length]), Fault::Damaged { .. }),
                "{length}"
            );
        }
        bytes[checksum] ^= 1;
        assert!(matches!(fault(bytes), Fault::Damaged { .. }));
    }
}

#[test]
fn limits_apply_to_what_is_unpacked() {
    for text in ["0,1\n".repeat(1 << 20), "0".repeat(1 << 24)] {
        let bytes = text.as_bytes();
        for bomb in [gzip(bytes), zipped(&[("t.csv", bytes)])] {
            assert!(matches!(fault(bomb), Fault::OverMemory(_)));
        }
    }
    // A header that asks for a window of 64 MiB.
    assert!(matches!(
        fault(b"\x28\xb5\x2f\xfd\0\x80\x01\0\0"),
        Fault::OverMemory(_)
    ));
    let nested = (0..9).fold(saved("table.csv"), |bytes, _| gzip(&bytes));
    assert!(matches!(fault(nested), Fault::Unsupported(_)));
}

#[test]
fn batches_unpack_more_than_the_memory_holds() {
    let packed = gzip(rows("a,b", 200_000, |row| format!("{row},1")).as_bytes());
    let (mut options, schema) = (capped(1 << 20), Schema::positional(2));
    options.batch.bytes = 1 << 18;
    let batches = Batches::read(&packed[..], &options, &schema).unwrap();
    let sum: f64 = batches.flat_map(|batch| batch.unwrap().features).sum();
    assert_eq!(sum, 200_000.0 * 200_001.0 / 2.0);
}
