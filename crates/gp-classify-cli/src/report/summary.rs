//! Results for people.

use std::fmt::Display;

use gp_classify::kernels::Term;
use gp_classify::{Report, Score};
use gp_table::wording::{listed, shown};
use gp_table::{FeatureColumn, Schema};

use super::json::term_name;
use crate::columns::{self, ColumnUse};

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
        let terms = || reports.iter().flat_map(|report| report.kernel.terms());
        let kernels = distinct(terms().map(term_name)).into_iter().map(|name| {
            let alike = Vec::from_iter(terms().filter(|term| term_name(term) == name));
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

fn reads(term: &Term, column: &FeatureColumn) -> bool {
    term.factors().iter().any(|factor| {
        let all = factor.length_scales();
        let own = all.get(column.features.clone()).unwrap_or(all);
        own.iter().any(|&length| length < UNREAD)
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
