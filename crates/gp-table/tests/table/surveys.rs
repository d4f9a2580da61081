//! Trials, weights, degrees, groups and kept columns.

use gp_table::{Batches, Encoding, GapRule, Measure, Purpose, ReadOptions, Roles, Schema, Table};

use crate::reading::{apply, assert_refused, learn_with, ruled};

fn learn(
    text: &str,
    choose: impl FnOnce(&mut Roles),
) -> Result<(Schema, gp_table::Encoded), gp_table::Error> {
    let mut roles = ruled(Encoding::Codes, GapRule::Keep);
    choose(&mut roles);
    learn_with(text, &ReadOptions::default(), &roles)
}

fn with_trials(roles: &mut Roles) {
    roles.trials = Some("n".into());
}

#[test]
fn successes_and_their_rounded_shares_give_a_row_for_each_outcome() {
    for text in [
        "x,y,n\n1,1,3\n2,0,4\n3,0,0\n4,7,7\n",
        "x,y,n\n1,0.33,3\n2,0,4\n3,NaN,0\n4,1,7\n",
    ] {
        let (schema, rows) = learn(text, with_trials).unwrap();
        assert_eq!((&rows.rows[..], rows.skipped), (&[0, 0, 1, 3][..], 1));
        assert_eq!(rows.features, [1., 1., 2., 4.]);
        assert_eq!(rows.labels(), ["0", "1", "0", "1"]);
        assert_eq!(rows.weights, Some(vec![2., 1., 4., 7.]));

        let saved = Schema::from_metadata(&schema.to_metadata(), 1).unwrap();
        let classes = &rows.class_names;
        let again = apply(&saved, text, Purpose::Evaluate { classes }).unwrap();
        assert_eq!(again.weights, rows.weights);
        assert_eq!(apply(&saved, "5\n", Purpose::Predict).unwrap().rows, [0]);
    }
}

#[test]
fn weights_may_be_fractions_and_multiply_trials() {
    let (_, rows) = learn("x,y,n,w\n1,1,3,0.5\n2,2,2,1.25\n", |roles| {
        with_trials(roles);
        roles.weights = Some("w".into());
    })
    .unwrap();
    assert_eq!(rows.weights, Some(vec![1., 0.5, 2.5]));
}

#[test]
fn impossible_successes_name_their_cell() {
    for (rows, complaint) in [
        ("1,1,3\n2,5,4", "more successes"),
        ("1,0.5,2\n2,1.5,4\n3,0.5,2", "more successes"),
        ("1,1,3\n2,-1,4", "no whole number"),
        ("1,2,3\n2,2.5,4", "no whole number"),
        ("1,0.5,2\n2,0.5,3", "no whole number"),
    ] {
        let refused = learn(&format!("x,y,n\n{rows}\n"), with_trials);
        assert_refused(refused, &["line 3", "column 2", complaint]);
    }
    let refused = learn("x,y,n\n1,1,3\n2,1,2.5\n", with_trials);
    assert_refused(refused, &["line 3", "column 3", "not a count"]);
}

#[test]
fn degrees_are_checked_in_every_table_and_a_row_needs_its_measures() {
    let choose = |roles: &mut Roles| {
        roles.lon_lat = Some(["lon".into(), "lat".into()]);
        roles.offset = Some("o".into());
    };
    let (schema, rows) = learn("y,o,lon,lat\np,0,170,1\nq,0,-170,2\nq,,5,3\n", choose).unwrap();
    assert_eq!(rows.rows, [0, 1]);
    let measures = schema.feature_columns().flat_map(|column| column.measure);
    assert!(measures.eq([Measure::Offset, Measure::Longitude, Measure::Latitude]));
    let saved = Schema::from_metadata(&schema.to_metadata(), 3).unwrap();
    let later = |row| apply(&saved, &format!("o,lon,lat\n{row}\n"), Purpose::Predict);
    assert_refused(later("0,1,170"), &["line 2", "\"lat\"", "swapped"]);
    assert_refused(later("0,5e5,1"), &["line 2", "\"lon\"", "degrees"]);
}

#[test]
fn groups_are_no_feature_unless_required_and_kept_cells_stay_as_written() {
    let text = "id,x,y,site\n007,1,p,a\n008,2,,b\n009,3,q,a\n010,4,q,c\n";
    for required in [vec![], vec!["site".to_owned()]] {
        let (schema, rows) = learn(text, |roles| {
            roles.groups = Some("site".into());
            roles.keep = vec!["id".into()];
            roles.required = required.clone();
        })
        .unwrap();
        assert_eq!(schema.feature_names()[1..], required);
        assert_eq!(rows.groups, Some(vec![0, 0, 2]));
        assert_eq!(rows.kept[0].cells, ["007", "008", "009", "010"]);

        let batches = Batches::read(text.as_bytes(), &ReadOptions::default(), &schema).unwrap();
        let first = batches.keeping(&["1".into()]).next().unwrap().unwrap();
        assert_eq!(first.kept, rows.kept);
    }
}

#[test]
fn an_extended_schema_keeps_the_old_codes_and_tells_new_categories_apart() {
    let (schema, rows) = learn("c,y\nm,p\nz,q\n", |_| {}).unwrap();
    let more = "c,y\nb,p\nz,q\na,q\nunlabelled,\n";
    let table = Table::read(more.as_bytes(), &ReadOptions::default()).unwrap();
    let schema = schema.extended(&table, &rows.class_names).unwrap();
    let codes = apply(&schema, more, Purpose::Predict).unwrap().features;
    assert_eq!(codes, [2., 1., 3., 4.]);
}
