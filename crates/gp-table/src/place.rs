//! Where something is in a table.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::wording::shown;

/// Where a row is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Row {
    /// The line of a text file on which it starts, or its row in a sheet, from 1.
    Line(usize),
    /// Its index in a table that has no lines, from 0. Messages count from 1.
    Index(usize),
}

/// Which column is meant.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(expecting = "struct Column")]
#[non_exhaustive]
pub struct ColumnId {
    /// Empty if it has none.
    pub name: String,
    /// From 0. Messages count from 1.
    pub position: usize,
}

/// A value in a column, where it first appears.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell {
    /// As it is written.
    pub text: String,
    /// Where it is.
    pub row: Row,
}

impl ColumnId {
    pub(crate) fn unnamed(position: usize) -> Self {
        let name = String::new();
        Self { name, position }
    }

    /// The name, or one such as `column 3` if there is none.
    pub fn title(&self) -> String {
        match self.name.as_str() {
            "" => self.to_string(),
            name => name.into(),
        }
    }
}

impl fmt::Display for Row {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(formatter, "line {line}"),
            Self::Index(index) => write!(formatter, "row {}", index.saturating_add(1)),
        }
    }
}

impl fmt::Display for ColumnId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "column {}", self.position.saturating_add(1))?;
        match self.name.as_str() {
            "" => Ok(()),
            name => write!(formatter, " ({})", shown(name)),
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} ({})", shown(&self.text), self.row)
    }
}
