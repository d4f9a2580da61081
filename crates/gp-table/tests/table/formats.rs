//! One table saved in many ways gives the same numbers, or a refusal that says where and why.

use gp_table::{Decimal, Limit, ReadOptions, Roles, Table};

use crate::reading::{assert_refused, learn, learn_with, read, rows, said, with};

const CLEAN: &str = "a,b,kind\n1.5,-2,né\n0.25,30,oui\n4,0.125,né\n7.5,6,oui\n";

#[track_caller]
fn assert_clean(bytes: impl AsRef<[u8]>, names: [&str; 2]) {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let (schema, encoded) = learn(&bytes).unwrap_or_else(|error| panic!("{error} in {shown:?}"));
    assert_eq!(
        encoded.features,
        [1.5, -2.0, 0.25, 30.0, 4.0, 0.125, 7.5, 6.0],
        "{shown:?}"
    );
    assert_eq!(encoded.labels(), ["né", "oui", "né", "oui"], "{shown:?}");
    assert_eq!(schema.feature_names(), names, "{shown:?}");
}

fn data() -> &'static str {
    CLEAN.split_once('\n').unwrap().1
}

#[test]
fn every_delimiter_decimal_mark_line_end_and_surrounding() {
    let above = [
        "",
        "My results\n\n",
        "Three word title\n\n",
        "Survey\nExported,today\n\n",
        "Title,,\n,,\n",
        "size,,\n",
        "# it's \"open\n#note\n\n",
        "```csv\n",
    ];
    for (delimiter, mark) in [
        (",", "."),
        (" , ", "."),
        (";", "."),
        (";", ","),
        ("\t", ","),
        ("\t", "."),
        (" ", "."),
        ("   ", ","),
        ("|", "."),
    ] {
        for (above, end) in above.iter().zip(["\n", "\r\n", "\r"].iter().cycle()) {
            let save = |text: &str| {
                text.replace(',', delimiter)
                    .replace('.', mark)
                    .replace('\n', end)
            };
            assert_clean(save(&format!("{above}{CLEAN}\n \n")), ["a", "b"]);
            assert_clean(save(CLEAN.trim_end()), ["a", "b"]);
            assert_clean(save(data()), ["column 1", "column 2"]);
            assert_clean(
                save(&format!("Results\n\n{}", data())),
                ["column 1", "column 2"],
            );
        }
    }
}

#[test]
fn encodings() {
    let little = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{CLEAN}");
    let big = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let western = CLEAN.chars().map(|c| c as u8).collect();
    let decomposed = CLEAN.replace("0.125,né", "0.125,ne\u{301}").into_bytes();
    for bytes in [
        little(&marked),
        little(CLEAN),
        big,
        western,
        decomposed,
        marked.into_bytes(),
    ] {
        assert_clean(bytes, ["a", "b"]);
    }
    let cyrillic = b"a,y\n1,no\n2,\xe2\xe5\xf0\xed\xee\n";
    assert_refused(learn(cyrillic), &["line 3", "not valid UTF-8"]);
    let options = with(|options: &mut ReadOptions| options.charset = "windows-1251".parse().ok());
    assert_eq!(
        learn_with(cyrillic, &options, &Roles::default())
            .unwrap()
            .1
            .labels(),
        ["no", "верно"]
    );
    assert_refused(
        learn([CLEAN.as_bytes(), b"1,2,n\xe9\n"].concat()),
        &["line 6", "UTF-8"],
    );
    assert_refused(learn(b"\xfd7zXZrest"), &["xz archive"]);
}

#[test]
fn quotes_padding_and_trailing_delimiters() {
    let quoted = format!(
        "\"{}",
        CLEAN.replace(',', "\" , \"").replace('\n', "\"\n\"")
    );
    let quoted = quoted.strip_suffix('"').unwrap();
    for text in [
        quoted.into(),
        quoted.replace('.', ","),
        CLEAN.replace('\n', ",\n"),
        format!("a,b,kind\n{}", data().replace('\n', ",\n")),
        format!("a,b,kind,\n{}", data()),
        format!("{CLEAN},,\n,,\n\x1a"),
        format!("sep=:\n{}", CLEAN.replace(',', ":")),
        format!("# {CLEAN}"),
        CLEAN.replace("4,", "#9,9,oui\n4,"),
        CLEAN.replace("-2", "\u{2212}2").replace("30", "+3E1"),
    ] {
        assert_clean(text, ["a", "b"]);
    }
    let (_, encoded) = learn("x,y\n1,\"say \"\"a,b\"\"\"\n2,\"two\nlines\"\n").unwrap();
    assert_eq!(encoded.labels(), ["say \"a,b\"", "two\nlines"]);
}

#[test]
fn row_names_from_r_and_pandas() {
    let numbered: String = data()
        .lines()
        .enumerate()
        .map(|(index, line)| format!("{index},{line}\n"))
        .collect();
    for header in [
        ",a,b,kind",
        "\"\",a,b,kind",
        "a,b,kind",
        "Unnamed: 0,a,b,kind",
    ] {
        assert_clean(format!("{header}\n{numbered}"), ["a", "b"]);
    }
    let numbers_for_names = rows("0,1,label", 20, |i| format!("{i}.5,{},{}", i * i, i % 2));
    assert_eq!(
        learn(numbers_for_names).unwrap().0.feature_names(),
        ["0", "1"]
    );
}

