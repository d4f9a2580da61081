//! The roles that the columns of a training table get.

use gp_table::{ReadOptions, Roles};

use crate::reading::{
    assert_mentions, assert_refused, categorical, learn, learn_with, rows, said, with,
};

/// Forty rows of `first`, a measurement and a label.
fn with_first(name: &str, first: impl Fn(usize) -> String) -> String {
    rows(&format!("{name},x,y"), 40, |i| {
        format!("{},{i}.5,{}", first(i), i % 2)
    })
}

fn with_label(label: impl Fn(usize) -> String) -> String {
    rows("x,y", 60, |i| format!("{i}.5,{}", label(i)))
}

#[test]
fn useless_columns_are_left_out_with_a_notice() {
    for (text, why) in [
        (
            with_first("Id", |i| (7 * (i / 2 * 2).max(i % 39)).to_string()),
            "identifier",
        ),
        (
            with_first("patient_id", |i| (1000 + 3 * i).to_string()),
            "identifier",
        ),
        (with_first("who", |i| format!("person {i}")), "identifier"),
        (with_first("", |i| format!("car{i}")), "row names"),
        (with_first("c", |_| "3".into()), "constant"),
        (with_first("c", |_| "NA".into()), "no values"),
    ] {
        let (schema, encoded) = learn(text).unwrap();
        assert_eq!(schema.feature_names(), ["x"]);
        assert_eq!(encoded.rows.len(), 40);
        assert_mentions(&said(&encoded.notices), &[why, "column 1"]);
    }
}

#[test]
fn measurements_are_not_taken_for_identifiers() {
    for text in [
        with_first("acid", |i| (3 * i).to_string()),
        with_first("time", |i| i.to_string()),
        with_first("index", |i| format!("1.{i}1")),
        with_first("group_id", |i| (i % 3).to_string()),
    ] {
        assert_eq!(learn(text).unwrap().0.feature_count(), 2);
    }
}

#[test]
fn text_is_one_hot_encoded() {
    let (schema, encoded) = learn("c,x,y\nred,1,0\nblue,2,1\nred,3,1\n").unwrap();
    assert_eq!(schema.feature_names(), ["c=blue", "c=red", "x"]);
    assert_eq!(encoded.features, [0., 1., 1., 1., 0., 2., 0., 1., 3.]);
}

#[test]
fn spoilt_numbers_never_become_categories() {
    let stray = with_first("v", |i| {
        if i == 30 {
            "seven".into()
        } else {
            (i % 3).to_string()
        }
    });
    assert_refused(learn(&stray), &["line 32", "\"v\"", "\"seven\""]);
    let roles = categorical(&["v"]);
    assert_eq!(
        learn_with(&stray, &ReadOptions::default(), &roles)
            .unwrap()
            .0
            .feature_count(),
        5
    );
    assert_refused(
        learn(with_first("v", |i| format!("{} 000", 1 + i % 3))),
        &["line 2", "spaces"],
    );
    let mostly_dashes = with_first("v", |i| {
        if i % 4 == 0 {
            i.to_string()
        } else {
            "-".into()
        }
    });
    assert_refused(learn(mostly_dashes), &["line 3", "not a number"]);
    assert_refused(
        learn(with_first("v", |i| format!("{i} kg"))),
        &["line 2", "units"],
    );
    assert_refused(
        learn(with_first("v", |i| format!("1e{}", 10 * i))),
        &["line 12", "finite"],
    );
}

#[test]
fn missing_values_skip_their_rows() {
    let text = "a,b,y\n1,2,p\n,2,q\nNA,3,p\n4,NaN,q\n5,?,p\n6,7,\n8,-999,p\n-999.0,1,q\n9,10,q\n";
    let options =
        with(|options: &mut ReadOptions| options.missing = vec!["-999".into(), "09".into()]);
    let (_, encoded) = learn_with(text, &options, &Roles::default()).unwrap();
    assert_eq!(encoded.features, [1., 2., 9., 10.]);
    assert_mentions(&said(&encoded.notices), &["skipped 7 of 9", "line 3"]);
}

