//! Percentages, money, and `NA` as a category.

use gp_table::{Decimal, Error, Purpose, ReadOptions, Roles, Schema};

use crate::reading::{apply, assert_refused, learn, learn_with, rows, with};

fn table(cells: &str) -> String {
    let cells = Vec::from_iter(cells.split('|'));
    rows("v,y", cells.len(), |row| {
        format!("\"{}\",{}", cells[row], row % 2)
    })
}

fn numbers(cells: &str) -> Result<Vec<f64>, Error> {
    Ok(learn(table(cells))?.1.features)
}

#[test]
fn a_column_of_one_unit_is_numbers() {
    for (cells, expected) in [
        ("12.3%|-5 %|0|.5%", &[0.123, -0.05, 0.0, 0.005][..]),
        ("1,5%|1,125%", &[0.015, 0.01125]),
        (
            "$1,200|-$5|$-6|($7)|NA|$ 8",
            &[1200.0, -5.0, -6.0, -7.0, 8.0],
        ),
        ("1.200 €|4,50 €|1 000 €", &[1200.0, 4.5, 1000.0]),
        ("CHF 1'200.50|CHF 3", &[1200.5, 3.0]),
    ] {
        assert_eq!(numbers(cells).unwrap(), expected, "{cells}");
    }
}

#[test]
fn a_column_that_is_not_consistent_is_refused() {
    assert_refused(numbers("$1|$2|€3"), &["line 4", "\"€3\"", "in \"$\""]);
    assert_refused(numbers("1%|2%|3"), &["line 4", "\"3\"", "in \"%\""]);
    assert_refused(numbers("1%|2%|none"), &["line 4", "\"none\""]);
    assert_refused(numbers("1|2|3%"), &["line 4", "not a number"]);
    assert_refused(numbers("$1.5|$2,5"), &["line 3", "mark"]);
    assert_refused(numbers("1.200 €|3 €"), &["line 2", "thousands"]);
    let commas = with(|options: &mut ReadOptions| options.decimal = Some(Decimal::Comma));
    let (_, settled) = learn_with(table("1.200 €|3 €"), &commas, &Roles::default()).unwrap();
    assert_eq!(settled.features, [1200.0, 3.0]);
}

#[test]
fn ranges_of_money_are_categories() {
    let (schema, _) = learn(table("$0-$10|$10+|$0-$10")).unwrap();
    assert_eq!(schema.feature_names(), ["v=$0-$10", "v=$10+"]);
}

#[test]
fn a_later_table_keeps_the_unit_and_the_mark() {
    let later = |training, cells| {
        let schema = Schema::from_metadata(&learn(table(training))?.0.to_metadata(), 1)?;
        Ok(apply(&schema, &table(cells), Purpose::Predict)?.features)
    };
    assert_eq!(later("1,5 €|2 €", "1.200 €|7").unwrap(), [1200.0, 7.0]);
    assert_refused(later("1,5 €|2 €", "$3"), &["line 2", "in \"€\""]);
    assert_refused(later("1%|2%", "3%|12"), &["line 3", "in \"%\""]);
}

#[test]
fn na_is_a_category_on_request_and_still_a_gap_among_numbers() {
    let options = with(|options: &mut ReadOptions| options.not_missing = vec!["NA".into()]);
    let text = "x,land,y\n1,NA,NA\n2,FI,EU\nNA,FI,EU\n4,,EU\n";
    let (schema, rows) = learn_with(text, &options, &Roles::default()).unwrap();
    assert_eq!(schema.feature_names(), ["x", "land=FI", "land=NA"]);
    assert_eq!(rows.labels(), ["NA", "EU"]);
    let saved = Schema::from_metadata(&schema.to_metadata(), 3).unwrap();
    let later = apply(&saved, "x,land\n5,NA\n", Purpose::Predict).unwrap();
    assert_eq!(later.features, [5.0, 0.0, 1.0]);
}
