//! The command names the option that bears on each fault and notice of a table.

use crate::reading::{assert_mentions, rows};
use crate::running::{FIXED, Sandbox};

fn labelled(count: usize, label: impl Fn(usize) -> String) -> String {
    rows("x,y", count, |i| format!("{i}.5,{}", label(i)))
}

#[test]
fn faults_name_their_options() {
    let categories = rows("c,y", 2002, |i| format!("c{},{}", i / 2, i % 2));
    let cases: [(&str, &str, &[&str]); 16] = [
        (
            "Results, March\n1,2,0\n3,4,1\n5,6,1\n",
            "",
            &["line 1", "--skip"],
        ),
        (
            "oops,-2,p\n0.25,30,q\n4,0.125,p\n7.5,6,q\n",
            "",
            &["line 1", "column 1", "--header"],
        ),
        (
            "# a b y\n400 500 600\n1.5 2 0\n3 4 1\n",
            "--header yes",
            &["line 2", "--skip 1"],
        ),
        (
            "a;y\n1,234;p\n2,500;q\n",
            "",
            &["line 2", "column 1", "1,234", "--decimal"],
        ),
        (
            "a;b;y\n1.234;0,5;p\n7;1,5;q\n",
            "",
            &["line 2", "1.234", "--decimal"],
        ),
        ("a,y\n1,p\n2,q\nx,p\n3,q\n", "", &["line 4", "--missing"]),
        (
            "a,b,y\nkg,cm,name\n1,2,p\n3,4,q\n5,6,p\n",
            "",
            &["units", "--skip"],
        ),
        ("a,y\n1 000,p\n2 000,q\n", "", &["units", "--ignore"]),
        (
            "a,y\n1,yes\n2,Yes\n",
            "",
            &["nearly the same", "--categorical"],
        ),
        (
            "a,y\n1,p\n2,p\n,q\n",
            FIXED,
            &["single class", "--gaps keep"],
        ),
        (
            "a,b,y\n1,,p\n2,,q\n,3,p\n,4,q\n",
            "--gaps skip",
            &["every row", "--gaps keep"],
        ),
        ("a,y\n1,p\n2,p\n", "", &["single class", "--label"]),
        (
            "a,y\n1,p\n2,q\n",
            "--ignore a",
            &["no column is left", "--features"],
        ),
        (
            &labelled(60, |i| format!("{i}.25")),
            "",
            &["60 different", "--label", "--categorical"],
        ),
        (
            &labelled(101, |i| format!("c{i}")),
            "",
            &["more than 100", "--label"],
        ),
        (&categories, FIXED, &["more than 1000", "--ignore"]),
    ];
    for (table, options, parts) in cases {
        Sandbox::with(&[("t.csv", table)]).fails(&format!("fit t.csv {options}"), 1, parts);
    }
    let sandbox = Sandbox::with(&[]);
    std::fs::write(
        sandbox.path("t.csv"),
        b"a,y\n1,no\n2,\xe2\xe5\xf0\xed\xee\n",
    )
    .unwrap();
    sandbox.fails("fit t.csv", 1, &["line 3", "--encoding"]);
}

#[test]
fn notices_name_their_options() {
    let beside = |header| rows(header, 20, |i| format!("{i},{}.5,{}", i * i, i % 2));
    let cases: [(&str, &[&str]); 5] = [
        (
            &labelled(60, |i| (i % 12).to_string()),
            &["12 different", "--label"],
        ),
        (
            &beside("id,x,y"),
            &["identifier (--features keeps it): column 1"],
        ),
        (&beside("time,x,y"), &["(--ignore leaves it out): column 1"]),
        (&beside("0,1,2"), &["line 1 as the header", "--header"]),
        ("a;y\n537;p\n3.055;q\n", &["\"3.055\"", "--decimal"]),
    ];
    for (table, parts) in cases {
        let printed = Sandbox::with(&[("t.csv", table)]).run(&format!("fit t.csv {FIXED}"));
        assert_mentions(&printed.err, parts);
    }
}

#[test]
fn later_tables_under_decimal_commas_name_their_options() {
    let files = [
        ("point.csv", "x;y\n1.234;p\n"),
        ("one.csv", "x\n1,9\n2,9\n"),
    ];
    let sandbox = Sandbox::fitted("x;y\n0,5;p\n1,5;q\n", &files);
    sandbox.fails("predict m.gp point.csv", 1, &["line 2", "--decimal"]);
    assert_mentions(
        &sandbox.run("predict m.gp one.csv").err,
        &["one column", "--delimiter"],
    );
}
