//! Seeded properties of the reader.

use gp_table::{Decimal, Delimiter, Encoding, GapRule, Purpose, ReadOptions, Schema, Table};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::reading::{learn, ruled, with};

const CELLS: &[&str] = &[
    "0",
    "1",
    "2",
    "1.5",
    "1,5",
    "1,234",
    "-",
    "\u{2212}1",
    "1e999",
    "NA",
    "",
    "a",
    "b",
    "A.",
    "id",
    "é",
    "\"",
    "\"a\"",
    "\"\"",
    "#",
    "# ",
    "%",
    "sep=",
    "\u{feff}",
    "\0",
    " ",
    "\u{a0}",
    "1\u{a0}000",
    ".",
    "5%",
];
const BREAKS: &[&str] = &[",", ";", "\t", " ", "|", "\n", "\r", "\r\n", ""];

/// Nearly regular grids, soups of tokens, and plain noise.
fn files() -> impl Strategy<Value = Vec<u8>> {
    let grid = (
        1..5usize,
        select(BREAKS),
        vec(
            prop_oneof![3 => select(&CELLS[..4]), 1 => select(CELLS)],
            0..40,
        ),
    );
    let grid = grid.prop_map(|(width, mark, cells)| {
        cells
            .chunks_exact(width)
            .map(|row| row.join(mark) + "\n")
            .collect::<String>()
    });
    let soup = vec((select(CELLS), select(BREAKS)), 0..30).prop_map(|pairs| {
        pairs
            .into_iter()
            .flat_map(<[_; 2]>::from)
            .collect::<String>()
    });
    prop_oneof![
        grid.prop_map(String::into_bytes),
        soup.prop_map(String::into_bytes),
        vec(any::<u8>(), 0..60)
    ]
}

fn options() -> impl Strategy<Value = ReadOptions> {
    let delimiters = [
        None,
        None,
        None,
        Some(Delimiter::Blanks),
        Some(Delimiter::Byte(b'#')),
        Some(Delimiter::Byte(0xa0)),
    ];
    let decimals = [None, None, Some(Decimal::Point), Some(Decimal::Comma)];
    (
        select(delimiters.to_vec()),
        select(decimals.to_vec()),
        any::<Option<bool>>(),
        0..2usize,
    )
        .prop_map(|(delimiter, decimal, header, skip)| {
            with(|options: &mut ReadOptions| {
                options.delimiter = delimiter;
                options.decimal = decimal;
                options.header = header;
                options.skip = skip;
            })
        })
}

proptest! {
    #![proptest_config(Config { cases: 5000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_bytes_give_finite_numbers_or_an_error(
        first in files(),
        second in files(),
        options in options(),
        weighted: bool,
        encoding in select(&[Encoding::OneHot, Encoding::Codes][..]),
        gap_rule in select(&[GapRule::Skip, GapRule::Keep][..]),
    ) {
        let mut roles = ruled(encoding, gap_rule);
        roles.weights = weighted.then(|| "1".into());
        let learnt = Table::read(&first[..], &options).and_then(|table| Schema::learn(&table, &roles));
        if let Ok((schema, training)) = learnt {
            prop_assert_eq!(&Schema::from_metadata(&schema.to_metadata(), schema.feature_count())?, &schema);
            let classes = training.class_names.clone();
            let later = Table::read(&second[..], &options).ok();
            let applied = [Purpose::Predict, Purpose::Evaluate { classes: &classes }].map(|purpose| schema.apply(later.as_ref()?, purpose).ok());
            for encoded in applied.into_iter().flatten().chain([training]) {
                prop_assert_eq!(encoded.features.len(), encoded.rows.len() * schema.feature_count());
                prop_assert!(encoded.features.iter().all(|value| value.is_finite() || value.is_nan() && gap_rule == GapRule::Keep));
            }
        }
    }

    #[test]
    fn a_saved_table_reads_back(
        cells in vec((-9999..9999i32, -9999..9999i32), 2..12),
        (delimiter, mark) in select(vec![(",", "."), (", ", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" ", ",")]),
        classes in select(vec![["0", "1"], ["-1", "1"], ["no", "yes"]]),
        header: bool,
    ) {
        prop_assume!(cells[0].0 != cells[1].0 && cells[0].1 != cells[1].1);
        let numbers: Vec<_> = cells.iter().flat_map(|&(a, b)| [f64::from(a) / 100.0, f64::from(b) / 10.0]).collect();
        let written: Vec<_> = classes.into_iter().cycle().take(cells.len()).collect();
        let lines = numbers.chunks(2).zip(&written).map(|(row, class)| format!("{}|{}|{class}\n", row[0], row[1]));
        let text: String = header.then(|| "u|v|w\n".to_owned()).into_iter().chain(lines).collect();
        let (_, encoded) = learn(text.replace('.', mark).replace('|', delimiter))?;
        prop_assert_eq!(encoded.labels(), written);
        prop_assert_eq!(encoded.features, numbers);
    }
}
