//! Our results beside the published ones, in Markdown.

use super::dimension::{DIMENSIONS, FAMILIES, Sweep, TRUE_LENGTH_SCALE};
use super::model::{ByModel, ColdRun, Mode, Model};
use super::real::Comparison;
use super::regression::NOISE_VARIANCE;
use super::scaling::{SEARCH_TOLERANCE, Study};
use super::{FULL, Plan};

/// What the paper reports for one simulated problem.
struct Published {
    speed_up: &'static str,
    /// Its Table 1, at the full plan's sizes.
    fills: [&'static str; 5],
}

/// In the order of the problems.
const PUBLISHED: [Published; 2] = [
    Published {
        speed_up: "10–20",
        fills: [
            "12/5 = 2.6",
            "15/5 = 3.2",
            "18/5 = 3.6",
            "19/5 = 4.1",
            "19/4 = 4.3",
        ],
    },
    Published {
        speed_up: "3–7",
        fills: [
            "83/36 = 2.3",
            "72/17 = 4.3",
            "82/20 = 4.0",
            "90/23 = 3.9",
            "96/21 = 4.6",
        ],
    },
];

pub fn markdown(
    plan: &Plan,
    sweeps: &[Sweep],
    studies: &[Study],
    comparisons: &[Comparison<'_>],
) -> String {
    let mut blocks = vec![format!(
        "Results of the {} run of `cargo xtask reproduce`. Times are in seconds of wall clock; threads: {}. \
         Hyperparameters are at their posterior mode, sought in their logarithms, under a half Student-t prior \
         with 4 degrees of freedom and scale 6. The classifiers have a length-scale for each feature and search \
         by L-BFGS. A `+` marks a search that stopped at its limit of {} steps.",
        plan.name,
        rayon::current_num_threads(),
        plan.max_steps
    )];
    blocks.extend(dimension(plan, sweeps));
    blocks.extend(scaling(plan, studies));
    blocks.extend(fill(plan, studies));
    if !comparisons.is_empty() {
        blocks.extend(scores(plan, comparisons));
        blocks.extend(times(comparisons));
    }
    blocks.join("\n\n") + "\n"
}

/// The header and each row are cells joined by bars.
fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    let rule = "---|".repeat(header.split('|').count());
    rows.fold(format!("| {header} |\n|{rule}"), |text, row| {
        format!("{text}\n| {row} |")
    })
}

/// To two significant digits, or as a whole number.
fn brief(value: f64) -> String {
    let decimals = (1.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

fn each<T>(by_model: &ByModel<T>, show: impl Fn(&T) -> String) -> String {
    by_model.each_ref().map(show).join(" / ")
}

fn steps(mode: &Mode) -> String {
    let mark = if mode.reached_step_limit { "+" } else { "" };
    let bound = if mode.is_memory_bound {
        " (memory-bound)"
    } else {
        ""
    };
    format!("{}{mark}{bound}", mode.steps)
}

fn unless_converged(converged: bool) -> &'static str {
    if converged { "" } else { " (EP not converged)" }
}

fn seconds(run: &ColdRun) -> String {
    brief(run.seconds) + unless_converged(run.converged)
}

fn dimension(plan: &Plan, sweeps: &[Sweep]) -> [String; 3] {
    let shown = [0, 2, 6, DIMENSIONS.len() - 1];
    let rows = FAMILIES.iter().zip(sweeps).map(|(family, sweep)| {
        let lengths = sweep.quantiles(0.5, |estimate| estimate.length_scale);
        let fills = sweep.quantiles(0.5, |estimate| 100.0 * estimate.fill_k);
        let cells = shown.map(|k| format!("{:.1} / {:.0}", lengths[k], fills[k]));
        format!("{family} | {}", cells.join(" | "))
    });
    let header = shown.map(|k| format!("D = {}", DIMENSIONS[k])).join(" | ");
    [
        "## Figure 2: length-scale and fill against D".to_owned(),
        format!(
            "Median length-scale / fill of K in per cent, over {} data sets. The paper gives neither their size nor \
             their hyperparameters. Ours have {} points, magnitude 1 and length-scale {TRUE_LENGTH_SCALE}; the \
             magnitude and length-scale are learnt, and the noise variance is held at {NOISE_VARIANCE}.",
            plan.regression_sets, plan.regression_points
        ),
        table(&format!("Kernel | {header}"), rows),
    ]
}

fn scaling(plan: &Plan, studies: &[Study]) -> [String; 3] {
    let rows = studies
        .iter()
        .zip(&PUBLISHED)
        .flat_map(|(study, published)| {
            plan.sizes
                .iter()
                .zip(&study.by_size)
                .map(|(&size, by_model)| {
                    let time = |model: Model| by_model[model as usize].cold_run.seconds;
                    let start = if size > plan.largest_default_start {
                        "previous n"
                    } else {
                        "default"
                    };
                    format!(
                        "{}-D | {size} | {} | {} | {:.1} ({}) | {} | {start} | {}",
                        study.dimension,
                        each(by_model, |m| seconds(&m.cold_run)),
                        each(by_model, |m| m.cold_run.rounds.to_string()),
                        time(Model::Se) / time(Model::Pp3),
                        published.speed_up,
                        each(by_model, |m| format!(
                            "{:.3}{}",
                            m.error,
                            unless_converged(m.mode.converged)
                        )),
                        each(by_model, |m| steps(&m.mode)),
                    )
                })
        });
    [
        "## Figure 3: time and error against n".to_owned(),
        format!(
            "Triples are se / pp3 / FIC with {} optimised inducing inputs. Features are not standardised. The time is \
             that of one run of EP from flat sites to the default tolerance, with assembly and ordering. The error is \
             that of the search's own model (EP tolerance {SEARCH_TOLERANCE}) on {} further points.",
            plan.simulated_inducing, plan.test_rows
        ),
        table(
            "Data | n | EP time | Rounds | se ÷ pp3 (paper) | Test error | Search starts from | Optimiser steps",
            rows,
        ),
    ]
}

fn fill(plan: &Plan, studies: &[Study]) -> [String; 3] {
    let rows = studies
        .iter()
        .zip(&PUBLISHED)
        .flat_map(|(study, published)| {
            let ours = study.by_size.iter().map(|by_model| {
                let Mode { fill_l, fill_k, .. } = by_model[Model::Pp3 as usize].mode;
                format!(
                    "{:.0}/{:.0} = {:.1}",
                    100.0 * fill_l,
                    100.0 * fill_k,
                    fill_l / fill_k
                )
            });
            let theirs = plan.sizes.iter().map(|size| {
                let column = FULL.sizes.iter().position(|full| full == size);
                column.map_or("–", |k| published.fills[k])
            });
            let (ours, theirs) = (Vec::from_iter(ours), Vec::from_iter(theirs));
            [
                format!("{}-D, ours | {}", study.dimension, ours.join(" | ")),
                format!("{}-D, paper | {}", study.dimension, theirs.join(" | ")),
            ]
        });
    let sizes: Vec<_> = plan
        .sizes
        .iter()
        .map(|size| format!("n = {size}"))
        .collect();
    [
        "## Table 1: fill".to_owned(),
        "Fill of L / fill of K, in per cent, for pp3.".to_owned(),
        table(&format!("Data | {}", sizes.join(" | ")), rows),
    ]
}

/// A cell of ours and one of the paper's for each model.
fn side_by_side(ours: ByModel<String>, published: ByModel<&str>) -> String {
    Model::ALL
        .map(|model| format!("{} | {}", ours[model as usize], published[model as usize]))
        .join(" | ")
}

const MODEL_COLUMNS: &str = "se | se, paper | pp3 | pp3, paper | FIC | FIC, paper";

fn scores(plan: &Plan, comparisons: &[Comparison<'_>]) -> [String; 3] {
    let rows = comparisons.iter().map(|Comparison { table, by_model }| {
        let ours = by_model.each_ref().map(|m| {
            format!(
                "{:.2}/{:.2}{}",
                m.error,
                m.nlpd,
                unless_converged(m.folds_converged)
            )
        });
        let cells = side_by_side(ours, table.published.scores);
        format!(
            "{} | {}/{} | {cells}",
            table.published.name,
            table.labels.len(),
            table.feature_count
        )
    });
    [
        "## Table 2: accuracy on real data".to_owned(),
        format!(
            "Error / negative log predictive density, by stratified {}-fold cross-validation. Standardisation and \
             hyperparameters are learnt inside each fold. FIC has {} optimised inducing inputs.",
            plan.folds, plan.real_inducing
        ),
        table(&format!("Data | n/d | {MODEL_COLUMNS}"), rows),
    ]
}

fn times(comparisons: &[Comparison<'_>]) -> [String; 3] {
    let rows = comparisons.iter().map(|Comparison { table, by_model }| {
        let ours = by_model
            .each_ref()
            .map(|m| format!("{}/{}", brief(m.mode.seconds), seconds(&m.cold_run)));
        format!(
            "{} | {:.2} ({}) | {} | {}",
            table.published.name,
            by_model[Model::Pp3 as usize].mode.fill_l,
            table.published.fill_l,
            side_by_side(ours, table.published.times),
            each(by_model, |m| steps(&m.mode)),
        )
    });
    [
        "## Table 3: time on real data".to_owned(),
        "Time of the whole fit / of one run of EP, measured as for Figure 3, on all rows. The paper's times are from \
         its own hardware. Its scaled conjugate gradients took 10 to 12 steps for se and pp3, and always the limit of 50 for FIC."
            .to_owned(),
        table(&format!("Data | Fill of L (paper) | {MODEL_COLUMNS} | Steps: se / pp3 / FIC"), rows),
    ]
}
