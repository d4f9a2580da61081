use gp_classify::{Notice, Report};
use gp_table::Schema;
use table_model::notices::{Worded, worded};

use crate::console::Console;

/// Prints the notices of one model's `reports`, each after `place`.
pub fn announce(
    reports: &[Report],
    schema: &Schema,
    classes: &[&str],
    place: &str,
    console: Console,
) {
    for Worded { notice, text } in worded(reports, schema, classes) {
        match notice {
            Notice::NotConverged { .. } => {
                console.warning(format_args!("{place}{text} (--max-rounds, --tol)"))
            }
            _ => console.notice(format_args!("{place}{text}")),
        }
    }
}
