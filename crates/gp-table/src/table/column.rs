//! Typed columns: what every reader makes, and all that a schema sees.

use std::borrow::Cow;
use std::sync::Arc;

use super::pages::Pages;
use super::span::Span;
use super::typed::{Datum, Typed};

/// A column in memory, for [`Table::from_columns`](crate::Table::from_columns).
#[derive(Debug, Clone)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) cells: Typed,
    pub(crate) is_nominal: bool,
}

impl Column {
    /// Numbers, with NaN for a gap. The name may be empty.
    pub fn numbers(name: impl Into<String>, numbers: impl IntoIterator<Item = f64>) -> Self {
        let (name, mut cells) = (name.into(), Typed::default());
        (numbers.into_iter()).for_each(|number| cells.push(Datum::Number(number)));
        Self {
            name,
            cells,
            is_nominal: false,
        }
    }

    /// Text, with an empty string for a gap. Cells mean what they would in a file: `NA` is a gap
    /// too, and `1.5` a number.
    pub fn text(name: impl Into<String>, texts: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let (name, mut cells) = (name.into(), Typed::default());
        (texts.into_iter()).for_each(|text| cells.push(Datum::Text(text.as_ref())));
        Self {
            name,
            cells,
            is_nominal: false,
        }
    }

    /// As [`text`](Self::text), for values that are categories even if they are numbers.
    pub fn categories(name: impl Into<String>, texts: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self {
            is_nominal: true,
            ..Self::text(name, texts)
        }
    }
}

#[derive(Debug)]
pub(crate) enum Cells {
    Typed(Typed),
    /// Text left in its file. Until the column has a role, `3.10` may be a number or a category.
    Fields {
        pages: Arc<Pages>,
        spans: Vec<Span>,
    },
}

impl Cells {
    pub fn len(&self) -> usize {
        match self {
            Self::Typed(cells) => cells.len(),
            Self::Fields { spans, .. } => spans.len(),
        }
    }

    pub fn text(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Typed(cells) => cells.get(row).text(),
            Self::Fields { pages, spans } => spans[row].value(pages.of_row(row)),
        }
    }

    /// The cell, if it was stored as a number and not as text.
    pub fn number(&self, row: usize) -> Option<f64> {
        match self {
            Self::Typed(cells) => cells.number(row),
            Self::Fields { .. } => None,
        }
    }
}
