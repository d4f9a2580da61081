//! Later tables against the training table's schema.

use gp_table::{Decimal, Purpose, ReadOptions, Roles, Schema};

use crate::reading::{
    apply, assert_mentions, assert_refused, categorical, learn, learn_with, said, with,
};

fn schema() -> Schema {
    let (schema, _) = learn("id,a,c,y\n7,1,red,1\n8,2,blue,0\n").unwrap();
    Schema::from_metadata(&schema.to_metadata(), 3).unwrap()
}

#[test]
fn columns_may_be_reordered_extra_or_unnamed() {
    for text in [
        "c,extra,a\nred,oops,5\n",
        "C,A\nRed,5\n",
        "9,5,red,1\n",
        "5,red\n",
    ] {
        assert_eq!(
            apply(&schema(), text, Purpose::Predict).unwrap().features,
            [5., 0., 1.],
            "{text}"
        );
    }
    assert_refused(
        apply(&schema(), "c,b\nred,5\n", Purpose::Predict),
        &["no column \"a\""],
    );
    // The identifier or the label could be the one that is absent.
    assert_refused(
        apply(&schema(), "9,5,red\n", Purpose::Predict),
        &["by position"],
    );
}

#[test]
fn incomplete_rows_and_unseen_categories_are_reported() {
    let encoded = apply(&schema(), "a,c\nNA,red\n,\n5,green\n", Purpose::Predict).unwrap();
    assert_eq!(
        (encoded.rows, encoded.features),
        (vec![2], vec![5., 0., 0.])
    );
    assert_mentions(&said(&encoded.notices), &["2 of 3", "\"green\" (line 4)"]);
}

#[test]
fn test_labels_take_the_training_spelling() {
    let purpose = Purpose::Evaluate {
        classes: &["0".into(), "1".into()],
    };
    assert_eq!(
        apply(&schema(), "y,a,c\n1.0,5,red\n0.0,6,red\n", purpose)
            .unwrap()
            .classes,
        [1, 0]
    );
    assert_refused(
        apply(&schema(), "y,a,c\n1,5,red\n2,6,red\n", purpose),
        &["line 3", "\"2\""],
    );
    assert_refused(
        apply(&schema(), "a,c\n5,red\n", purpose),
        &["no column \"y\""],
    );
}

#[test]
fn one_column_of_decimal_commas_is_not_split() {
    let (schema, _) = learn("x,y\n1,p\n2,q\n").unwrap();
    assert_refused(
        apply(&schema, "x\n1,5\n2,5\n3,25\n", Purpose::Predict),
        &["header"],
    );
    assert_eq!(
        apply(&schema, "x\n1.5\n\"\"\n2.5\n", Purpose::Predict)
            .unwrap()
            .rows,
        [0, 2]
    );
}

#[test]
fn metadata_is_checked() {
    for foreign in ["", "notes", "{\"owner\": 1}"] {
        assert_eq!(
            Schema::from_metadata(foreign, 2).unwrap(),
            Schema::positional(2)
        );
    }
    let refusal = |metadata: &str, features| {
        Schema::from_metadata(metadata, features)
            .unwrap_err()
            .to_string()
    };
    assert_mentions(&refusal("{\"gp_classify_table\": 3}", 3), &["version 3"]);
    assert_mentions(&refusal("{\"gp_classify_table\": 1}", 3), &["damaged"]);
    assert_mentions(&refusal(&schema().to_metadata(), 4), &["4 features"]);
}

#[test]
fn declared_categories_keep_their_spelling() {
    let roles = categorical(&["v"]);
    let train = "v;y\n3.1;p\n3.10;q\n7;p\n2,5;q\n2,50;p\n";
    let (schema, _) = learn_with(train, &ReadOptions::default(), &roles).unwrap();
    assert_eq!(
        schema.feature_names(),
        ["v=2,5", "v=2,50", "v=3.1", "v=3.10", "v=7"]
    );
    // A new spelling matches a number only where one category has it.
    let encoded = apply(
        &schema,
        "v;y\n3.10;p\n7.0;p\n3.100;p\n2,5;p\n",
        Purpose::Predict,
    )
    .unwrap();
    let hot = encoded
        .features
        .chunks(5)
        .map(|row| row.iter().position(|&x| x == 1.0));
    assert_eq!(Vec::from_iter(hot), [Some(3), Some(4), None, Some(0)]);
}

