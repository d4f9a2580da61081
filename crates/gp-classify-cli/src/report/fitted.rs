//! What `fit` and `update` say of the model that they made.

use gp_classify::Tally;
use gp_table::wording::{all_shown, shown};
use serde_json::{Value, json};

use super::{Summary, announce, fit_json, merged, one_hot};
use crate::console::Console;
use crate::data::Model;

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

    /// Each as often as its weight says.
    fn rows(&self) -> u64 {
        let tallies = self.model.classifier.training_tallies().iter();
        tallies.map(Tally::weight).sum::<f64>().round() as u64
    }

    pub fn json(&self) -> Value {
        let Model { classifier, schema } = &self.model;
        let (reports, classes) = (classifier.reports(), self.model.classes());
        let mut about = json!({
            "label": schema.label_name(),
            "classes": classes,
            "features": one_hot::names(schema),
            "rows": self.rows(),
            "skipped_rows": self.skipped_rows,
        });
        if reports.len() > 1 {
            let each = reports.chunks(1).zip(&classes);
            about["per_class"] = each
                .map(|(report, class)| merged(fit_json(report, schema), json!({ "class": class })))
                .collect();
        }
        merged(fit_json(reports, schema), about)
    }

    pub fn summary(&self) -> Summary {
        let Model { classifier, schema } = &self.model;
        let (reports, classes) = (classifier.reports(), self.model.classes());
        let mut summary = Summary::default();
        summary.add("rows", self.rows());
        summary.add("features", all_shown(schema.feature_names()));
        if let Some(offset) = crate::columns::measured(schema, gp_table::Measure::Offset) {
            summary.add(
                "offset",
                all_shown(crate::columns::titles(schema, &[offset])),
            );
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