#[test]
fn numbers_as_names_are_told_from_data() {
    let under = |first| {
        let text = rows(first, 20, |i| format!("{i}.5,{},{}", i * i, i % 2));
        Table::read(text.as_bytes(), &ReadOptions::default()).unwrap()
    };
    for header in ["0,1,2", "1,2,3"] {
        assert_eq!(under(header).row_count(), 20);
        assert!(
            under(header).notices()[0]
                .to_string()
                .contains("line 1 as the header")
        );
    }
    assert_eq!(under("0,1,1").row_count(), 21);
    assert_eq!(learn("0,1\n1.5,0\n").unwrap().1.features, [0.0, 1.5]);
    // A title one field short is not a header over row names.
    assert_refused(
        learn("Results, March\n1,2,0\n3,4,1\n5,6,1\n"),
        &["line 1", "2 field"],
    );
}

#[test]
fn a_value_may_start_with_a_hash() {
    let (schema, encoded) = learn("colour,x,y\n#f00,1,a\nnone,2,b\n#f00,3,b\n").unwrap();
    assert_eq!(schema.feature_names(), ["colour=#f00", "colour=none", "x"]);
    assert_eq!(encoded.rows, [0, 1, 2]);
    assert_refused(
        learn(CLEAN.replace("0.25", "#DIV/0!")),
        &["line 3", "#DIV/0!"],
    );
}

#[test]
fn thousands_are_never_guessed() {
    let text = "a;y\n1,234;p\n2,500;q\n";
    assert_refused(
        learn(text),
        &["line 2", "column 1", "1,234", "could be decimal"],
    );
    assert_refused(
        learn("a;b;y\n1.234;0,5;p\n7;1,5;q\n"),
        &["line 2", "1.234", "could be decimal"],
    );
    for (decimal, expected) in [
        (Decimal::Comma, [1.234, 2.5]),
        (Decimal::Point, [1234.0, 2500.0]),
    ] {
        let options = with(|options: &mut ReadOptions| options.decimal = Some(decimal));
        assert_eq!(
            learn_with(text, &options, &Roles::default())
                .unwrap()
                .1
                .features,
            expected
        );
    }
    assert_eq!(
        learn("a;y\n1,234;p\n1.000,5;q\n").unwrap().1.features,
        [1.234, 1000.5]
    );
}

#[test]
fn damage_is_placed() {
    assert_refused(learn(""), &["empty"]);
    assert_refused(learn("a,b,y\n"), &["empty"]);
    assert_refused(
        learn(CLEAN.replace("0.25,", "")),
        &["line 3", "2 field", "3"],
    );
    assert_refused(learn(CLEAN.replace("1.5,", "1,5,")), &["line 2", "4 field"]);
    assert_refused(learn(data().replace("1.5,", "")), &["line 1", "2 field"]);
    assert_refused(learn(CLEAN.replace("30,", "30,\"")), &["line 3", "quote"]);
    assert_refused(
        learn(CLEAN.replace("kind\n", "kind\nkg,cm,name\n")),
        &["line 2", "units"],
    );
    assert_refused(
        learn(CLEAN.replace("a,b,kind", "a,b")),
        &["line 1", "2 field"],
    );
    assert_refused(
        learn(data().replace("1.5", "oops")),
        &["line 1", "column 1", "header or data"],
    );
}

#[test]
fn tables_over_the_limits_are_refused() {
    assert_refused(
        learn(",".repeat(Limit::Columns.most())),
        &["limit", "columns"],
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file()
        .set_len(Limit::Bytes.most() as u64 + 1)
        .unwrap();
    assert_refused(
        Table::open(file.path(), &ReadOptions::default()),
        &["limit", "bytes"],
    );
}

#[test]
fn a_declared_header_that_could_be_a_comment_is_not_guessed() {
    let read = |text: &str, skip| {
        let options = with(|options: &mut ReadOptions| {
            options.header = Some(true);
            options.skip = skip;
        });
        Table::read(text.as_bytes(), &options)
    };
    let unclear = "# a b y\n400 500 600\n1.5 2 0\n3 4 1\n";
    assert_refused(read(unclear, 0), &["line 2", "comment above"]);
    assert_eq!(read(unclear, 1).unwrap().names(), ["400", "500", "600"]);
    let clear = "# three odd words\na b y\n1.5 2 0\n3 4 1\n";
    assert_eq!(read(clear, 0).unwrap().names(), ["a", "b", "y"]);
}

#[test]
fn comments_among_the_rows_are_reported() {
    let text = "# about\na,y\n1,p\n# 2,q\n3,q\n// 4,p\n";
    assert_eq!(
        said(read(text).notices()),
        "passed over comments among the rows: line 4, 6"
    );
}

#[test]
fn points_that_may_separate_thousands_are_reported_beside_semicolons() {
    let notices = |text| said(read(text).notices());
    assert!(notices("a;y\n537;p\n3.055;q\n").contains("\"3.055\""));
    assert_eq!(notices("a;y\n0.537;p\n3.055;q\n"), "");
}

#[test]
fn a_full_row_that_starts_with_slashes_is_data_where_the_first_column_is_text() {
    let rows = |text| read(text).row_count();
    assert_eq!(
        rows("//about\nurl,a,y\nwww,1,p\n//cdn,3,q\n//remark\nwww,2,q\n"),
        3
    );
    assert_eq!(rows("a,y\n1,p\n//3,q\n2,q\n"), 2);
}
