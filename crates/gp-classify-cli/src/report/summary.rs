//! Results for people.

use std::fmt::Display;

use gp_classify::ep_core::Normal;
use gp_classify::kernels::Term;
use gp_classify::{Report, Score};
use gp_table::wording::{listed, shown};
use gp_table::{FeatureColumn, Schema};
use table_model::columns::{self, ColumnUse};
use table_model::terms::{self, bare_name};

/// A term does not read a feature whose length-scale is this long.
const UNREAD: f64 = 1e99;
/// The most columns that one line names.
const MOST_NAMED: usize = 6;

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

    /// Totals over `reports`, with the kernel of the first.
    pub fn add_fit(&mut self, reports: &[Report]) {
        let all = || reports.iter();
        match reports {
            [] => {}
            [only] => self.add("model", only.summary()),
            [first, ..] => {
                self.add("model", "each class against the rest");
                self.add("first class", first.summary());
            }
        }
        let evidence: f64 = all().map(|report| report.log_evidence).sum();
        self.add("log evidence", format_args!("{evidence:.4}"));
        let density: f64 = all().map(|report| report.loo_log_density).sum();
        self.add(
            "leave-one-out",
            format_args!("{density:.4} (summed log density)"),
        );
        let percent = |fill: fn(&Report) -> f64| 100.0 * all().map(fill).fold(0.0, f64::max);
        let (k, l) = (percent(|own| own.fill_k), percent(|own| own.fill_l));
        self.add("fill", format_args!("K {k:.2} %, L {l:.2} %"));
        let end = match all().all(|report| report.converged) {
            true => "converged",
            false => "did not converge",
        };
        let factorizations: usize = all().map(|report| report.factorizations).sum();
        let steps: usize = all().map(|report| report.optimizer_steps).sum();
        self.add(
            "EP",
            format_args!("{end}; {factorizations} factorisations, {steps} optimiser steps"),
        );
        if let Some(tiles @ 1..) = all().map(|report| report.tile_count).max() {
            let most = all().map(|own| own.tile_disagreement).fold(0.0, f64::max);
            self.add(
                "tiles",
                format_args!("{tiles}, which differ by at most {most:.1e}"),
            );
        }
    }

    /// Each kind of term with the columns that it reads, and the columns that matter most.
    pub fn add_columns(&mut self, reports: &[Report], schema: &Schema) {
        let ranked = columns::ranked(schema, reports);
        let title = |used: &ColumnUse| shown(&used.column.id.title());
        let terms = || {
            reports
                .iter()
                .flat_map(|report| report.kernel.terms())
                .filter(|term| terms::exists(term))
        };
        let kernels = distinct(terms().map(bare_name)).into_iter().map(|name| {
            let alike = Vec::from_iter(terms().filter(|term| bare_name(term) == name));
            let is_read = |used: &&ColumnUse| alike.iter().any(|term| reads(term, &used.column));
            match briefly(ranked.iter().filter(is_read).map(title)) {
                columns if columns.is_empty() => name,
                columns => format!("{name} on {columns}"),
            }
        });
        let kinds = ranked.iter().flat_map(|used| &used.effects);
        let effects = distinct(kinds.map(|own| own.kind)).into_iter().map(|kind| {
            let has_kind = |used: &&ColumnUse| used.effects.iter().any(|own| own.kind == kind);
            let columns = briefly(ranked.iter().filter(has_kind).map(title));
            format!("{kind} effect of {columns}")
        });
        for (index, line) in kernels.chain(effects).enumerate() {
            self.add(if index == 0 { "terms" } else { "" }, line);
        }
        let weighed = |used: &ColumnUse| format!("{} {:.2}", title(used), used.relevance);
        self.add("relevance", briefly(ranked.iter().map(weighed)));
    }

    /// A table of them, if there are any. `class` is the one that the report sets against the rest.
    pub fn add_coefficients(&mut self, report: &Report, schema: &Schema, class: Option<&str>) {
        let slopes = report.coefficients.iter();
        let slopes =
            slopes.map(|own| (shown(&terms::coefficient_name(own, schema)), own.posterior));
        let rows = Vec::from_iter(
            report
                .intercept
                .map(|own| ("intercept".into(), own))
                .into_iter()
                .chain(slopes),
        );
        if rows.is_empty() {
            return;
        }
        let heading = class.map_or("coefficient".into(), |own| format!("class {}", shown(own)));
        let names = rows.iter().map(|row| &row.0).chain([&heading]);
        let width = names.map(|name| name.chars().count()).fold(16, usize::max);
        self.gap();
        self.0.push(format!(
            "{heading:<width$} {:>11} {:>11}   95 % interval",
            "mean", "sd"
        ));
        for (name, Normal { mean, variance }) in rows {
            let deviation = variance.sqrt();
            let [mean, sd, low, high] = [
                mean,
                deviation,
                mean - 1.96 * deviation,
                mean + 1.96 * deviation,
            ]
            .map(|value| as_precise_as(value, deviation));
            self.0.push(format!(
                "{name:<width$} {mean:>11} {sd:>11}   {low} to {high}"
            ));
        }
    }

    pub fn add_score(&mut self, score: &Score) {
        self.add("error", format_args!("{:.4}", score.error));
        self.add("nlpd", format_args!("{:.4}", score.nlpd));
        self.add("Brier", format_args!("{:.4}", score.brier));
        match score.auc {
            Some(auc) => self.add("AUC", format_args!("{auc:.4}")),
            None => self.add("AUC", "undefined, as the rows have one class"),
        }
    }
}

impl Display for Summary {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0.join("\n"))
    }
}

/// To the third digit of its standard deviation.
fn as_precise_as(value: f64, deviation: f64) -> String {
    match deviation.log10().floor() as i32 {
        exponent @ -5..=5 => format!("{value:.*}", (2 - exponent).max(0) as usize),
        _ => format!("{value:.3e}"),
    }
}

fn reads(term: &Term, column: &FeatureColumn) -> bool {
    term.factors().iter().any(|factor| {
        let mut lengths = column
            .features
            .clone()
            .filter_map(|own| factor.length_scale(own));
        lengths.any(|length| length < UNREAD)
    })
}

/// In the order of their first appearance.
fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}

fn briefly(mut items: impl Iterator<Item = String>) -> String {
    let start = listed(items.by_ref().take(MOST_NAMED));
    match items.count() {
        0 => start,
        more => format!("{start} and {more} more"),
    }
}
