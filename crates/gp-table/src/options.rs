//! What the user can say about how a table is written.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Delimiter;

/// What is known about a table. Start from the default, in which everything is detected.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// What separates fields.
    pub delimiter: Option<Delimiter>,
    /// The decimal mark; the other may then separate thousands.
    pub decimal: Option<Decimal>,
    /// The character set, unless the file has a byte-order mark.
    pub charset: Option<Charset>,
    /// Whether the first row holds the column names.
    pub header: Option<bool>,
    /// Lines, or rows of a sheet, to pass over at the top.
    pub skip: usize,
    /// The sheet of a workbook, by name or by number from 1. By default the first that is visible
    /// and not empty.
    pub sheet: Option<String>,
    /// The order of dates such as `01/02/2024`.
    pub date_order: Option<DateOrder>,
    /// Marks for a missing value, besides the usual ones.
    pub missing: Vec<String>,
    /// Usual marks for a missing value, such as `NA`, that are to be categories or classes. Among
    /// numbers they remain gaps.
    pub not_missing: Vec<String>,
    /// The most bytes that reading the table and encoding it may hold at a time, past which they fail
    /// with [`Fault::OverMemory`](crate::Fault::OverMemory). It applies to each batch, so keep
    /// [`BatchSize::bytes`] well below it.
    pub max_memory: Option<u64>,
    /// How much [`Batches`](crate::Batches) reads at a time.
    pub batch: BatchSize,
    /// A first row that holds all of these is a header.
    pub(crate) expected_names: Vec<String>,
    /// The names of the columns that the schema uses, if this is a later table.
    pub(crate) training_names: Option<Vec<String>>,
    /// The training table had decimal commas, so `1.234` may be a thousand and more.
    pub(crate) expects_decimal_commas: bool,
}

/// A batch ends with the row that reaches either bound.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct BatchSize {
    /// The memory that its rows take, as read and as encoded. The default is 100 MiB.
    pub bytes: usize,
    /// Its rows. The default is 2²⁰.
    pub rows: usize,
}

impl BatchSize {
    pub(crate) const UNBOUNDED: Self = Self {
        bytes: usize::MAX,
        rows: usize::MAX,
    };

    /// Whether a batch of this size has no room for another row.
    pub(crate) fn is_reached(self, rows: usize, bytes: usize) -> bool {
        rows > 0 && (rows >= self.rows || bytes >= self.bytes)
    }
}

impl Default for BatchSize {
    fn default() -> Self {
        Self {
            bytes: 100 << 20,
            rows: 1 << 20,
        }
    }
}

/// What comes first in a date that is all numbers, unless that is a year of four digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DateOrder {
    /// 31/01/2024
    DayFirst,
    /// 01/31/2024
    MonthFirst,
    /// 24/01/31
    YearFirst,
}

/// The decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl Decimal {
    pub(crate) fn mark(self) -> u8 {
        match self {
            Self::Point => b'.',
            Self::Comma => b',',
        }
    }

    /// The mark that stands in `cell` where the last separator of thousands would.
    pub(crate) fn before_last_three(cell: &str) -> Option<Self> {
        match cell.as_bytes() {
            [.., b'.', _, _, _] => Some(Self::Point),
            [.., b',', _, _, _] => Some(Self::Comma),
            _ => None,
        }
    }
}

/// A character set, parsed from a name such as `utf-16le`, `windows-1251` or `shift_jis`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Charset(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Charset {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let label = match text.to_ascii_lowercase().as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "latin-1" => "latin1",
            _ => text,
        };
        let found = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Self);
        found.ok_or("expected an encoding such as utf-8, utf-16le, windows-1251, gbk or shift_jis")
    }
}
