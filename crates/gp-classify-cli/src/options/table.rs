//! Options about a table's format and its columns.

use gp_classify_cli::schema::Roles;
use gp_classify_cli::table::{Decimal, Delimiter, ReadOptions};

use super::values;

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
    #[arg(long, value_name = "NAME", value_parser = values::encoding)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// Whether the first row holds the column names
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// Lines to pass over at the top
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
}

impl TableOptions {
    pub fn read_options(&self) -> ReadOptions {
        ReadOptions {
            delimiter: self.delimiter,
            decimal: self.decimal,
            encoding: self.encoding,
            header: self.header,
            skip: self.skip,
            missing: self.missing.clone(),
            ..ReadOptions::default()
        }
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Columns (by name, or by number from 1)")]
pub struct ColumnOptions {
    /// The column to predict [default: the last]
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
    /// The columns to predict from [default: all others but identifiers and constants]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    features: Vec<String>,
    /// Columns to leave out
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        conflicts_with = "features"
    )]
    ignore: Vec<String>,
    /// Columns whose values are categories, exactly as written
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    categorical: Vec<String>,
    /// A column that says how many times each row counts
    #[arg(long, value_name = "COLUMN")]
    weights: Option<String>,
}

impl ColumnOptions {
    pub fn roles(&self, expected_feature_count: Option<usize>) -> Roles {
        Roles {
            label: self.label.clone(),
            features: self.features.clone(),
            ignore: self.ignore.clone(),
            categorical: self.categorical.clone(),
            weights: self.weights.clone(),
            expected_feature_count,
        }
    }
}
