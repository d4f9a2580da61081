//! Why a table was refused, and where.

use std::fmt;

use super::limits;

/// A fault, with the line and the column that show it.
#[derive(Debug)]
pub struct TableError {
    pub line: Option<usize>,
    pub column: Option<String>,
    pub fault: Fault,
}

/// What is wrong with a table. Values are already [`shown`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    #[error("{0}")]
    Io(#[from] std::io::Error),
    #[error("the table is over the limit of {limit} {what}")]
    TooLarge { what: &'static str, limit: usize },
    #[error("there is not enough memory to hold the table")]
    OutOfMemory,
    #[error("this is {0}, not a text table; save or unpack it as CSV")]
    NotText(&'static str),
    #[error("the text is not valid {0}; name its encoding with --encoding, or save it as UTF-8")]
    Encoding(&'static str),
    #[error("the table is empty: it has no data rows")]
    Empty,
    #[error("a quote opens here and is not closed at the end of a field")]
    OpenQuote,
    #[error(
        "found {found} field(s) where the table has {expected}, separated by {delimiter}; \
         mend the line, or see --delimiter and --skip"
    )]
    Ragged {
        found: usize,
        expected: usize,
        delimiter: super::Delimiter,
    },
    #[error(
        "{0} stands out, so this line could be a header or data; pass --header yes or --header no"
    )]
    UnclearHeader(String),
    #[error(
        "this line looks like data, and the comment above it like names; leave out --header to use the comment, or add --skip {skip} to use this line"
    )]
    TwoHeaders { skip: usize },
    #[error(
        "the mark in {0} could be decimal or separate thousands; pass --decimal point or --decimal comma"
    )]
    UnclearNumber(String),
    #[error("{0} is not a number; mend it, or see --missing, --categorical and --decimal")]
    NotANumber(String),
    #[error(
        "{0} is not a number, and this line looks like units or a second header; \
         remove it, or pass over lines above the header with --skip"
    )]
    SecondHeader(String),
    #[error("{0} is not a finite number within ±{most:e}", most = limits::MAGNITUDE)]
    Infinite(String),
    #[error(
        "values such as {0} look like dates, or numbers with units or spaces; \
         write plain numbers, or list the column under --ignore or --categorical"
    )]
    Decorated(String),
    #[error("{0} is not a count: weights are whole numbers from 0 to 2^53")]
    NotACount(String),
    #[error(
        "{value} is nearly the same as {other} on line {other_line}; \
         spell them alike, or list the column under --categorical to keep them apart"
    )]
    NearDuplicate {
        value: String,
        other: String,
        other_line: usize,
    },
    #[error(
        "the label has {0} different values, so this is probably the wrong column; \
         choose another with --label, or list it under --categorical if they are classes"
    )]
    ImplausibleLabel(usize),
    #[error(
        "the label has more than {} different values, so this is probably the wrong column; choose another with --label",
        limits::CLASSES
    )]
    TooManyClasses,
    #[error(
        "there are more than {} different values to encode; leave the column out with --ignore",
        limits::CATEGORIES
    )]
    TooManyCategories,
    #[error(
        "every usable row has the label {0}: a single class, where at least two are needed (see --label)"
    )]
    SingleClass(String),
    #[error("the label {value} is none of the model's classes ({classes})")]
    UnknownClass { value: String, classes: String },
    #[error("there is no column {name}; the columns are {available}")]
    NoSuchColumn { name: String, available: String },
    #[error("more than one column is called {0}")]
    RepeatedName(String),
    #[error("a column can be only one of label, weight and feature")]
    TwoRoles,
    #[error("no column is left to use as a feature; see --features and --delimiter")]
    NoFeatures,
    #[error("every row has a missing value or a weight of zero")]
    NoCompleteRows,
    #[error(
        "cannot tell by position which of the {found} column(s) are the model's ({needed}); give the table a header, or exactly the training table's columns"
    )]
    Positions { found: usize, needed: String },
}

impl Fault {
    pub(crate) fn on_line(self, line: usize) -> TableError {
        TableError {
            line: Some(line),
            column: None,
            fault: self,
        }
    }
}

impl From<Fault> for TableError {
    fn from(fault: Fault) -> Self {
        Self {
            line: None,
            column: None,
            fault,
        }
    }
}

impl fmt::Display for TableError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.line, &self.column) {
            (Some(line), Some(column)) => write!(formatter, "line {line}, {column}: ")?,
            (Some(line), None) => write!(formatter, "line {line}: ")?,
            (None, Some(column)) => write!(formatter, "{column}: ")?,
            (None, None) => {}
        }
        self.fault.fmt(formatter)
    }
}

impl std::error::Error for TableError {}

/// A user's text for a message: quoted, cut short, and with control characters escaped.
pub fn shown(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut characters = text.chars();
    let start: String = characters.by_ref().take(LONGEST).collect();
    let rest = if characters.next().is_some() {
        "…"
    } else {
        ""
    };
    format!("{start:?}{rest}")
}

/// The first few of `items`, and how many more there are.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    const MOST: usize = 12;
    let mut items = items.into_iter();
    let start = items.by_ref().take(MOST).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => start,
        more => format!("{start} and {more} more"),
    }
}
