//! Models of format 2 and schema 2, which every later release must open. Never regenerate them.
//!
//! Beside each is a table of new rows and their predictions. The suite `version-2` of `verify` holds
//! the same files against dense EP.
//!
//! | Model | Has |
//! |---|---|
//! | `sales` | Dates, times, amounts, gaps, fractional weights, three classes, and blocks. Warps, a trend, a crowd and an independent level were written into its header, and `update` then solved and saved it |
//! | `survey` | A formula of every term on the globe, an offset, trials and the logit |
//! | `sites` | A field beside interactions, and a category of 260 levels |
//! | `filled` | A named kernel with blocks, one-hot categories and filled gaps |

use gp_classify::Classifier;
use gp_classify::faer::MatRef;

use crate::running::{Sandbox, assert_near, parse_csv};

/// `first` is the first row, encoded without the table reader. `rows` counts by weight.
fn check(name: &str, first: &[f64], rows: u64) {
    let stem = format!(
        "{}/tests/cli/fixtures/v2-{name}",
        env!("CARGO_MANIFEST_DIR")
    );
    let table = std::fs::read_to_string(format!("{stem}.csv")).unwrap();
    let sandbox = Sandbox::with(&[("new.csv", &table)]);
    std::fs::copy(format!("{stem}.gpc"), sandbox.path("m.gp")).unwrap();

    let recorded = parse_csv(&table);
    let class = recorded[0].iter().position(|own| own == "class").unwrap();
    let found = parse_csv(&sandbox.run("predict m.gp new.csv").out);
    assert_eq!(found.len(), recorded.len());
    for (found, recorded) in found.iter().zip(&recorded) {
        for (k, recorded) in recorded[class..].iter().enumerate() {
            match recorded.parse() {
                Ok(number) => assert_near(found[k].parse().unwrap(), number),
                Err(_) => assert_eq!(&found[k], recorded),
            }
        }
    }

    let model = Classifier::load(sandbox.path("m.gp")).unwrap();
    let predicted = model.predict(MatRef::from_row_major_slice(first, 1, first.len()));
    let recorded = recorded[1][class + 1].parse().unwrap();
    assert_near(predicted.unwrap().probabilities()[(0, 0)], recorded);

    // Labels, weights and trials are still found, and the model can still grow.
    assert_eq!(sandbox.json("evaluate m.gp new.csv")["rows"], rows);
    assert_eq!(
        sandbox.json("update m.gp new.csv --model m.gp")["converged"],
        true
    );
}

#[test]
fn an_automatic_model_of_dates_and_amounts() {
    // Wednesday 2 March 2022, the year's 61st day and 19,053 days after the start of 1970.
    check(
        "sales",
        &[19053.25, 6.0, 3.0, 61.0, 1200.5, 0.125, 17.75, 2.0],
        5,
    );
}

#[test]
fn a_formula_on_the_globe() {
    check(
        "survey",
        &[179.5, -17.25, 2021.0, 120.0, 1.0, 2.5, 3.0, 0.5],
        9,
    );
}

#[test]
fn a_field_beside_many_levels() {
    check("sites", &[2.5, 7.25, 1.0], 4);
}

#[test]
fn a_named_kernel_with_filled_gaps() {
    check("filled", &[1.5, 6.25, 0.0, 1.0], 4);
}
