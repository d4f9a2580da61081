//! Why a table or a schema was refused, and where.

use std::collections::TryReserveError;
use std::{fmt, io};

use crate::limits::MAGNITUDE;
use crate::wording::{all_shown, shown};
use crate::{Cell, ColumnId, Delimiter, Limit, Row};

/// A fault, with the row and the column that show it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Error {
    /// What is wrong.
    pub fault: Fault,
    /// The row, if one is to blame.
    pub row: Option<Row>,
    /// The column, if one is to blame.
    pub column: Option<ColumnId>,
}

/// What is wrong. Unless a variant says otherwise, its text is that of the cell at fault.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The input could not be read.
    #[error("{0}")]
    Io(#[source] io::Error),
    /// The table or one of its columns is too large.
    #[error("{}", over(*.0))]
    TooLarge(Limit),
    /// An allocation failed.
    #[error("there is not enough memory to hold the table")]
    OutOfMemory,
    /// The table needs more than this [`max_memory`](crate::ReadOptions::max_memory).
    #[error("the table needs more than the {:.1} MiB of memory that it may take", *.0 as f64 / 1048576.0)]
    OverMemory(u64),
    /// The input is in a format that this build leaves out.
    #[error(
        "this is {format}, which is read only if gp-table is built with the cargo feature {feature}"
    )]
    #[non_exhaustive]
    NeedsFeature {
        /// What the input is.
        format: &'static str,
        /// The feature that reads it.
        feature: &'static str,
    },
    /// The input breaks the rules of its format, or ends too soon.
    #[error("the {format} is damaged or cut short: {}", printable(.reason))]
    #[non_exhaustive]
    Damaged {
        /// What the input is.
        format: &'static str,
        /// What its decoder found.
        reason: String,
    },
    /// The input uses this part of its format, which is not read.
    #[error("{0} cannot be read; save the table without them")]
    Unsupported(&'static str),
    /// An archive holds these files, any of which could be the table.
    #[error("the archive holds several files ({}); unpack the one to read", all_shown(.0))]
    SeveralTables(Vec<String>),
    /// A workbook lacks the sheet that was asked for.
    #[error("there is no sheet {}; the sheets are {}", shown(.wanted), all_shown(.available))]
    #[non_exhaustive]
    NoSuchSheet {
        /// The name that was not found.
        wanted: String,
        /// The workbook's names.
        available: Vec<String>,
    },
    /// A sheet is nearly all empty space, because of a cell far from the others.
    #[error("a cell lies far outside the table, so that the sheet is nearly empty; delete it")]
    StrayCell,
    /// A line breaks the grammar of its format.
    #[error("expected {expected}, but found {}", shown(.found))]
    #[non_exhaustive]
    Syntax {
        /// What should be there.
        expected: &'static str,
        /// What is.
        found: String,
    },
    /// A value is not among those that the file declares for its column.
    #[error("{} is not among the values that the header declares", shown(.0))]
    Undeclared(String),
    /// The input is this other kind of file.
    #[error("this is {0}, not a table that can be read; save or unpack it as CSV")]
    NotText(&'static str),
    /// The bytes are not text in the character set of this name.
    #[error("the text is not valid {0}")]
    Charset(&'static str),
    /// There are no rows.
    #[error("the table is empty: it has no data rows")]
    Empty,
    /// A quoted field does not end.
    #[error("a quote opens here and is not closed at the end of a field")]
    OpenQuote,
    /// A line has too many fields or too few.
    #[error("found {found} field(s) where the table has {expected}, separated by {delimiter}")]
    #[non_exhaustive]
    Ragged {
        /// The fields on this line.
        found: usize,
        /// The fields on the others.
        expected: usize,
        /// What split them.
        delimiter: Delimiter,
    },
    /// A stream of one column was taken as double-spaced, and then proved not to be.
    #[error(
        "the blank lines above were taken as double spacing, but this row has none before it, so they may be missing values"
    )]
    UnevenSpacing,
    /// A stream's columns were matched without its last, which then proved not to be empty.
    #[error(
        "this column was empty until here, so the rows above were matched to the model's columns without it"
    )]
    LateColumn,
    /// A column in memory does not have this many rows, as the first has.
    #[error("its length is not that of the first column, {0}")]
    UnequalLength(usize),
    /// The first row could be names or data.
    #[error("{} stands out, so this line could be a header or data", shown(.0))]
    UnclearHeader(String),
    /// A header was declared, and either this row or the comment above it could be the one.
    #[error("this line looks like data, and the comment above it like names")]
    TwoHeaders,
    /// A number such as `1,234` has two readings.
    #[error("the mark in {} could be decimal or separate thousands", shown(.0))]
    UnclearNumber(String),
    /// A date such as `01/02/2024` has two readings.
    #[error("the day and the month in {} could be either way round", shown(.0))]
    UnclearDate(String),
    /// There is something else among dates or times.
    #[error("{} is not a date or time like those of its column", shown(.0))]
    NotADate(String),
    /// There is something else among percentages or amounts of money.
    #[error("{} is not an amount in {}, like those of its column", shown(.value), shown(.unit))]
    #[non_exhaustive]
    OtherUnit {
        /// The cell.
        value: String,
        /// That of the others.
        unit: String,
    },
    /// There is a word among numbers.
    #[error("{} is not a number", shown(.0))]
    NotANumber(String),
    /// The first row of data has no numbers, and the next has.
    #[error("{} is not a number, and this line looks like units or a second header", shown(.0))]
    SecondHeader(String),
    /// A number is infinite or too large.
    #[error("{} is not a finite number within ±{MAGNITUDE:e}", shown(.0))]
    Infinite(String),
    /// A column holds neither plain numbers nor likely categories.
    #[error("values such as {} look like numbers with units or spaces, or dates in an unknown form", shown(.0))]
    Decorated(String),
    /// A weight is negative or too large.
    #[error("{} is not a weight: weights are numbers from 0 to 2^53", shown(.0))]
    NotAWeight(String),
    /// A number of trials is negative, fractional or too large.
    #[error("{} is not a count: trials are whole numbers from 0 to 2^53", shown(.0))]
    NotACount(String),
    /// A label is more than its trials, or a share above one.
    #[error("{} means more successes than the row's {trials} trial(s)", shown(.value))]
    #[non_exhaustive]
    TooManySuccesses {
        /// The label.
        value: String,
        /// The row's trials.
        trials: u64,
    },
    /// A label is negative, or comes to no whole number of successes.
    #[error("{} is no whole number of successes in the row's {trials} trial(s)", shown(.value))]
    #[non_exhaustive]
    NotSuccesses {
        /// The label.
        value: String,
        /// The row's trials.
        trials: u64,
    },
    /// A longitude is beyond ±360.
    #[error("{} is not a longitude: those are degrees within ±360", shown(.0))]
    NotALongitude(String),
    /// A latitude is beyond ±90.
    #[error("{} is not a latitude: those are degrees within ±90; are longitude and latitude swapped?", shown(.0))]
    NotALatitude(String),
    /// Two values such as `Yes` and `yes` may be one.
    #[error("{} is nearly the same as {} on {}", shown(.value), shown(&.usual.text), .usual.row)]
    #[non_exhaustive]
    NearDuplicate {
        /// The rarer spelling.
        value: String,
        /// The commoner one.
        usual: Cell,
    },
    /// The label has this many values, too many to be likely classes.
    #[error("the label has {0} different values, so this is probably the wrong column")]
    ImplausibleLabel(usize),
    /// The label has only this value.
    #[error("every usable row has the label {}: a single class, where at least two are needed", shown(.0))]
    SingleClass(String),
    /// The label has only this value once rows with a missing feature are skipped.
    #[error("skipping the rows with a missing feature leaves only the label {}: a single class, where at least two are needed", shown(.0))]
    SingleCompleteClass(String),
    /// A label was not seen in training.
    #[error("the label {} is none of the model's classes ({})", shown(.value), all_shown(.classes))]
    #[non_exhaustive]
    UnknownClass {
        /// The label.
        value: String,
        /// Those that the model has.
        classes: Vec<String>,
    },
    /// Columns that the roles or the schema name are absent.
    #[error("there is no column {}; the columns are {}", all_shown(.wanted), headings(.available))]
    #[non_exhaustive]
    NoSuchColumn {
        /// The names that were not found.
        wanted: Vec<String>,
        /// The table's names; empty where a column has none.
        available: Vec<String>,
    },
    /// A column that is used shares this name with another.
    #[error("more than one column is called {}", shown(.0))]
    RepeatedName(String),
    /// A column was chosen twice.
    #[error("a column can be only one of label, weight, trials and feature")]
    TwoRoles,
    /// Every column has another role, or was left out.
    #[error("no column is left to use as a feature")]
    NoFeatures,
    /// A column that was asked for has only gaps.
    #[error("it has no value in any usable row")]
    NoValues,
    /// No row is left, though those with a missing feature are kept.
    #[error("every row lacks its label or its weight, or has a weight of zero")]
    NoLabelledRows,
    /// No row is left once those with a missing feature are skipped too.
    #[error("every row has a missing value or a weight of zero")]
    NoCompleteRows,
    /// Names cannot be matched, and the table's width does not tell which column is which.
    #[error(
        "cannot tell by position which of the {found} column(s) are the model's ({}); \
         give the table a header, or exactly the training table's columns",
        all_shown(.needed)
    )]
    #[non_exhaustive]
    Positions {
        /// The table's width.
        found: usize,
        /// The titles of the columns that the schema needs.
        needed: Vec<String>,
    },
    /// A saved schema has this unknown version.
    #[error("its table schema has version {0}, and this program reads versions 1 and 2")]
    SchemaVersion(String),
    /// A saved schema cannot be parsed, for this reason.
    #[error("its table schema is damaged: {0}")]
    DamagedSchema(String),
    /// A saved schema does not give this many features.
    #[error("its table schema does not describe the model's {0} features")]
    SchemaMismatch(usize),
}

