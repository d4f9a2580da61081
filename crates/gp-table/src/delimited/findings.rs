//! What only all the cells can show, gathered page by page.

use std::ops::Range;

use super::rows::Rows;
use crate::table::{Marks, Notation};
use crate::{Decimal, Delimiter, Notice};

/// Each finding only grows, so a reading that starts from the last ones never changes its mind.
#[derive(Debug, Clone, Default)]
pub(crate) struct Findings {
    pub marks: Marks,
    /// The first number with a point, where semicolons delimit.
    first_point: Option<String>,
    /// The columns up to the last that has a name or a value. A delimiter at the end of each line
    /// leaves one with neither.
    pub width: usize,
    /// Two rows of a table that starts double-spaced have no blank line between them.
    pub has_adjoining_rows: bool,
}

impl Findings {
    /// Takes in the rows of `page`, whose text is `text`.
    pub(super) fn gather(
        &mut self,
        rows: &Rows,
        page: Range<usize>,
        text: &str,
        delimiter: Delimiter,
        notation: &Notation,
    ) {
        let is_filled =
            |&column: &usize| page.clone().any(|row| !rows.cell(row, column).is_empty());
        if let Some(last) = (self.width..rows.width()).rfind(is_filled) {
            self.width = last + 1;
        }
        if notation.is_declared() {
            return;
        }
        let row_cells = |row| (0..rows.width()).map(move |column| rows.cell(row, column));
        let cells = || page.clone().flat_map(row_cells);
        for decimal in [Decimal::Point, Decimal::Comma] {
            // Most pages are cleared by one search: a cell holds the delimiter only in quotes.
            let mark = decimal.mark();
            let sign = if delimiter.matches(mark) { b'"' } else { mark };
            if !self.marks.has(decimal) && text.as_bytes().contains(&sign) {
                self.marks.seek(decimal, cells());
            }
        }
        // Where semicolons delimit, points usually separate thousands.
        if delimiter == Delimiter::Byte(b';') && self.first_point.is_none() && text.contains('.') {
            let first =
                cells().find(|cell| cell.contains('.') && notation.value(cell).is_numeric());
            self.first_point = first.map(String::from);
        }
    }

    /// Tells of a cell such as `1.234` whose point is taken as decimal, though nothing shows it.
    pub fn notice(&self, settled: &Notation) -> Option<Notice> {
        let is_unproven = !settled.doubts_points() && !self.marks.has(Decimal::Point);
        let cell = self.first_point.clone().filter(|_| is_unproven);
        cell.map(Notice::UnprovenPoint)
    }
}
