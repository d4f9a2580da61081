//! What a fit has to say, in terms of the table.

use gp_classify::{Notice, Report};
use gp_table::Schema;
use gp_table::wording::{all_shown, shown};

use crate::columns;

/// The notice's text, after the column that it is about.
pub(crate) fn message(notice: &Notice, schema: &Schema) -> String {
    match *notice {
        Notice::IndependentLevels { feature, .. }
            if let Some(column) = columns::owner(schema, feature) =>
        {
            format!("{}: {notice}", column.id)
        }
        _ => notice.to_string(),
    }
}

/// A notice, with its text after the classes that it is about.
#[derive(Debug)]
pub struct Worded {
    pub notice: Notice,
    pub text: String,
}

/// Those of one model's `reports`, each once.
pub fn worded(reports: &[Report], schema: &Schema, classes: &[&str]) -> Vec<Worded> {
    let mut said = Vec::<Worded>::new();
    for notice in reports.iter().flat_map(|report| &report.notices) {
        if said.iter().any(|own| own.notice == *notice) {
            continue;
        }
        let owners = reports.iter().zip(classes);
        let owners = owners.filter(|(report, _)| report.notices.contains(notice));
        let owners = match &Vec::from_iter(owners.map(|(_, &class)| class))[..] {
            _ if reports.len() == 1 => String::new(),
            [class] => format!("class {}: ", shown(class)),
            several => format!("classes {}: ", all_shown(several)),
        };
        said.push(Worded {
            notice: *notice,
            text: owners + &message(notice, schema),
        });
    }
    said
}