#[test]
fn decimal_commas_in_training_make_a_later_point_unclear() {
    let options = with(|options: &mut ReadOptions| options.decimal = Some(Decimal::Comma));
    let (schema, encoded) =
        learn_with("x;y\n1.234;p\n2.345;q\n", &options, &Roles::default()).unwrap();
    assert_eq!(encoded.features, [1234.0, 2345.0]);
    let schema = Schema::from_metadata(&schema.to_metadata(), 1).unwrap();
    assert_refused(
        apply(&schema, "x;y\n1.234;p\n", Purpose::Predict),
        &["line 2", "could be decimal"],
    );
    let settled = apply(&schema, "x;y\n1.234;p\n0.5;q\n", Purpose::Predict);
    assert_eq!(settled.unwrap().features, [1.234, 0.5]);
}

#[test]
fn a_blank_line_in_one_column_is_a_missing_value_unless_every_row_has_one() {
    let (schema, _) = learn("x,y\n1,p\n2,q\n").unwrap();
    for (text, rows) in [
        ("x\n\n1\n2\n\n\n3\n\n", [1, 2, 5]),
        ("\n1.5\n\n2\n3\n", [0, 2, 3]),
        ("x\n\n1\n\n2\n\n3\n", [0, 1, 2]),
        ("x\r\r\n1\r\r\n2\r\r\n3\r\r\n", [0, 1, 2]),
    ] {
        assert_eq!(
            apply(&schema, text, Purpose::Predict).unwrap().rows,
            rows,
            "{text:?}"
        );
    }
}

#[test]
fn doubled_carriage_returns_make_no_rows() {
    let (schema, _) = learn("x,y\n1,p\n2,q\n").unwrap();
    assert_eq!(
        apply(&schema, "x\r\r\n1\r\r\n", Purpose::Predict)
            .unwrap()
            .rows,
        [0]
    );
}

#[test]
fn the_training_tables_decimal_mark_only_ever_raises_doubt() {
    let (commas, training) = learn("x;y\n0,5;1,125\n1,5;2,250\n1;1,125\n2;2,250\n").unwrap();
    assert_refused(
        apply(&commas, "x,y\n\"1,234\",p\n", Purpose::Predict),
        &["could be decimal"],
    );
    let purpose = Purpose::Evaluate {
        classes: &training.class_names,
    };
    assert_refused(
        apply(&commas, "x,y\n1,2.250\n", purpose),
        &["could be decimal"],
    );

    let roles = with(|roles: &mut Roles| roles.ignore = vec!["picks".into()]);
    let mixed = "x,picks,y\n0.5,\"1,2\",p\n1.25,3,q\n";
    let (points, _) = learn_with(mixed, &ReadOptions::default(), &roles).unwrap();
    assert_eq!(
        apply(&points, "x\n1.234\n", Purpose::Predict)
            .unwrap()
            .features,
        [1.234]
    );
}

#[test]
fn a_training_table_matches_its_own_declared_categories() {
    let roles = categorical(&["v", "y"]);
    let train = "v;y\n3,10;1,0\n3.10;1.0\n";
    let (schema, encoded) = learn_with(train, &ReadOptions::default(), &roles).unwrap();
    assert_eq!(schema.feature_names(), ["v=3,10", "v=3.10"]);
    assert_eq!(
        (encoded.features, encoded.classes),
        (vec![1., 0., 0., 1.], vec![0, 1])
    );
}

#[test]
fn commas_known_to_be_decimal_do_not_split_one_column() {
    let (schema, _) = learn("x;y\n0,5;p\n1,5;q\n").unwrap();
    for text in ["1,9\n2,9\n", "x\n1,9\n2,9\n", "x,y\n1.9,0\n2.9,1\n"] {
        assert_eq!(
            apply(&schema, text, Purpose::Predict).unwrap().features,
            [1.9, 2.9],
            "{text}"
        );
    }
}

#[test]
fn version_1_is_still_read() {
    let saved = include_str!("schema-1.json");
    let schema = Schema::from_metadata(saved, 3).unwrap();
    assert_eq!(
        schema.feature_names(),
        ["length", "colour=blue", "colour=red"]
    );
}

#[test]
fn a_schema_that_gives_two_columns_one_position_is_not_read_past_the_table() {
    let saved = include_str!("schema-1.json").replace("\"position\": 2", "\"position\": 3");
    let schema = Schema::from_metadata(&saved, 3).unwrap();
    let result = apply(&schema, "1.5,red,7\n2.5,red,8\n", Purpose::Predict);
    assert_eq!(result.unwrap().features, [1.5, 0., 1., 2.5, 0., 1.]);
}
