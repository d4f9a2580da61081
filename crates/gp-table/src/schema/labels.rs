//! Whether a column can be the label.

use super::columns::stray_word;
use super::levels::{Levels, Sameness};
use crate::{Error, Fault, Limit, Notice, Table};

/// The classes of the training table. If `declared` categorical, they are taken as they come.
pub(super) fn read(
    table: &Table,
    column: usize,
    declared: bool,
    notices: &mut Vec<Notice>,
) -> Result<Levels, Error> {
    let classes = |sameness| Levels::read(table, column, sameness, Some(Limit::Classes));
    if declared {
        return classes(Sameness::Spelling);
    }
    let labels = classes(Sameness::Meaning)?;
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
        (false, _, false) => Limit::Classes.most(),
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
    labels.require_distinct(table)?;
    let alone = levels.iter().filter(|level| level.count == 1);
    let classes = Vec::from_iter(alone.map(|level| level.cell(table)));
    let (column, count) = (table.id(column), levels.len());
    if count > 10 && words().next().is_none() {
        notices.push(Notice::ManyNumericClasses { column, count });
    } else if !classes.is_empty() && count > 2 && rows >= 20 {
        notices.push(Notice::RareClasses { column, classes });
    }
    Ok(labels)
}
