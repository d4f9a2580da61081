//! What `fit` and `update` say of the model that they made.

use gp_table::wording::{all_shown, shown};
use serde_json::{Value, json};
use table_model::json::{merged, model_json};
use table_model::{Model, columns};

use super::{Summary, announce};
use crate::console::Console;

#[derive(Debug)]
pub struct Fitted {
    pub model: Model,
    pub skipped_rows: usize,
    pub seconds: f64,
}

impl Fitted {
    pub fn announce(&self, console: Console) {
        let (reports, classes) = (self.model.classifier.reports(), self.model.classes());
        announce(reports, &self.model.schema, &classes, "", console);
    }

    pub fn json(&self) -> Value {
        merged(
            model_json(&self.model),
            json!({ "skipped_rows": self.skipped_rows }),
        )
    }

    pub fn summary(&self) -> Summary {
        let Model { classifier, schema } = &self.model;
        let (reports, classes) = (classifier.reports(), self.model.classes());
        let mut summary = Summary::default();
        summary.add("rows", self.model.row_count());
        summary.add("features", all_shown(schema.feature_names()));
        if let Some(offset) = columns::measured(schema, gp_table::Measure::Offset) {
            summary.add("offset", all_shown(columns::titles(schema, &[offset])));
        }
        summary.add("label", shown(&schema.label_name()));
        let positive = if reports.len() == 1 {
            " (positive)"
        } else {
            ""
        };
        summary.add("classes", all_shown(&classes) + positive);
        summary.add_columns(reports, schema);
        summary.add_fit(reports);
        summary.add("time", format_args!("{:.2} s", self.seconds));
        for (report, class) in reports.iter().zip(classes) {
            summary.add_coefficients(report, schema, (reports.len() > 1).then_some(class));
        }
        summary
    }
}
