//! The text of a table's rows, and the lines that they came from.

use crate::Fault;
use crate::budget::Claim;
use crate::error::pushed;

/// Text in pieces that each hold whole rows, so that a span into one fits 32 bits however large
/// the table is.
#[derive(Debug, Default)]
pub(crate) struct Pages {
    texts: Vec<String>,
    page_of_row: Vec<u32>,
}

impl Pages {
    pub fn row_count(&self) -> usize {
        self.page_of_row.len()
    }

    /// The text that the spans of `row` point into.
    pub fn of_row(&self, row: usize) -> &str {
        &self.texts[self.page_of_row[row] as usize]
    }

    /// Adds `text` as the page of the next `rows` rows. There are fewer pages than cells.
    pub fn push(&mut self, text: &str, rows: usize) -> Result<(), Fault> {
        let mut page = String::new();
        page.try_reserve_exact(text.len())?;
        page.push_str(text);
        self.page_of_row.try_reserve(rows)?;
        let index = self.texts.len() as u32;
        self.page_of_row.resize(self.row_count() + rows, index);
        pushed(&mut self.texts, page)
    }
}

/// The line on which each row starts. Rows on successive lines take no memory.
#[derive(Debug, Default)]
pub(crate) struct Lines {
    runs: Vec<Run>,
    row_count: usize,
}

#[derive(Debug, Clone, Copy)]
struct Run {
    first_row: usize,
    first_line: usize,
}

impl Run {
    fn line(&self, row: usize) -> usize {
        self.first_line + (row - self.first_row)
    }
}

impl Lines {
    pub fn row_count(&self) -> usize {
        self.row_count
    }

    pub fn of_row(&self, row: usize) -> usize {
        self.runs[self.runs.partition_point(|run| run.first_row <= row) - 1].line(row)
    }

    pub fn push(&mut self, line: usize, claim: &mut Claim) -> Result<(), Fault> {
        let row = self.row_count;
        if self.runs.last().is_none_or(|run| run.line(row) != line) {
            let run = Run {
                first_row: row,
                first_line: line,
            };
            claim.grow(size_of::<Run>())?;
            pushed(&mut self.runs, run)?;
        }
        self.row_count += 1;
        Ok(())
    }
}
