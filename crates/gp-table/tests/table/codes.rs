//! Categories as codes, and the version of the schema that saves them.

use gp_table::{Encoded, Encoding, Error, GapRule, Purpose, ReadOptions, Schema};
use serde_json::Value;

use crate::reading::{
    apply, assert_mentions, assert_refused, cells, learn_with, rows, ruled, said,
};

fn coded(text: &str) -> Result<(Schema, Encoded), Error> {
    let roles = ruled(Encoding::Codes, GapRule::Skip);
    learn_with(text, &ReadOptions::default(), &roles)
}

#[test]
fn a_category_is_its_sorted_index_and_unseen_ones_share_the_next() {
    let (schema, encoded) = coded("x,c,y\n1,red,0\n2,blue,1\n3,tan,1\n4,NA,0\n").unwrap();
    assert_eq!(schema.feature_names(), ["x", "c"]);
    assert_eq!(schema.coded_features(), [1]);
    assert_eq!(encoded.features, [1., 1., 2., 0., 3., 2.]);
    assert_mentions(&said(&encoded.notices), &["as categories: column 2"]);
    let later = apply(&schema, "c,x\nTan,5\npink,6\ngrey,7\n", Purpose::Predict).unwrap();
    assert_eq!(later.features, [5., 2., 6., 3., 7., 3.]);
    assert_mentions(&said(&later.notices), &["unseen", "\"pink\"", "\"grey\""]);
}

#[test]
fn many_levels_are_no_identifier() {
    for name in ["shop", "shop_id", "id"] {
        let text = rows(&format!("{name},y"), 100_000, |i| {
            format!("s{:05},{}", i % 20_000, i % 3)
        });
        let expected = (0..100_000).map(|i| f64::from(i % 20_000));
        assert!(coded(&text).unwrap().1.features.into_iter().eq(expected));
    }
}

#[test]
fn a_million_levels_are_the_limit() {
    let mut roles = ruled(Encoding::Codes, GapRule::Skip);
    roles.categorical = vec!["c".into()];
    let learn = |text: &str| learn_with(text, &ReadOptions::default(), &roles);
    let text = rows("c,y", 1_000_000, |i| format!("s{i:06},{}", i % 2));
    let (_, encoded) = learn(&text).unwrap();
    assert!(
        encoded
            .features
            .into_iter()
            .eq((0..1_000_000).map(f64::from))
    );
    assert_refused(learn(&(text + "t,0\n")), &["\"c\"", "more than 1000000"]);
}

#[test]
fn a_schema_is_saved_in_the_earliest_version_that_can_say_it() {
    let (text, numbers) = ("c,y\nred,0\nblue,1\n", "x,y\n1,0\n2,1\n");
    for (table, encoding, gap_rule, version) in [
        (text, Encoding::OneHot, GapRule::Skip, 1),
        (numbers, Encoding::Codes, GapRule::Skip, 1),
        (text, Encoding::Codes, GapRule::Skip, 2),
        (text, Encoding::OneHot, GapRule::Keep, 2),
        (numbers, Encoding::Codes, GapRule::Keep, 2),
    ] {
        let roles = ruled(encoding, gap_rule);
        let (schema, _) = learn_with(table, &ReadOptions::default(), &roles).unwrap();
        let saved = schema.to_metadata();
        let json: Value = serde_json::from_str(&saved).unwrap();
        assert_eq!(json["gp_classify_table"], version);
        assert_eq!(json.get("gaps").is_some(), version == 2);
        let opened = Schema::from_metadata(&saved, schema.feature_count());
        assert_eq!(opened.unwrap(), schema);
    }
}

#[test]
fn version_2_is_still_read() {
    let saved = include_str!("schema-2.json");
    let schema = Schema::from_metadata(saved, 2).unwrap();
    let later = apply(&schema, "colour,length\nred,\n,2\n", Purpose::Predict).unwrap();
    assert_eq!(cells(&later), [None, Some(1.), Some(2.), None]);
    assert_refused(Schema::from_metadata(saved, 3), &["3 features"]);
    for (sound, damaged) in [("codes", "hashes"), ("gaps", "holes")] {
        let saved = saved.replace(sound, damaged);
        assert_refused(Schema::from_metadata(&saved, 2), &["damaged"]);
    }
}
