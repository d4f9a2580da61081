//! The rows of one batch, as they are gathered.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use crate::BatchSize;
use crate::budget::{Budget, Claim};
use crate::error::{pushed, require_within};
use crate::table::{Cells, Lines, Pages, Span};
use crate::{Error, Fault, Limit};

#[derive(Debug)]
pub(super) struct Rows {
    columns: Vec<Vec<Span>>,
    lines: Lines,
    pages: Pages,
    claim: Claim,
    encoded_bytes: usize,
    size: BatchSize,
}

impl Rows {
    /// Each row will take `encoded_bytes` more once it is encoded.
    pub fn new(width: usize, size: BatchSize, encoded_bytes: usize, budget: &Budget) -> Self {
        Self {
            columns: vec![Vec::new(); width],
            lines: Lines::default(),
            pages: Pages::default(),
            claim: budget.open(),
            encoded_bytes,
            size,
        }
    }

    pub fn count(&self) -> usize {
        self.lines.row_count()
    }

    /// Whether there is no room for another row, `at` this offset in the open page.
    pub fn is_full(&self, at: usize) -> bool {
        let encoded = self.count().saturating_mul(self.encoded_bytes);
        let bytes = encoded.saturating_add(self.claim.bytes() + at);
        self.size.is_reached(self.count(), bytes)
    }

    /// Adds a row to the open page. Fields that are not given are empty.
    pub fn push(&mut self, fields: &[Span], line: usize) -> Result<(), Error> {
        let mut push = || {
            require_within(Limit::Cells, (self.count() + 1) * self.columns.len())?;
            self.claim
                .grow(self.columns.len() * size_of::<Span>() + size_of::<u32>())?;
            for (column, spans) in self.columns.iter_mut().enumerate() {
                pushed(spans, fields.get(column).copied().unwrap_or_default())?;
            }
            self.lines.push(line, &mut self.claim)
        };
        push().map_err(|fault| fault.on_line(line))
    }

    /// Keeps `text` for the rows that were added since the last page, and says which they are.
    pub fn close_page(&mut self, text: &str) -> Result<Range<usize>, Fault> {
        let rows = self.pages.row_count()..self.count();
        if !rows.is_empty() {
            self.claim.grow(text.len())?;
            self.pages.push(text, rows.len())?;
        }
        Ok(rows)
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// A cell of a page that is closed.
    pub fn cell(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.columns[column][row].value(self.pages.of_row(row))
    }

    /// The first `width` columns, the lines, and the memory of both.
    pub fn finish(self, width: usize) -> (Vec<Cells>, Lines, Claim) {
        let pages = Arc::new(self.pages);
        let columns = self.columns.into_iter().take(width).map(|mut spans| {
            spans.shrink_to_fit();
            let pages = Arc::clone(&pages);
            Cells::Fields { pages, spans }
        });
        (columns.collect(), self.lines, self.claim)
    }
}