#[test]
fn spellings_of_one_label_are_one_class() {
    let (_, numbers) = learn("x,y\n1,1.0\n2,0\n3,1\n4,-0.0\n").unwrap();
    assert_eq!(numbers.labels(), ["1.0", "0", "1.0", "0"]);
    let (_, truths) = learn("x,y\n1,TRUE\n2,FALSE\n3,true\n").unwrap();
    assert_eq!(truths.labels(), ["TRUE", "FALSE", "TRUE"]);
    let (schema, minus) = learn("x,y\n1,\u{2212}1\n2,+1\n").unwrap();
    assert_eq!(minus.labels(), ["-1", "+1"]);
    assert_eq!(schema.spelling("-1"), "\u{2212}1");
}

#[test]
fn doubtful_labels_are_refused() {
    assert_refused(
        learn(with_label(|i| format!("{i}.25"))),
        &["\"y\"", "60 different", "wrong column"],
    );
    assert_refused(
        learn(with_label(|i| (i % 25).to_string())),
        &["wrong column"],
    );
    assert_refused(learn(with_label(|_| "a".into())), &["single class"]);
    let slip = |odd: &'static str, usual: [&'static str; 2]| {
        with_label(move |i| if i == 9 { odd } else { usual[i % 2] }.into())
    };
    assert_refused(
        learn(slip("Yes", ["yes", "no"])),
        &["line 11", "\"Yes\"", "line 2"],
    );
    assert_refused(learn(slip("x", ["0", "1"])), &["line 11", "not a number"]);
}

#[test]
fn odd_but_possible_labels_get_a_notice() {
    let notices = |text: String| said(&learn(text).unwrap().1.notices);
    assert_mentions(
        &notices(with_label(|i| (i % 12).to_string())),
        &["12 different"],
    );
    let slip = with_label(|i| ["yes", "no", "yse"][if i == 9 { 2 } else { i % 2 }].into());
    assert_mentions(&notices(slip), &["\"yse\" (line 11)"]);
}

#[test]
fn columns_are_chosen_by_name_or_number() {
    let text = "y,a,b,n\np,1,2,3\nq,4,5,0\nq,6,7,1\n";
    let choose = |label: &str, features: &[&str]| {
        let features = features.iter().map(|name| name.to_string()).collect();
        let roles = with(|roles: &mut Roles| {
            roles.label = Some(label.into());
            roles.features = features;
            roles.weights = Some("n".into());
        });
        learn_with(text, &ReadOptions::default(), &roles)
    };
    let (_, encoded) = choose("1", &["B", "a"]).unwrap();
    assert_eq!(encoded.features, [2., 1., 7., 6.]);
    assert_eq!(encoded.weights, Some(vec![3., 1.]));
    assert_refused(choose("z", &[]), &["no column \"z\"", "\"y\", \"a\""]);
    assert_refused(choose("y", &["y"]), &["only one of"]);
    assert_refused(
        learn("a,a,y\n1,2,p\n3,4,q\n"),
        &["column 2", "more than one"],
    );
}

#[test]
fn truths_alone_may_come_back_as_zero_and_one() {
    use gp_table::{Column, Purpose, Schema, Table};
    let options = ReadOptions::default();
    let later = |training: [&str; 3]| {
        let columns = [
            Column::text("wet", training),
            Column::text("y", ["a", "b", "a"]),
        ];
        let table = Table::from_columns(columns, &options).unwrap();
        let (schema, _) = Schema::learn(&table, &Roles::default()).unwrap();
        let table = Table::from_columns([Column::numbers("wet", [1.0, 0.0])], &options).unwrap();
        schema.apply(&table, Purpose::Predict).unwrap().features
    };
    assert_eq!(later(["True", "False", "True"]), [0.0, 1.0, 1.0, 0.0]);
    assert_eq!(later(["True", "False", "unsure"]), [0.0; 6]);
}
