//! Seeded properties of the reader.

use gp_table::{Decimal, Delimiter, Encoding, GapRule, Purpose, ReadOptions, Roles, Schema, Table};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::batches::assert_batches_agree;
use crate::reading::{ruled, with};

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

/// Sound tables with all that may lie across the end of a batch, in several character sets. Some
/// are long enough to put that beyond the rows and the bytes by which the format is judged.
fn awkward_tables() -> impl Strategy<Value = Vec<u8>> {
    const NUMBERS: &[&str] = &["1", "22", "0.5", "", "NA", " 3 ", "\"4\"", "\"5\r\n\""];
    const RARE_NUMBERS: &[&str] = &["1.234", "\"1,234\"", "\"0,5\"", "\"", "x"];
    const WORDS: &[&str] = &["red", "né", "ÿé", "", "#f00", "\"a\n\n# b\"", "\"\"\"\""];
    const BETWEEN: &[&str] = &[
        "\n", " \n", "# c\n", "## c\n", "#1||\n", "|\n", "||\n", "```\n",
    ];
    let number = prop_oneof![30 => select(NUMBERS), 1 => select(RARE_NUMBERS)];
    let between = prop_oneof![3 => Just(""), 1 => select(BETWEEN)];
    let rows = vec((number, select(WORDS), between), 0..20);
    let layouts = select(&["N", "N\n", "N|W", "W|N", "N|W|", "N||W"][..]);
    let (marks, ends) = (
        select(&[",", ";", "\t"][..]),
        ["\n", "\r\n", "\r", "\r\r\n"],
    );
    let format = (layouts, marks, select(ends.to_vec()), any::<bool>(), 0..4);
    (format, select(&[3, 3, 3, 210][..]), rows).prop_map(|(format, plain, rows)| {
        let (layout, mark, end, has_header, charset) = format;
        let row = |number: &str, word: &str| layout.replace('W', word).replace('N', number) + "\n";
        let mut text = if has_header {
            row("x", "c")
        } else {
            String::new()
        };
        let word = if layout == "N||W" { "" } else { "red" };
        text += &row("10000000000000000001", word).repeat(plain);
        text.extend(
            rows.iter()
                .map(|(number, word, below)| row(number, word) + below),
        );
        let text = text.replace('|', mark).replace('\n', end);
        match charset {
            0 => text.chars().map(|c| c as u8).collect(),
            1 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => text.into_bytes(),
        }
    })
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
        let text = text.replace('.', mark).replace('|', delimiter);
        let table = Table::read(text.as_bytes(), &ReadOptions::default())?;
        let (_, encoded) = Schema::learn(&table, &Roles::default())?;
        prop_assert_eq!(encoded.labels(), written);
        prop_assert_eq!(encoded.features, numbers);
    }
}

proptest! {
    #![proptest_config(Config { cases: 1000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn batches_add_up_to_the_whole_table(
        (bytes, mut options) in prop_oneof![
            1 => (files(), options()),
            3 => (awkward_tables(), Just(ReadOptions::default())),
        ],
        training in select(&["x,y\n1,p\n2,q\n", "x;y\n0,5;p\n2;q\n", "x,c,y\n1,red,p\n2,né,q\n"][..]),
        gap_rule in select(&[GapRule::Skip, GapRule::Keep][..]),
        batch in (1..1000usize, 1..9usize),
    ) {
        let training = Table::read(training.as_bytes(), &ReadOptions::default())?;
        let (schema, _) = Schema::learn(&training, &ruled(Encoding::Codes, gap_rule))?;
        (options.batch.bytes, options.batch.rows) = batch;
        assert_batches_agree(&bytes, &options, &schema);
    }
}
