//! Results for programs. The keys are a contract.

use gp_classify::ep_core::Normal;
use gp_classify::kernels::Term;
use gp_classify::{Coefficient, Notice, Report, Score};
use gp_table::Schema;
use serde_json::{Value, json};

use crate::columns::{self, ColumnUse};
use crate::notices::message;
use crate::one_hot::{self, Spread};
use crate::{Model, terms};

/// One object with the keys of both.
pub fn merged(mut object: Value, more: Value) -> Value {
    if let (Some(object), Value::Object(more)) = (object.as_object_mut(), more) {
        object.extend(more);
    }
    object
}

pub fn score_json(score: &Score) -> Value {
    json!({ "error": score.error, "nlpd": score.nlpd, "auc": score.auc, "brier": score.brier, "rows": score.rows })
}

pub fn model_json(model: &Model) -> Value {
    let (reports, schema, classes) = (model.classifier.reports(), &model.schema, model.classes());
    let mut about = json!({
        "label": schema.label_name(),
        "classes": classes,
        "features": one_hot::names(schema),
        "rows": model.row_count(),
    });
    if reports.len() > 1 {
        let each = reports.chunks(1).zip(&classes);
        about["per_class"] = each
            .map(|(report, class)| merged(fit_json(report, schema), json!({ "class": class })))
            .collect();
    }
    merged(fit_json(reports, schema), about)
}

/// Totals over `reports`, with the kernel of the first.
pub fn fit_json(reports: &[Report], schema: &Schema) -> Value {
    let (all, spread) = (|| reports.iter(), Spread::new(schema));
    let first = reports.first();
    let terms = first.map_or(&[][..], |report| report.kernel.terms());
    let notice_json =
        |notice: &Notice| json!({ "kind": notice.kind(), "message": message(notice, schema) });
    json!({
        "log_evidence": all().map(|report| report.log_evidence).sum::<f64>(),
        "gradient": all().flat_map(|report| spread.gradient(report)).collect::<Vec<_>>(),
        "loo_log_density": all().map(|report| report.loo_log_density).sum::<f64>(),
        "kernel": first.map(|report| terms::formula(report, schema)),
        "coefficients": first.iter().flat_map(|report| &report.coefficients).map(|own| coefficient_json(own, schema)).collect::<Vec<_>>(),
        "intercept": first.and_then(|report| report.intercept).map(normal_json),
        "magnitude": terms.first().map(Term::magnitude),
        "length_scales": terms.iter().take(1).flat_map(Term::factors).flat_map(|factor| spread.length_scales(factor)).collect::<Vec<_>>(),
        "terms": terms.iter().map(|term| term_json(term, &spread, schema)).collect::<Vec<_>>(),
        "columns": columns::ranked(schema, reports).iter().map(column_json).collect::<Vec<_>>(),
        "coordinates": first.map(|report| columns::titles(schema, &report.coordinates)),
        "inducing_count": all().map(|report| report.inducing_count).max(),
        "block_count": all().map(|report| report.block_count).max(),
        "tile_count": all().map(|report| report.tile_count).max(),
        "tile_disagreement": all().map(|report| report.tile_disagreement).reduce(f64::max),
        "fill_k": all().map(|report| report.fill_k).reduce(f64::max),
        "fill_l": all().map(|report| report.fill_l).reduce(f64::max),
        "converged": all().all(|report| report.converged),
        "factorizations": all().map(|report| report.factorizations).sum::<usize>(),
        "optimizer_steps": all().map(|report| report.optimizer_steps).sum::<usize>(),
        "notices": all().flat_map(|report| &report.notices).map(notice_json).collect::<Vec<_>>(),
    })
}

fn column_json(used: &ColumnUse) -> Value {
    let effects = used.effects.iter();
    let effects =
        effects.map(|own| json!({ "kind": own.kind.to_string(), "variance": own.variance }));
    json!({
        "name": used.column.id.title(),
        "relevance": used.relevance,
        "effects": effects.collect::<Vec<_>>(),
    })
}

fn normal_json(posterior: Normal) -> Value {
    json!({ "mean": posterior.mean, "sd": posterior.variance.sqrt() })
}

fn coefficient_json(coefficient: &Coefficient, schema: &Schema) -> Value {
    let name = terms::coefficient_name(coefficient, schema);
    merged(normal_json(coefficient.posterior), json!({ "name": name }))
}

fn term_json(term: &Term, spread: &Spread, schema: &Schema) -> Value {
    let factors = term.factors().iter().map(|factor| {
        let mut own = json!({ "family": factor.family().to_string(), "length_scales": spread.length_scales(factor) });
        if let Some(features) = factor.features() {
            own["columns"] = columns::titles(schema, features).into();
        }
        own
    });
    json!({ "magnitude": term.magnitude(), "factors": factors.collect::<Vec<_>>() })
}
