//! A model that every later release must open. Never regenerate it. It was saved by
//!
//! ```text
//! fit v1-table.csv --model v1-table.gpc --weights n --categorical version --missing -999
//!     --kernel pp2 --magnitude 9 --length-scale 4 --no-optimize --tol 1e-9
//! ```

use gp_classify::faer::mat;
use gp_classify::{Classifier, Dataset, Family};

use crate::running::{Sandbox, assert_near, parse_csv};

#[test]
fn a_saved_schema_reads_later_tables_as_it_did() {
    let sandbox = Sandbox::with(&[
        ("train.csv", include_str!("fixtures/v1-table.csv")),
        ("new.csv", "version,length\n3.10,1.5\n3.1,-999.0\n3.1,2.5\n"),
        ("unclear.csv", "version,length\nbeta,1.234\n"),
    ]);
    std::fs::write(
        sandbox.path("m.gp"),
        include_bytes!("fixtures/v1-table.gpc"),
    )
    .unwrap();

    // The same rows, encoded without the table reader.
    let x = mat![
        [0.5, 1.0, 0.0],
        [1.5, 0.0, 1.0],
        [2.5, 1.0, 0.0],
        [3.5, 0.0, 1.0]
    ];
    let data = Dataset::new(x.as_ref(), &[-1, -1, 1, 1]).unwrap();
    let builder = Classifier::builder()
        .family(Family::Pp2)
        .magnitude(9.0)
        .length_scales(&[4.0]);
    let model = builder
        .optimize(false)
        .tolerance(1e-9)
        .fit(&data.with_counts(&[2, 1, 3, 1]).unwrap());
    let expected = model
        .unwrap()
        .predict(mat![[1.5, 0.0, 1.0], [2.5, 1.0, 0.0]].as_ref())
        .unwrap();

    let found = parse_csv(&sandbox.run("predict m.gp new.csv").out);
    assert_eq!(found[0][..3], ["class", "p_\u{2212}1", "p_1"]);
    assert_eq!(
        [&found[1][0], &found[2][0], &found[3][0]],
        ["\u{2212}1", "", "1"]
    );
    for (row, line) in [1, 3].into_iter().enumerate() {
        assert_near(
            found[line][2].parse().unwrap(),
            expected.probabilities()[(row, 1)],
        );
    }
    assert_eq!(sandbox.json("evaluate m.gp train.csv")["rows"], 7);
    sandbox.fails("predict m.gp unclear.csv", 1, &["--decimal"]);
}