fn over(limit: Limit) -> String {
    match limit {
        Limit::Categories | Limit::Codes => format!("there are more than {limit} to encode"),
        Limit::Classes => {
            format!("the label has more than {limit}, so this is probably the wrong column")
        }
        _ => format!("the table is over the limit of {limit}"),
    }
}

/// A decoder may quote the file.
fn printable(reason: &str) -> String {
    reason
        .chars()
        .filter(|c| !c.is_control())
        .take(200)
        .collect()
}

fn headings(names: &[String]) -> String {
    match names.iter().all(String::is_empty) {
        true => format!("numbered 1 to {}, with no header", names.len()),
        false => all_shown(names),
    }
}

pub(crate) fn require_within(limit: Limit, size: usize) -> Result<(), Fault> {
    match size <= limit.most() {
        true => Ok(()),
        false => Err(Fault::TooLarge(limit)),
    }
}

/// An empty vector with room for `length` items.
pub(crate) fn reserved<T>(length: usize) -> Result<Vec<T>, Fault> {
    let mut items = Vec::new();
    items.try_reserve_exact(length)?;
    Ok(items)
}

/// `items` in a vector, if there is room for `most` of them.
pub(crate) fn collected<T>(most: usize, items: impl Iterator<Item = T>) -> Result<Vec<T>, Fault> {
    let mut all = reserved(most)?;
    all.extend(items);
    Ok(all)
}

