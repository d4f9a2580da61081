//! xlsx, xls and ods.

use gp_table::{Fault, ReadOptions, Roles, Row, Table};

use crate::reading::{assert_mentions, assert_refused, learn, learn_with, said, with};
use crate::saved::{assert_same_model, capped, fault, repacked, saved, zipped};

const SHEET: &str = "xl/worksheets/sheet1.xml";

fn replaced(file: &str, part: &str, old: &str, new: &str) -> Vec<u8> {
    repacked(&saved(file), part, |bytes| {
        let text = String::from_utf8(bytes).unwrap();
        assert_mentions(&text, &[old]);
        text.replacen(old, new, 1).into_bytes()
    })
}

fn with_ods_rows(rows: &str) -> Vec<u8> {
    let end = "</table:table>";
    replaced("table.ods", "content.xml", end, &format!("{rows}{end}"))
}

fn on_sheet(name: &str) -> ReadOptions {
    with(|options: &mut ReadOptions| options.sheet = Some(name.into()))
}

#[test]
fn a_sheet_is_the_table() {
    let in_zip = zipped(&[("t.xlsx", &saved("table.xlsx"))]);
    // LibreOffice pads a sheet to its full size.
    let padded = with_ods_rows(
        r#"<table:table-row table:number-rows-repeated="1048000">
        <table:table-cell table:number-columns-repeated="16384"/></table:table-row>"#,
    );
    for bytes in [
        saved("table.xlsx"),
        saved("table.xls"),
        saved("table.ods"),
        in_zip,
        padded,
    ] {
        assert_same_model(bytes, saved("table.csv"));
    }
}

#[test]
fn titles_errors_and_other_sheets_are_reported() {
    let notices = |name| {
        said(
            Table::read(&saved(name)[..], &ReadOptions::default())
                .unwrap()
                .notices(),
        )
    };
    assert_mentions(&notices("table.xlsx"), &["\"Fruit\", and not \"Times\""]);
    for name in ["table.xlsx", "table.xls"] {
        assert_mentions(
            &notices(name),
            &["title that ends on line 1", "\"#DIV/0!\" (line 6)"],
        );
    }
    let skipping = with(|options: &mut ReadOptions| options.skip = 2);
    let table = Table::read(&saved("table.xls")[..], &skipping).unwrap();
    assert!(!said(table.notices()).contains("title"));
}

#[test]
fn a_sheet_is_chosen_by_name_or_number() {
    let learn = |name| learn_with(saved("table.xlsx"), &on_sheet(name), &Roles::default());
    for name in ["Times", "times", "2"] {
        assert_eq!(learn(name).unwrap().1.features, [6.5, 0.125, 18.0, 0.5]);
    }
    assert_refused(learn("3"), &["no sheet \"3\"", "\"Fruit\", \"Times\""]);
}

#[test]
fn percentages_in_text_are_those_of_a_sheet() {
    let (schema, _) = learn("start,share,y\n1:00,5%,p\n2:00,7%,q\n").unwrap();
    let table = Table::read(&saved("table.xlsx")[..], &on_sheet("Times")).unwrap();
    let later = schema.apply(&table, gp_table::Purpose::Predict).unwrap();
    assert_eq!(later.features, [6.5, 0.125, 18.0, 0.5]);
}

#[test]
fn one_far_cell_is_refused_and_placed() {
    let far = r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>"#;
    let ods = with_ods_rows(
        r#"<table:table-row table:number-rows-repeated="1048566"><table:table-cell/></table:table-row>
        <table:table-row><table:table-cell table:number-columns-repeated="16383"/>
        <table:table-cell office:value-type="float" office:value="1"/></table:table-row>"#,
    );
    for bytes in [replaced("table.xlsx", SHEET, "</sheetData>", far), ods] {
        let error = Table::read(&bytes[..], &capped(8 << 20)).unwrap_err();
        assert!(matches!(error.fault, Fault::StrayCell), "{error}");
        assert_eq!(error.row, Some(Row::Line(1_048_576)));
        assert_eq!(error.column.unwrap().position, 16_383);
    }
    assert!(matches!(fault(saved("far-cell.xls")), Fault::StrayCell));
}

#[test]
fn a_small_file_cannot_take_much_memory() {
    let repeats = with_ods_rows(
        r#"<table:table-row table:number-rows-repeated="100000"><table:table-cell
        table:number-columns-repeated="900" office:value-type="float" office:value="1"/></table:table-row>"#,
    );
    let long_text = replaced(
        "table.xlsx",
        SHEET,
        "<v>3</v>",
        &format!("<v>{}</v>", "3".repeat(1 << 24)),
    );
    for bytes in [repeats, long_text] {
        assert!(matches!(fault(bytes), Fault::OverMemory(_)));
    }
}

#[test]
fn a_workbook_that_is_cut_short_is_refused() {
    let half = |bytes: Vec<u8>| bytes[..bytes.len() / 2].to_vec();
    for bytes in [
        half(saved("table.xlsx")),
        half(saved("table.xls")),
        repacked(&saved("table.xlsx"), SHEET, half),
        repacked(&saved("table.ods"), "content.xml", half),
    ] {
        assert!(matches!(fault(bytes), Fault::Damaged { .. }));
    }
}
