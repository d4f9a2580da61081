//! Predictions as a table, with a row for each row of the input.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::HashSet;
use std::io;
use std::ops::Range;

use gp_classify::Predictions;
use gp_table::KeptColumn;
use gp_table::wording::shown;

use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::table_output::{Format, TableWriter, Values};

/// Cells that are laid out at a time.
const CHUNK_CELLS: usize = 1 << 20;

/// A row of some predictions.
#[derive(Debug, Clone, Copy)]
pub struct Answer<'a> {
    pub predictions: &'a Predictions,
    pub row: usize,
}

/// The kept columns, the class, its probabilities and latent value, and then any of the command's own.
#[derive(Debug)]
pub struct PredictionTable {
    pub names: Vec<String>,
    /// Each class as its column shows it.
    classes: Vec<String>,
    /// Whether text that a spreadsheet would run is written after an apostrophe.
    is_guarded: bool,
    has_guarded_a_cell: Cell<bool>,
    console: Console,
}

/// How text that a spreadsheet would run as a formula is written.
#[derive(Debug, Clone, Copy, clap::Args)]
pub struct Guard {
    /// Put no apostrophe before a class or kept cell that a spreadsheet would run as a formula
    #[arg(long)]
    verbatim: bool,
}

fn is_formula(text: &str) -> bool {
    let is_number = || {
        text.replace([',', '%'], "")
            .parse::<f64>()
            .is_ok_and(f64::is_finite)
    };
    text.len() > 1 && text.starts_with(['=', '+', '-', '@']) && !is_number()
}

impl PredictionTable {
    pub fn new(
        classes: &[&str],
        kept: &[KeptColumn],
        more: impl IntoIterator<Item = String>,
        format: Format,
        guard: Guard,
        console: Console,
    ) -> Outcome<Self> {
        let mut table = Self {
            names: Vec::new(),
            classes: Vec::new(),
            is_guarded: format.runs_formulas() && !guard.verbatim,
            has_guarded_a_cell: Cell::new(false),
            console,
        };
        let titles = kept.iter().map(|column| column.id.title());
        let mut names = Vec::from_iter(titles.map(|title| table.guarded(&title).into_owned()));
        names.push("class".into());
        names.extend(classes.iter().map(|class| format!("p_{class}")));
        if classes.len() == 2 {
            names.extend(["latent_mean".into(), "latent_variance".into()]);
        }
        names.extend(more);
        let mut seen = HashSet::new();
        if let Some(twice) = names.iter().find(|&name| !seen.insert(name)) {
            return Err(Failure::usage(format!(
                "--keep would give the output two columns called {}",
                shown(twice)
            )));
        }
        table.names = names;
        for &class in classes {
            let is_guarded = table.is_guarded && is_formula(class);
            if is_guarded {
                console.notice(format_args!(
                    "the class {} is written after an apostrophe, so that spreadsheets keep it as text (see --verbatim)",
                    shown(class)
                ));
            }
            let apostrophe = if is_guarded { "'" } else { "" };
            table.classes.push(format!("{apostrophe}{class}"));
        }
        Ok(table)
    }

    /// A kept cell after an apostrophe, if it needs one.
    fn guarded<'a>(&self, cell: &'a str) -> Cow<'a, str> {
        if !(self.is_guarded && is_formula(cell)) {
            return cell.into();
        }
        if !self.has_guarded_a_cell.replace(true) {
            self.console.notice(format_args!(
                "kept cells such as {} are written after an apostrophe, so that spreadsheets keep them as text (see --verbatim)",
                shown(cell)
            ));
        }
        format!("'{cell}").into()
    }

    /// `answers` has an entry for each row, as `kept` does. `more` gives the last columns of some rows.
    pub fn write<'a>(
        &self,
        writer: &mut TableWriter,
        kept: &[KeptColumn],
        answers: &[Option<Answer>],
        more: impl Fn(Range<usize>) -> Vec<Values<'a>>,
    ) -> io::Result<()> {
        let size = CHUNK_CELLS.div_ceil(self.names.len());
        for start in (0..answers.len()).step_by(size) {
            let rows = start..answers.len().min(start + size);
            let cells = kept.iter().map(|column| &column.cells[rows.clone()]);
            let cells =
                cells.map(|cells| Vec::from_iter(cells.iter().map(|own| self.guarded(own))));
            let cells = Vec::from_iter(cells);
            let copied = cells.iter().map(|cells| {
                Values::Text(
                    cells
                        .iter()
                        .map(|own| (!own.is_empty()).then_some(&**own))
                        .collect(),
                )
            });
            let own = self.columns(&answers[rows.clone()]);
            let mut columns = Vec::from_iter(copied.chain(own));
            for column in more(rows) {
                columns.push(column);
            }
            writer.write(&columns)?;
        }
        Ok(())
    }

    fn columns(&self, answers: &[Option<Answer>]) -> Vec<Values<'_>> {
        let mut columns = Vec::new();
        let class = |own: Answer| &*self.classes[own.predictions.class_indices()[own.row]];
        columns.push(Values::Text(
            answers.iter().map(|own| own.map(class)).collect(),
        ));
        let numbers = |value: &dyn Fn(Answer) -> f64| {
            Values::Numbers(answers.iter().map(|own| own.map(value)).collect())
        };
        for class in 0..self.classes.len() {
            columns.push(numbers(&|own| {
                own.predictions.probabilities()[(own.row, class)]
            }));
        }
        if self.classes.len() == 2 {
            columns.push(numbers(&|own| own.predictions.latent_means()[(own.row, 0)]));
            columns.push(numbers(&|own| {
                own.predictions.latent_variances()[(own.row, 0)]
            }));
        }
        columns
    }
}
