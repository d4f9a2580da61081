//! Typed columns: what every reader makes, and all that a schema sees.

use std::borrow::Cow;
use std::sync::Arc;

use super::pages::Pages;
use super::span::{Span, trim};

/// A column in memory, for [`Table::from_columns`](crate::Table::from_columns).
#[derive(Debug, Clone)]
pub struct Column {
    pub(super) name: String,
    pub(super) cells: Cells,
}

impl Column {
    /// Numbers, with NaN for a gap. The name may be empty.
    pub fn numbers(name: impl Into<String>, numbers: impl IntoIterator<Item = f64>) -> Self {
        let (name, cells) = (name.into(), Cells::Numbers(Vec::from_iter(numbers)));
        Self { name, cells }
    }

    /// Text, with an empty string for a gap. Cells mean what they would in a file: `NA` is a gap
    /// too, and `1.5` a number.
    pub fn text(name: impl Into<String>, cells: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let cells = cells.into_iter().map(|cell| trim(cell.as_ref()).into());
        let (name, cells) = (name.into(), Cells::Text(cells.collect()));
        Self { name, cells }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Cells {
    /// NaN is a gap.
    Numbers(Vec<f64>),
    Text(Vec<Box<str>>),
    /// Text left in its file. Until the column has a role, `3.10` may be a number or a category.
    Fields {
        pages: Arc<Pages>,
        spans: Vec<Span>,
    },
}

impl Cells {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Text(cells) => cells.len(),
            Self::Fields { spans, .. } => spans.len(),
        }
    }

    pub fn text(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Numbers(numbers) if numbers[row].is_nan() => "".into(),
            Self::Numbers(numbers) => numbers[row].to_string().into(),
            Self::Text(cells) => Cow::Borrowed(&cells[row]),
            Self::Fields { pages, spans } => spans[row].value(pages.of_row(row)),
        }
    }
}

/// The cells that are held as text.
pub(super) fn written_cells(columns: &[Cells]) -> impl Iterator<Item = Cow<'_, str>> {
    let is_written = |cells: &&Cells| !matches!(cells, Cells::Numbers(_));
    let written = columns.iter().filter(is_written);
    written.flat_map(|cells| (0..cells.len()).map(|row| cells.text(row)))
}
