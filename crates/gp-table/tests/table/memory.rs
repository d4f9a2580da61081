//! Columns in memory are treated as the same table in a file is.

use gp_table::{
    Column, Decimal, Error, Fault, Limit, Purpose, ReadOptions, Roles, Row, Schema, Table,
};

use crate::reading::{assert_refused, learn, learn_with, said, with};

fn table(columns: impl IntoIterator<Item = Column>) -> Result<Table, Error> {
    Table::from_columns(columns, &ReadOptions::default())
}

#[test]
fn columns_give_the_schema_and_the_encoding_of_the_same_csv() {
    let csv = "id,x,colour,grade,price,n,y
        1,0.5,red,1,1.5,2,1
        2,,blue,2,2,1,0
        3,-999,red,1,3,1,0
        4,2.25, blue ,2.5,4,3,0
        5,7,,1,5,1,1
        6,8,NA,1,6,1,1
        7,1e-3,green,2,7,1,1
        8,4,red,2,8,0,1";
    let columns = [
        Column::numbers("id", (1..=8).map(f64::from)),
        Column::numbers("x", [0.5, f64::NAN, -999., 2.25, 7., 8., 1e-3, 4.]),
        Column::text(
            "colour",
            ["red", "blue", "red", " blue ", "", "NA", "green", "red"],
        ),
        Column::numbers("grade", [1., 2., 1., 2.5, 1., 1., 2., 2.]),
        Column::text("price", ["1.5", "2", "3", "4", "5", "6", "7", "8"]),
        Column::numbers("n", [2., 1., 1., 3., 1., 1., 1., 0.]),
        Column::numbers("y", [1., 0., 0., 0., 1., 1., 1., 1.]),
    ];
    let options = with(|options: &mut ReadOptions| options.missing = vec!["-999".into()]);
    let roles = with(|roles: &mut Roles| {
        roles.categorical = vec!["grade".into()];
        roles.weights = Some("n".into());
    });
    let (saved, mut expected) = learn_with(csv, &options, &roles).unwrap();
    let table = Table::from_columns(columns, &options).unwrap();
    let (schema, mut found) = Schema::learn(&table, &roles).unwrap();
    assert_eq!(schema, saved);
    assert_eq!(found.rows, [0, 3, 6]);
    assert_eq!(
        saved.apply(&table, Purpose::Predict).unwrap().rows,
        [0, 3, 6, 7]
    );
    assert_eq!(
        said(&found.notices),
        said(&expected.notices).replace("line 3", "row 2")
    );
    found.notices.clear();
    expected.notices.clear();
    assert_eq!(found, expected);
}

#[test]
fn unnamed_columns_are_a_table_with_no_header() {
    let table = table([
        Column::numbers("", [0.5, 1.5]),
        Column::numbers("", [0., 1.]),
    ]);
    let found = Schema::learn(&table.unwrap(), &Roles::default());
    assert_eq!(found.unwrap(), learn("0.5,0\n1.5,1\n").unwrap());
}

#[test]
fn a_decimal_comma_bears_on_text_and_not_on_numbers() {
    let options = with(|options: &mut ReadOptions| options.decimal = Some(Decimal::Comma));
    let columns = [
        Column::numbers("a", [1.234, 2.0]),
        Column::text("b", ["1.234", "0,5"]),
        Column::numbers("y", [1.125, 2.125]),
    ];
    let table = Table::from_columns(columns, &options).unwrap();
    let (_, encoded) = Schema::learn(&table, &Roles::default()).unwrap();
    assert_eq!(encoded.features, [1.234, 1234.0, 2.0, 0.5]);
    assert_eq!(encoded.labels(), ["1.125", "2.125"]);
}

#[test]
fn faults_are_placed_by_row_and_column() {
    let table = table([
        Column::numbers("x", [1., f64::INFINITY]),
        Column::text("y", ["p", "q"]),
    ]);
    let error = Schema::learn(&table.unwrap(), &Roles::default()).unwrap_err();
    assert!(error.to_string().starts_with("row 2, column 1 (\"x\"): "));
    assert!(matches!(error.fault, Fault::Infinite(text) if text == "inf"));
    assert_eq!(error.row, Some(Row::Index(1)));
    assert_eq!(error.column.unwrap().position, 0);
}

#[test]
fn columns_that_are_no_table_are_refused() {
    let zeros = |length| Column::numbers("x", vec![0.0; length]);
    assert_refused(table([]), &["empty"]);
    assert_refused(table([zeros(0)]), &["empty"]);
    assert_refused(table([zeros(2), zeros(1)]), &["column 2", "length"]);
    assert_refused(
        table(vec![zeros(1); Limit::Columns.most() + 1]),
        &["limit", "columns"],
    );
}
