//! What the user can say about how a table is written.

use std::str::FromStr;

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
    /// Lines to pass over at the top.
    pub skip: usize,
    /// Marks for a missing value, besides the usual ones.
    pub missing: Vec<String>,
    /// How much [`Batches`](crate::Batches) reads at a time.
    pub batch: BatchSize,
    /// A first row that holds all of these is a header.
    pub(crate) expected_names: Vec<String>,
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
}

impl Default for BatchSize {
    fn default() -> Self {
        Self {
            bytes: 100 << 20,
            rows: 1 << 20,
        }
    }
}

/// The decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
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