pub(crate) fn pushed<T>(items: &mut Vec<T>, item: T) -> Result<(), Fault> {
    make_room(items, 1)?;
    items.push(item);
    Ok(())
}

/// Grows by an eighth. Thousands of columns that doubled would hold far more than they count.
pub(crate) fn make_room<T>(items: &mut Vec<T>, more: usize) -> Result<(), Fault> {
    if items.capacity() - items.len() < more {
        items.try_reserve_exact(more.max(items.len() / 8 + 16))?;
    }
    Ok(())
}

impl From<TryReserveError> for Fault {
    fn from(_: TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

/// A fault that had to pass through a reader comes out as it went in.
impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Io)
    }
}

impl Fault {
    pub(crate) fn damaged(format: &'static str, reason: impl ToString) -> Self {
        let reason = reason.to_string();
        Self::Damaged { format, reason }
    }

    pub(crate) fn expected(expected: &'static str, found: &str) -> Self {
        let found = found.into();
        Self::Syntax { expected, found }
    }

    pub(crate) fn at(self, row: Option<Row>, column: Option<ColumnId>) -> Error {
        let fault = self;
        Error { fault, row, column }
    }

    pub(crate) fn on_line(self, line: usize) -> Error {
        self.at(Some(Row::Line(line)), None)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.at(None, None)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.row, &self.column) {
            (Some(row), Some(column)) => write!(formatter, "{row}, {column}: ")?,
            (Some(row), None) => write!(formatter, "{row}: ")?,
            (None, Some(column)) => write!(formatter, "{column}: ")?,
            (None, None) => {}
        }
        self.fault.fmt(formatter)
    }
}

impl std::error::Error for Error {}
