//! A file with a few bytes changed gives a table or an error, within the cap and without a panic.
//! `PROPTEST_CASES` makes the search longer.

use gp_table::{Encoding, GapRule, Purpose, Schema, Table};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::declared::{ARFF, KEEL, LIBSVM};
use crate::reading::ruled;
use crate::saved::capped;
#[cfg(feature = "compressed")]
use crate::saved::saved;

const STYLES: &str = "a;b;c;d;e;y
13/02/15 6:00 PM;Fri, 13th Feb 2015;20150213T180000+01:00;($1,200.50);1,5 %;p
14/02/15 7:00 am;March 1, 2017;2015-02-14 03:00:00.25Z;-$3;12 %;q
";

#[derive(Debug, Clone)]
enum Mutation {
    Set(Index, u8),
    Flip(Index, u8),
    Insert(Index, &'static str),
    Remove(Index, usize),
}

fn mutations() -> impl Strategy<Value = Vec<Mutation>> {
    let pieces = Vec::from_iter("9|99999999999|-|:|,|'|\"|{|}|%|\n| |é|\\|.|<|>|/".split('|'));
    let byte = prop_oneof![any::<u8>(), Just(0), Just(0x7f), Just(0xff)];
    let one = prop_oneof![
        3 => (any::<Index>(), byte).prop_map(|(at, byte)| Mutation::Set(at, byte)),
        3 => (any::<Index>(), 0..8_u8).prop_map(|(at, bit)| Mutation::Flip(at, bit)),
        2 => (any::<Index>(), prop::sample::select(pieces)).prop_map(|(at, own)| Mutation::Insert(at, own)),
        1 => (any::<Index>(), 1..9_usize).prop_map(|(at, count)| Mutation::Remove(at, count)),
    ];
    prop::collection::vec(one, 1..4)
}

fn mutated(bytes: impl Into<Vec<u8>>, mutations: &[Mutation]) -> Vec<u8> {
    let mut bytes = bytes.into();
    for mutation in mutations {
        let length = bytes.len();
        match mutation {
            Mutation::Set(at, byte) => bytes[at.index(length)] = *byte,
            Mutation::Flip(at, bit) => bytes[at.index(length)] ^= 1 << bit,
            Mutation::Insert(at, piece) => {
                let at = at.index(length);
                bytes.splice(at..at, piece.bytes());
            }
            Mutation::Remove(at, count) => {
                let at = at.index(length);
                bytes.drain(at..length.min(at + count));
            }
        }
    }
    bytes
}

fn check(bytes: &[u8]) {
    let table = match Table::read(bytes, &capped(64 << 20)) {
        Ok(table) => table,
        // That is what a panic in another crate becomes.
        Err(error) => return assert!(!error.to_string().contains("decoder failed")),
    };
    if let Ok((schema, rows)) = Schema::learn(&table, &ruled(Encoding::Codes, GapRule::Keep)) {
        assert!(!rows.features.iter().any(|own| own.is_infinite()));
        let saved = Schema::from_metadata(&schema.to_metadata(), rows.feature_count).unwrap();
        if let Ok(again) = saved.apply(&table, Purpose::Predict) {
            assert_eq!(again.rows.len(), table.row_count());
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn of_text(mutations in mutations()) {
        for text in [ARFF, KEEL, LIBSVM, STYLES] {
            check(&mutated(text, &mutations));
        }
    }

    #[cfg(feature = "compressed")]
    #[test]
    fn of_archives(mutations in mutations()) {
        let zip = crate::saved::zipped(&[("t.csv", &saved("table.csv"))]);
        for bytes in [zip, saved("table.csv.zst")] {
            check(&mutated(bytes, &mutations));
        }
    }

    #[cfg(feature = "parquet")]
    #[test]
    fn of_parquet(mutations in mutations()) {
        for name in ["codecs", "encodings", "index", "types"] {
            check(&mutated(saved(&format!("{name}.parquet")), &mutations));
        }
    }

    #[cfg(feature = "spreadsheets")]
    #[test]
    fn of_sheets(mutations in mutations()) {
        // `calamine` does panic on some records that are cut short, which must end as an error.
        if let Err(error) = Table::read(&mutated(saved("table.xls"), &mutations)[..], &capped(64 << 20)) {
            assert!(!matches!(error.fault, gp_table::Fault::Io(_)), "{error}");
        }
        for (name, part) in [("table.xlsx", "xl/worksheets/sheet1.xml"), ("table.ods", "content.xml")] {
            check(&crate::saved::repacked(&saved(name), part, |bytes| mutated(bytes, &mutations)));
        }
    }
}
