//! ARFF, KEEL and LIBSVM.

use gp_table::{Delimiter, Fault, Limit, Purpose, ReadOptions, Roles, Table};

use crate::reading::{
    apply, assert_mentions, assert_refused, cells, learn, learn_with, said, with,
};
use crate::saved::{assert_same_model, fault, learn_all, saved};

pub const ARFF: &str = r#"%Fruit, as Weka has it
@RELATION 'fruit survey'

@attribute when date "dd/MM/yyyy HH:mm:ss"
@Attribute 'mass'	REAL % in grams
@attribute count integer
@attribute colour {red, "green", 'grün'}
@attribute ripe{False,True}
@attribute kind string
@DATA
"01/01/2024 06:30:00",0.1,3,red,True,p
'02/01/2024 18:00:00', 1.234, -7, 'green', False, q % the second
% a comment
'04/01/2024 00:00:00' ? 12 red True p
{0 '05/01/2024 12:15:30', 1 2.5, 3 ?, 5 q}

'08/01/2024 09:00:00',-0.75,5,grün,True,'\q'
{0 "09/01/2024 23:59:59",1 1e-5,2 3,3 green,4 True,5 p}
{0 '13/01/2024 03:45:00', 1 88, 2 41, 5 p}
'19/01/2024 15:00:00',4.125,8,grün,False,q,"#;

pub const KEEL: &str = "@relation r
@attribute Class{0,1}
@attribute A real [0.0, 9.5]
@attribute B integer[1,3]
@attribute Grade {1, 2, 10}
@inputs A, Grade
@outputs Class
@data
1, 0.5, 1, 10
0, <null>, 2, 2.0
1.0, 9.5, 3, 1
";

pub const LIBSVM: &str = "# three rows\n+1 1:0.5 3:-2 \n-1\n-1 qid:4 3:1e-3 2:7 # the last\n";

#[test]
fn arff_is_the_table_whether_dense_or_sparse() {
    let utf16 = ARFF.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [ARFF.into(), ARFF.replace('\n', "\r\n").into_bytes(), utf16] {
        assert_same_model(bytes, saved("table.csv"));
    }
}

#[test]
fn keel_declares_the_output_the_inputs_and_the_categories() {
    let (schema, rows) = learn_all(KEEL).unwrap();
    assert_eq!(schema.feature_names(), ["A", "Grade"]);
    assert_eq!(schema.coded_features(), [1]);
    let expected = [Some(0.5), Some(1.0), None, Some(2.0), Some(9.5), Some(0.0)];
    assert_eq!(cells(&rows), expected);
    assert_eq!(rows.labels(), ["1", "0", "1"]);
    assert_mentions(&said(&rows.notices), &["as an input: column 3"]);
    let roles = with(|roles: &mut Roles| {
        (roles.label, roles.features) = (Some("Grade".into()), vec!["B".into()]);
    });
    let (_, chosen) = learn_with(KEEL, &ReadOptions::default(), &roles).unwrap();
    assert_eq!(chosen.features, [1.0, 2.0, 3.0]);
}

#[test]
fn a_declared_na_is_a_category() {
    let text = "@relation r\n@attribute z {NA,EU}\n@attribute y {p,q}\n@data\nNA,p\nEU,q\n?,q\n";
    let (schema, rows) = learn(text).unwrap();
    assert_eq!(schema.feature_names(), ["z=EU", "z=NA"]);
    assert_eq!(rows.rows, [0, 1]);
    let later = apply(&schema, "z\nNA\n", Purpose::Predict).unwrap();
    assert_eq!(later.features, [0.0, 1.0]);
}

#[test]
fn slips_in_arff_are_placed() {
    for (old, new, parts) in [
        (
            "0.1,3,red",
            "0.1,3,rde",
            &["line 11", "\"colour\"", "\"rde\"", "declares"][..],
        ),
        ("0.1,3,", "0.1,", &["line 11", "5 field(s)"]),
        (
            "0.1,3,",
            "0.1,three,",
            &["line 11", "\"count\"", "not a number"],
        ),
        (
            "13/01/2024",
            "01/13/2024",
            &["line 19", "\"when\"", "not a date"],
        ),
        ("2 41, 5 p}", "2 41, 6 p}", &["line 19", "index", "\"6\""]),
        ("2 41, 5 p}", "2 41, 2 4}", &["line 19", "index", "\"2\""]),
        ("2 41, 5 p}", "2 41", &["line 19", "brace"]),
        ("True,p\n", "True,p,{2}\n", &["line 11", "weights"]),
        ("'\\q'", "'q", &["line 17", "quote"]),
        ("integer", "intger", &["line 6", "\"intger\""]),
        ("integer", "relational", &["line 6", "relational"]),
        ("@DATA\n", "", &["line 10", "@data"]),
    ] {
        assert_refused(learn(ARFF.replacen(old, new, 1)), parts);
    }
    assert!(matches!(fault(&ARFF[..45]), Fault::Damaged { .. }));
}

#[test]
fn libsvm_is_the_table_with_its_zeros() {
    assert_same_model(LIBSVM, "x1,x2,x3,y\n0.5,0,-2,+1\n0,0,0,-1\n0,7,0.001,-1\n");
    assert_same_model("1 0:2\n0 1:3\n", "x0,x1,y\n2,0,1\n0,3,0\n");
}

#[test]
fn a_later_libsvm_file_may_have_fewer_or_more_indices() {
    let (schema, training) = learn(LIBSVM).unwrap();
    let classes = &training.class_names;
    let fewer = apply(&schema, "1 1:4\n", Purpose::Evaluate { classes }).unwrap();
    assert_eq!(
        (fewer.labels(), &fewer.features[..]),
        (vec!["+1"], &[4.0, 0.0, 0.0][..])
    );
    let text = "2:4 3:1\n0 3:5 99999999999:1\n";
    let more = apply(&schema, text, Purpose::Predict).unwrap();
    assert_eq!(more.features, [0.0, 4.0, 1.0, 0.0, 0.0, 5.0]);
    let mut options = ReadOptions::default();
    schema.inform(&mut options);
    let table = Table::read(text.as_bytes(), &options).unwrap();
    assert_mentions(&said(table.notices()), &["\"99999999999\" (line 2)"]);
}

#[test]
fn slips_and_huge_indices_in_libsvm_are_refused() {
    assert_refused(
        learn("1 1:2\n0 1:x\n"),
        &["line 2", "index:value", "\"1:x\""],
    );
    assert_refused(learn("1 1:2\n0 1:2 1:3\n"), &["line 2", "once"]);
    for index in [20_000, u32::MAX as usize] {
        let text = format!("1 1:2\n0 {index}:1\n");
        assert!(matches!(fault(text), Fault::TooLarge(Limit::Columns)));
    }
    assert!(matches!(
        fault("1 19999:1\n".repeat(999)),
        Fault::OverMemory(_)
    ));
}

#[test]
fn times_between_blanks_are_not_libsvm() {
    let names = |text: &str, options: &ReadOptions| {
        Table::read(text.as_bytes(), options)
            .unwrap()
            .names()
            .to_vec()
    };
    assert_eq!(
        names("1 10:30\n0 10:05\n1 10:30\n", &ReadOptions::default()),
        ["", ""]
    );
    let spaced = with(|options: &mut ReadOptions| options.delimiter = Some(Delimiter::Blanks));
    assert_eq!(names("1 10:30\n0 10:30\n", &spaced), ["", ""]);
}
