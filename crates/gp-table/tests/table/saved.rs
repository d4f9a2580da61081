//! Files for the tests of formats. Those in `saved/` were written by pyarrow, pandas, openpyxl, xlwt
//! and libzstd; all but `types.parquet` and `far-cell.xls` hold the table in `table.csv`.

use gp_table::{Encoded, Encoding, Error, Fault, GapRule, ReadOptions, Schema, Table};

use crate::reading::{cells, learn_with, ruled, with};

pub fn saved(name: &str) -> Vec<u8> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/table/saved");
    std::fs::read(format!("{folder}/{name}")).unwrap()
}

/// With codes, and with gaps kept.
pub fn learn_all(bytes: impl AsRef<[u8]>) -> Result<(Schema, Encoded), Error> {
    let roles = ruled(Encoding::Codes, GapRule::Keep);
    learn_with(bytes, &ReadOptions::default(), &roles)
}

/// Both give the same features and labels, whole and in batches.
#[track_caller]
pub fn assert_same_model(bytes: impl AsRef<[u8]>, csv: impl AsRef<[u8]>) {
    let ((schema, found), (clean, expected)) = (learn_all(bytes).unwrap(), learn_all(csv).unwrap());
    assert_eq!(schema.feature_names(), clean.feature_names());
    assert_eq!(cells(&found), cells(&expected));
    assert_eq!(found.labels(), expected.labels());
}

pub fn capped(bytes: u64) -> ReadOptions {
    with(|options: &mut ReadOptions| options.max_memory = Some(bytes))
}

/// Why the bytes are refused within 8 MiB.
#[track_caller]
pub fn fault(bytes: impl AsRef<[u8]>) -> Fault {
    let table = Table::read(bytes.as_ref(), &capped(8 << 20));
    table.map(|own| own.row_count()).unwrap_err().fault
}

#[cfg(feature = "compressed")]
pub fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    use std::io::{Cursor, Write};
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        let options = zip::write::SimpleFileOptions::default();
        zip.start_file(*name, options.compression_level(Some(1)))
            .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The archive with one of its parts changed.
#[cfg(feature = "spreadsheets")]
pub fn repacked(archive: &[u8], part: &str, change: impl Fn(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    use std::io::{Cursor, Read};
    let mut zip = zip::ZipArchive::new(Cursor::new(archive)).unwrap();
    let files = Vec::from_iter((0..zip.len()).map(|index| {
        let (mut file, mut bytes) = (zip.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        let name = file.name().unwrap().into_owned();
        let bytes = if name == part { change(bytes) } else { bytes };
        (name, bytes)
    }));
    zipped(&Vec::from_iter(
        files.iter().map(|(name, bytes)| (&name[..], &bytes[..])),
    ))
}
