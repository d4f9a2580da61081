//! Options about a table's format.

use std::path::Path;

use gp_table::{Charset, Delimiter, ReadOptions};

use crate::console::Console;
use crate::data::Input;

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum DateOrder {
    /// 31/01/2024
    Dmy,
    /// 01/31/2024
    Mdy,
    /// 24/01/31
    Ymd,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Table format (detected unless given)")]
pub struct TableOptions {
    /// comma, semicolon, tab, space, pipe or one punctuation mark
    #[arg(long, value_name = "MARK")]
    delimiter: Option<Delimiter>,
    /// The decimal mark; the other may then separate thousands
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// Such as utf-16le, windows-1251 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<Charset>,
    /// Whether the first row holds the column names
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// The order of day, month and year in dates such as 01/02/2024; the model remembers it
    #[arg(long, value_name = "ORDER")]
    dates: Option<DateOrder>,
    /// The sheet of a workbook, by name or by number from 1 [default: the first with cells]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Lines, or rows of a sheet, to pass over at the top
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    skip: usize,
    /// More marks for a missing value, such as -999; the model remembers them
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    missing: Vec<String>,
    /// Marks such as NA that are categories, not missing values; the model remembers them
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    not_missing: Vec<String>,
}

impl TableOptions {
    /// The table at `path`, in this format.
    pub fn input<'a>(&self, path: &'a Path, console: Console) -> Input<'a> {
        let mut options = ReadOptions::default();
        options.delimiter = self.delimiter;
        options.decimal = self.decimal.map(|mark| match mark {
            Decimal::Point => gp_table::Decimal::Point,
            Decimal::Comma => gp_table::Decimal::Comma,
        });
        options.date_order = self.dates.map(|order| match order {
            DateOrder::Dmy => gp_table::DateOrder::DayFirst,
            DateOrder::Mdy => gp_table::DateOrder::MonthFirst,
            DateOrder::Ymd => gp_table::DateOrder::YearFirst,
        });
        options.sheet = self.sheet.clone();
        options.not_missing = self.not_missing.clone();
        options.charset = self.encoding;
        options.header = self.header;
        options.skip = self.skip;
        options.missing = self.missing.clone();
        Input {
            path,
            options,
            console,
        }
    }
}
