//! What was assumed or passed over on the way from a file to features.

use std::fmt;

use crate::wording::{all_shown, listed, shown};
use crate::{Cell, ColumnId, Excerpt, Row};

/// Something that the user should hear of, though the table was taken. Lines count from 1.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Notice {
    /// The character set of this name was guessed.
    #[error("the text is not UTF-8, so it was read as {0}")]
    GuessedCharset(&'static str),
    /// Commas were taken as decimal marks, not as delimiters.
    #[error("read as one column with decimal commas")]
    SingleColumn,
    /// A title ends on this line.
    #[error("passed over a title that ends on line {0}")]
    Title(usize),
    /// The header on this line might be data.
    #[error("took line {0} as the header, though it holds numbers")]
    NumericHeader(usize),
    /// A comment served as the header.
    #[error("took the column names from the comment above the data")]
    NamesFromComment,
    /// These lines would be rows but for a comment mark.
    #[error("passed over rows that are commented out: line {0}")]
    CommentedRows(Excerpt<usize>),
    /// Comments start on these lines, below the top of the table.
    #[error("passed over comments among the rows: line {0}")]
    Comments(Excerpt<usize>),
    /// These last lines hold only delimiters.
    #[error("passed over empty rows at the end: line {0}")]
    EmptyRows(Excerpt<usize>),
    /// The rows that start on these lines hold line ends.
    #[error("a quoted field runs over several lines: line {0}")]
    MultilineRows(Excerpt<usize>),
    /// Nothing shows that the point in this cell is decimal.
    #[error("took the point in {} as decimal, though it may separate thousands", shown(.0))]
    UnprovenPoint(String),
    /// A workbook has more sheets after the one that was read.
    #[error("read the sheet {}, and not {}", shown(.name), all_shown(.others))]
    #[non_exhaustive]
    OtherSheets {
        /// The one that was read.
        name: String,
        /// The visible ones after it.
        others: Vec<String>,
    },
    /// These cells of a sheet hold errors.
    #[error("took cells with errors as missing values: {0}")]
    ErrorCells(Excerpt<Cell>),
    /// These columns hold lists, and were read as empty.
    #[error("lists cannot be read, so these columns are empty: {}", listed(.0))]
    ListColumns(Vec<ColumnId>),
    /// A later LIBSVM file has indices outside those of the model's columns. This is the first.
    #[error("passed over indices that the model does not use, such as {0}")]
    UnusedIndices(Cell),
    /// A column of dates has years of two digits.
    #[error("took {cell} as {date}")]
    #[non_exhaustive]
    ShortYear {
        /// The first date.
        cell: Cell,
        /// How it was read, as ISO 8601 has it.
        date: String,
    },
    /// A column of a few different dates was taken as categories, for want of their order.
    #[error(
        "{0} holds dates whose day and month could be either way round, so they are categories"
    )]
    UnclearDates(ColumnId),
    /// A column of a few different dates or times was taken as categories, as a cell is neither.
    #[error("{cell} is not a date or time, so {column} is categories")]
    #[non_exhaustive]
    NotAllDates {
        /// The feature.
        column: ColumnId,
        /// The first such cell.
        cell: Cell,
    },
    /// Columns of the training table were not simply taken as numbers.
    #[error("{treatment}: {}", listed(.columns))]
    #[non_exhaustive]
    Columns {
        /// What became of them.
        treatment: Treatment,
        /// Which they are.
        columns: Vec<ColumnId>,
    },
    /// The label may be a measurement.
    #[error("the label, {column}, has {count} different numbers")]
    #[non_exhaustive]
    ManyNumericClasses {
        /// The label.
        column: ColumnId,
        /// How many classes it has.
        count: usize,
    },
    /// Some classes have a single row.
    #[error("the label, {column}, has classes of one row only, which may be slips: {}", listed(.classes))]
    #[non_exhaustive]
    RareClasses {
        /// The label.
        column: ColumnId,
        /// The classes of one row.
        classes: Vec<Cell>,
    },
    /// Rows with missing values were not encoded.
    #[error("skipped {0}")]
    SkippedRows(Gaps),
    /// Rows with missing features were encoded with their gaps.
    #[error("kept {0}")]
    KeptRows(Gaps),
    /// A feature has categories that the schema lacks.
    #[error(
        "{column} has categories unseen in training, taken as none of the known ones: {categories}"
    )]
    #[non_exhaustive]
    UnseenCategories {
        /// The feature.
        column: ColumnId,
        /// The new categories.
        categories: Excerpt<Cell>,
    },
    /// The training table had names, and this one has none.
    #[error("there is no header, so the columns were matched by position")]
    UnnamedTable,
    /// This table has names, and the training table had none.
    #[error("the model has no column names, so the columns were matched by position")]
    UnnamedSchema,
    /// The training table had weights, and this one has none.
    #[error("there is no column of weights, so each row counts once")]
    NoWeights,
}

/// What became of a column of the training table. Notices come in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Treatment {
    /// Kept, though it runs 1, 2, 3, … down the table.
    RowCounter,
    /// Left out, as it only tells rows apart.
    Identifier,
    /// Left out, as it has one value.
    Constant,
    /// Left out, as it holds the rows' names.
    RowNames,
    /// Left out, as it has no values.
    Empty,
    /// Left out, as the file declares other columns to be its inputs.
    NotAnInput,
    /// Made features of its [`TimePart`](crate::TimePart)s.
    Dates,
    /// Times of day or durations, read as hours.
    Hours,
    /// Percentages or money, read as numbers.
    Amounts,
    /// Made one feature for each category.
    OneHot,
    /// Made one feature that holds the codes of its categories.
    Coded,
}

/// The rows of a table that have missing values.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gaps {
    /// How many there are.
    pub rows: usize,
    /// The first of them.
    pub first: Row,
    pub(crate) table_rows: usize,
    /// The column with the most comes first.
    pub(crate) columns: Vec<ColumnGaps>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ColumnGaps {
    pub column: ColumnId,
    pub count: usize,
}

impl fmt::Display for Treatment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::RowCounter => "kept, though it only counts the rows",
            Self::Identifier => "left out as an identifier",
            Self::Constant => "left out as constant",
            Self::RowNames => "left out as row names",
            Self::Empty => "left out, as it has no values",
            Self::NotAnInput => "left out, as the file does not list it as an input",
            Self::Dates => "taken as dates",
            Self::Hours => "taken as times, in hours",
            Self::Amounts => "taken as percentages or money",
            Self::OneHot => "one-hot encoded",
            Self::Coded => "taken as categories",
        })
    }
}

impl fmt::Display for Gaps {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rows, total, first) = (self.rows, self.table_rows, self.first);
        let counted = |gaps: &ColumnGaps| format!("{} in {}", gaps.count, gaps.column);
        let columns = listed(self.columns.iter().map(counted));
        write!(
            formatter,
            "{rows} of {total} rows with missing values, the first on {first}: {columns}"
        )
    }
}
