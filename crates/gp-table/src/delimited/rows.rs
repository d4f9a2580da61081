//! The rows of one batch, as they are gathered.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use crate::BatchSize;
use crate::error::{pushed, require_within};
use crate::table::{Cells, Lines, Pages, Span};
use crate::{Error, Fault, Limit};

#[derive(Debug)]
pub(super) struct Rows {
    columns: Vec<Vec<Span>>,
    lines: Lines,
    pages: Pages,
    /// The length of all the pages.
    text_bytes: usize,
    /// What a row takes beside its text.
    row_bytes: usize,
    size: BatchSize,
}

impl Rows {
    /// Each row will take `encoded_bytes` more once it is encoded.
    pub fn new(width: usize, size: BatchSize, encoded_bytes: usize) -> Self {
        Self {
            columns: vec![Vec::new(); width],
            lines: Lines::default(),
            pages: Pages::default(),
            text_bytes: 0,
            row_bytes: width * size_of::<Span>() + size_of::<u32>() + encoded_bytes,
            size,
        }
    }

    pub fn count(&self) -> usize {
        self.lines.row_count()
    }

    /// Whether there is no room for another row, `at` this offset in the open page.
    pub fn is_full(&self, at: usize) -> bool {
        let bytes =
            (self.count().saturating_mul(self.row_bytes)).saturating_add(self.text_bytes + at);
        self.count() > 0 && (self.count() >= self.size.rows || bytes >= self.size.bytes)
    }

    /// Adds a row to the open page. Fields that are not given are empty.
    pub fn push(&mut self, fields: &[Span], line: usize) -> Result<(), Error> {
        let mut push = || {
            require_within(Limit::Cells, (self.count() + 1) * self.columns.len())?;
            for (column, spans) in self.columns.iter_mut().enumerate() {
                pushed(spans, fields.get(column).copied().unwrap_or_default())?;
            }
            self.lines.push(line)
        };
        push().map_err(|fault| fault.on_line(line))
    }

    /// Keeps `text` for the rows that were added since the last page, and says which they are.
    pub fn close_page(&mut self, text: &str) -> Result<Range<usize>, Fault> {
        let rows = self.pages.row_count()..self.count();
        if !rows.is_empty() {
            self.pages.push(text, rows.len())?;
            self.text_bytes += text.len();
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

    /// The first `width` columns, and the lines.
    pub fn finish(self, width: usize) -> (Vec<Cells>, Lines) {
        let pages = Arc::new(self.pages);
        let columns = self.columns.into_iter().take(width).map(|mut spans| {
            spans.shrink_to_fit();
            let pages = Arc::clone(&pages);
            Cells::Fields { pages, spans }
        });
        (columns.collect(), self.lines)
    }
}
