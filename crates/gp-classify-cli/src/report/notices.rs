//! What a fit has to say, in terms of the table.

use gp_classify::{Notice, Report};
use gp_table::Schema;
use gp_table::wording::{all_shown, shown};

use crate::columns;
use crate::console::Console;

/// The notice's text, after the column that it is about.
pub(super) fn message(notice: &Notice, schema: &Schema) -> String {
    match *notice {
        Notice::IndependentLevels { feature, .. }
            if let Some(column) = columns::owner(schema, feature) =>
        {
            format!("{}: {notice}", column.id)
        }
        _ => notice.to_string(),
    }
}

/// Prints the notices of one model's `reports`, each once, after `place` and its classes.
pub fn announce(
    reports: &[Report],
    schema: &Schema,
    classes: &[&str],
    place: &str,
    console: Console,
) {
    let mut said = Vec::new();
    for notice in reports.iter().flat_map(|report| &report.notices) {
        if said.contains(&notice) {
            continue;
        }
        said.push(notice);
        let owners = reports.iter().zip(classes);
        let owners = owners.filter(|(report, _)| report.notices.contains(notice));
        let owners = match &Vec::from_iter(owners.map(|(_, &class)| class))[..] {
            _ if reports.len() == 1 => String::new(),
            [class] => format!("class {}: ", shown(class)),
            several => format!("classes {}: ", all_shown(several)),
        };
        let text = format!("{place}{owners}{}", message(notice, schema));
        match notice {
            Notice::NotConverged { .. } => console.warning(text + " (--max-rounds, --tol)"),
            _ => console.notice(text),
        }
    }
}
