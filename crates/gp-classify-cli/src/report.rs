//! Results as text for people and as JSON for programs. The JSON keys are a contract.

use std::fmt::Display;

use gp_classify::kernels::Term;
use gp_classify::{Notice, Report, Score};
use gp_table::wording::shown;
use serde_json::{Value, json};

use crate::console::Console;

/// Lines of a name and a value, aligned.
#[derive(Debug, Default)]
pub struct Summary(Vec<String>);

impl Summary {
    pub fn add(&mut self, name: &str, value: impl Display) {
        self.0.push(format!("{name:<16} {value}"));
    }

    pub fn gap(&mut self) {
        self.0.push(String::new());
    }

    pub fn add_fit(&mut self, report: &Report) {
        self.add("model", report.summary());
        self.add("log evidence", format_args!("{:.4}", report.log_evidence));
        self.add(
            "leave-one-out",
            format_args!("{:.4} (summed log density)", report.loo_log_density),
        );
        self.add(
            "fill",
            format_args!(
                "K {:.2} %, L {:.2} %",
                100.0 * report.fill_k,
                100.0 * report.fill_l
            ),
        );
        let end = if report.converged {
            "converged"
        } else {
            "did not converge"
        };
        let (factorizations, steps) = (report.factorizations, report.optimizer_steps);
        self.add(
            "EP",
            format_args!("{end}; {factorizations} factorisations, {steps} optimiser steps"),
        );
    }

    pub fn add_score(&mut self, score: &Score) {
        self.add("error", format_args!("{:.4}", score.error));
        self.add("nlpd", format_args!("{:.4}", score.nlpd));
    }
}

impl Display for Summary {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0.join("\n"))
    }
}

/// Prints the notices of one model's `reports`, each after `place` and its class.
pub fn announce(reports: &[Report], classes: &[&str], place: &str, console: Console) {
    for (report, class) in reports.iter().zip(classes) {
        let place = match reports.len() {
            1 => place.to_owned(),
            _ => format!("{place}class {}: ", shown(class)),
        };
        report
            .notices
            .iter()
            .for_each(|notice| console.fit_notice(&place, notice));
    }
}

/// One object with the keys of both.
pub fn merged(mut object: Value, more: Value) -> Value {
    if let (Some(object), Value::Object(more)) = (object.as_object_mut(), more) {
        object.extend(more);
    }
    object
}

pub fn score_json(score: &Score) -> Value {
    json!({ "error": score.error, "nlpd": score.nlpd, "rows": score.rows })
}

/// Totals over `reports`, with the kernel of the first.
pub fn fit_json(reports: &[Report]) -> Value {
    let all = || reports.iter();
    let terms = reports
        .first()
        .map_or(&[][..], |report| report.kernel.terms());
    json!({
        "log_evidence": all().map(|report| report.log_evidence).sum::<f64>(),
        "gradient": all().flat_map(|report| &report.gradient).collect::<Vec<_>>(),
        "loo_log_density": all().map(|report| report.loo_log_density).sum::<f64>(),
        "kernel": terms.iter().map(term_name).collect::<Vec<_>>().join("+"),
        "magnitude": terms.first().map(Term::magnitude),
        "length_scales": terms.iter().take(1).flat_map(Term::factors).flat_map(|factor| factor.length_scales()).collect::<Vec<_>>(),
        "terms": terms.iter().map(term_json).collect::<Vec<_>>(),
        "inducing_count": all().map(|report| report.inducing_count).max(),
        "fill_k": all().map(|report| report.fill_k).reduce(f64::max),
        "fill_l": all().map(|report| report.fill_l).reduce(f64::max),
        "converged": all().all(|report| report.converged),
        "factorizations": all().map(|report| report.factorizations).sum::<usize>(),
        "optimizer_steps": all().map(|report| report.optimizer_steps).sum::<usize>(),
        "notices": all().flat_map(|report| &report.notices).map(notice_json).collect::<Vec<_>>(),
    })
}

fn notice_json(notice: &Notice) -> Value {
    json!({ "kind": notice.kind(), "message": notice.to_string() })
}

fn term_name(term: &Term) -> String {
    let names: Vec<_> = term
        .factors()
        .iter()
        .map(|factor| factor.family().to_string())
        .collect();
    if names.is_empty() {
        "constant".into()
    } else {
        names.join("*")
    }
}

fn term_json(term: &Term) -> Value {
    let factors = term.factors().iter().map(|factor| {
        json!({ "family": factor.family().to_string(), "length_scales": factor.length_scales() })
    });
    json!({ "magnitude": term.magnitude(), "factors": factors.collect::<Vec<_>>() })
}
