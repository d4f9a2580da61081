//! Rows with a missing feature, kept or skipped.

use gp_table::{Encoded, Encoding, Error, GapRule, Purpose, ReadOptions, Schema};

use crate::reading::{
    apply, assert_mentions, assert_refused, cells, learn, learn_with, ruled, said,
};

const GAPPED: &str = "x,c,y\n1,red,p\nNA,blue,q\n3,,q\n4,tan,\n";

fn kept(text: &str, encoding: Encoding) -> Result<(Schema, Encoded), Error> {
    let roles = ruled(encoding, GapRule::Keep);
    learn_with(text, &ReadOptions::default(), &roles)
}

#[test]
fn a_gap_is_nan_and_a_row_without_a_label_is_still_skipped() {
    let (schema, encoded) = kept(GAPPED, Encoding::Codes).unwrap();
    assert_eq!((&encoded.rows[..], encoded.skipped), (&[0, 1, 2][..], 1));
    let expected = [Some(1.), Some(1.), None, Some(0.), Some(3.), None];
    assert_eq!(cells(&encoded), expected);
    assert_mentions(&said(&encoded.notices), &["skipped 1 of 4", "kept 2 of 4"]);
    let later = apply(&schema, GAPPED, Purpose::Predict).unwrap();
    assert_eq!(later.rows, [0, 1, 2, 3]);
}

#[test]
fn a_missing_one_hot_category_is_all_zeros() {
    let (_, encoded) = kept(GAPPED, Encoding::OneHot).unwrap();
    assert_eq!(cells(&encoded)[3..6], [None, Some(1.), Some(0.)]);
    assert_eq!(encoded.features[6..], [3., 0., 0.]);
}

#[test]
fn a_row_without_a_weight_is_still_skipped() {
    let mut roles = ruled(Encoding::Codes, GapRule::Keep);
    roles.weights = Some("n".into());
    let learn = |text| learn_with(text, &ReadOptions::default(), &roles);
    let (_, encoded) = learn("x,n,y\n1,2,p\n2,,q\n,1,q\n4,0,p\n").unwrap();
    assert_eq!(encoded.rows, [0, 2]);
    assert_refused(learn("x,n,y\n1,0,p\n2,,q\n"), &["every row lacks"]);
    assert_refused(learn("x,n,y\n1,-1,p\n2,-1,q\n"), &["not a weight"]);
}

#[test]
fn a_column_that_varies_only_by_its_gaps_is_kept_with_them() {
    let text = "x,one,tick,same,y\n1,1,yes,7,p\n2,,,7,q\n3,1,,7,q\n4,1,yes,,\n";
    let (schema, _) = kept(text, Encoding::Codes).unwrap();
    assert_eq!(schema.feature_names(), ["x", "one", "tick"]);
    assert_eq!(learn(text).unwrap().0.feature_names(), ["x"]);
}

#[test]
fn a_column_with_values_only_in_skipped_rows_is_empty() {
    let text = "x,c,y\n1,,p\n2,,q\n3,red,\n4,tan,\n";
    let (schema, encoded) = kept(text, Encoding::OneHot).unwrap();
    assert_eq!(schema.feature_names(), ["x"]);
    assert_mentions(&said(&encoded.notices), &["no values: column 2"]);
    let mut roles = ruled(Encoding::Codes, GapRule::Keep);
    roles.features = vec!["c".into()];
    let asked = learn_with(text, &ReadOptions::default(), &roles);
    assert_refused(asked, &["\"c\"", "no value"]);
}

#[test]
fn skipping_is_blamed_only_where_it_loses_the_other_class() {
    let text = "x,y\n1,p\n2,p\nNA,q\n";
    assert_refused(learn(text), &["skipping", "\"p\"", "single class"]);
    assert_eq!(kept(text, Encoding::Codes).unwrap().1.rows.len(), 3);
    assert_refused(learn("x,y\n1,p\n2,p\nNA,p\n"), &["every usable row"]);
}
