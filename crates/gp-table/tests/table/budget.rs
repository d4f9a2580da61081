//! The cap on memory.

use gp_table::{Fault, ReadOptions, Roles, Schema, Table};

use crate::reading::rows;
use crate::saved::capped;

#[test]
fn a_table_and_its_rows_say_what_they_hold() {
    let text = rows("a,b,y", 1000, |row| {
        format!("{}.5,{},{}", row % 10, row % 7, row % 2)
    });
    let table = Table::read(text.as_bytes(), &ReadOptions::default()).unwrap();
    // The text, 8 bytes for each cell, 4 for each row, and one run of lines.
    assert_eq!(
        table.memory(),
        (text.len() + 8 * 3000 + 4 * 1000 + 2 * size_of::<usize>()) as u64
    );
    let (_, rows) = Schema::learn(&table, &Roles::default()).unwrap();
    assert_eq!(
        rows.memory(),
        1000 * (2 * 8 + 2 * size_of::<usize>()) as u64
    );
}

#[test]
fn reading_and_encoding_keep_to_the_cap() {
    let text = rows("kind,y", 20_000, |row| {
        format!("k{},{}", row % 500, row % 2)
    });
    let learn = |cap| {
        let table = Table::read(text.as_bytes(), &capped(cap))?;
        Ok::<_, gp_table::Error>(Schema::learn(&table, &Roles::default()))
    };
    assert!(matches!(
        learn(400_000).unwrap_err().fault,
        Fault::OverMemory(400_000)
    ));
    // One-hot, the rows take 80 MB.
    let encoding = learn(80_000_000).unwrap().map(drop);
    assert!(matches!(encoding.unwrap_err().fault, Fault::OverMemory(_)));
    assert!(learn(84_000_000).unwrap().is_ok());
}

#[cfg(not(feature = "compressed"))]
#[test]
fn a_build_without_a_format_names_its_feature() {
    use crate::saved::{fault, saved};
    for (name, feature) in [
        ("table.csv.zst", "compressed"),
        ("table.xls", "spreadsheets"),
        ("table.xlsx", "spreadsheets"),
        ("index.parquet", "parquet"),
    ] {
        crate::reading::assert_mentions(
            &fault(saved(name)).to_string(),
            &["cargo feature", feature],
        );
    }
}
