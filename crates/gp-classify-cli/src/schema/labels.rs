//! Whether a column can be the label.

use super::columns::stray_word;
use super::levels::{Levels, Sameness};
use crate::table::{Fault, Table, TableError, limits, listed, shown};

/// The classes of the training table. If `declared` categorical, they are taken as they come.
pub(super) fn read(
    table: &Table,
    column: usize,
    declared: bool,
    notices: &mut Vec<String>,
) -> Result<Levels, TableError> {
    let sameness = if declared {
        Sameness::Spelling
    } else {
        Sameness::Meaning
    };
    let labels = Levels::read(table, column, sameness, limits::CLASSES);
    let labels = labels.ok_or_else(|| table.column_error(column, Fault::TooManyClasses))?;
    if declared {
        return Ok(labels);
    }
    let levels = &labels.levels;
    let rows: usize = levels.iter().map(|level| level.count).sum();
    let words = || levels.iter().filter(|level| level.number.is_none());
    let fractions = levels
        .iter()
        .filter_map(|level| level.number)
        .any(|number| number.fract() != 0.0);
    let mostly_different = 2 * levels.len() > rows;
    let most = match (words().next().is_none(), fractions, mostly_different) {
        (true, true, true) => 2,
        (true, true, false) | (_, _, true) => 10,
        (true, false, false) => 20,
        (false, _, false) => limits::CLASSES,
    };
    if levels.len() > most {
        return Err(table.column_error(column, Fault::ImplausibleLabel(levels.len())));
    }
    if let Some(word) = words().next()
        && levels.len() - words().count() >= 2
        && 10 * words().map(|level| level.count).sum::<usize>() <= rows
    {
        return Err(stray_word(table, word.first_row, column));
    }
    labels.require_distinct(table, column)?;
    let alone: Vec<_> = levels.iter().filter(|level| level.count == 1).collect();
    let name = table.describe(column);
    if levels.len() > 10 && words().next().is_none() {
        notices.push(format!(
            "the label, {name}, has {} different numbers; is it the right column (see --label)?",
            levels.len()
        ));
    } else if !alone.is_empty() && levels.len() > 2 && rows >= 20 {
        let places = alone.iter().map(|level| {
            format!(
                "{} (line {})",
                shown(&level.text),
                table.line(level.first_row)
            )
        });
        notices.push(format!(
            "the label, {name}, has classes of one row only, which may be slips: {}",
            listed(places)
        ));
    }
    Ok(labels)
}
