//! Whether a column that is not all numbers is nearly so, categories, or a name for each row.

use std::collections::HashSet;

use super::columns::stray_word;
use crate::table::Value;
use crate::{Error, Fault, Table};

/// Counts over the cells of a column that are not missing.
#[derive(Debug, Default)]
pub(super) struct Census {
    numbers: usize,
    pub fractions: usize,
    distinct_numbers: usize,
    words: usize,
    distinct_words: usize,
    first_word: usize,
    /// Words such as `12%`, `$5` and `1 000`.
    amounts: usize,
    /// Words such as `12 kg` and `2024-01-31`.
    digit_led: usize,
}

impl Census {
    pub fn new(table: &Table, column: usize) -> Result<Self, Fault> {
        let (mut census, mut seen) = (Self::default(), HashSet::new());
        let mut claim = table.budget().open();
        for row in (0..table.row_count()).rev() {
            if seen.len() == seen.capacity() {
                // The set doubles, and holds both sizes while it does.
                claim.resize(4 * seen.len() * size_of::<String>())?;
                seen.try_reserve(1)?;
            }
            let (cell, value) = (table.cell(row, column), table.value(row, column));
            if value == Value::Word {
                let bare = cell.trim_matches(['%', '$', '€', '£', '¥', '\'', ' ', '\u{a0}']);
                let unsigned = bare.trim_start_matches(['-', '+', '$', '€', '£']);
                census.amounts += usize::from(matches!(
                    table.notation.value(&bare.replace([' ', '\'', '’'], "")),
                    Value::Number(_) | Value::Unclear
                ));
                census.digit_led += usize::from(unsigned.starts_with(char::is_numeric));
                census.words += 1;
                census.first_word = row;
                census.distinct_words += usize::from(seen.insert(cell));
            } else if value != Value::Missing {
                census.fractions +=
                    usize::from(matches!(value, Value::Number(number) if number.fract() != 0.0));
                census.numbers += 1;
                census.distinct_numbers += usize::from(seen.insert(cell));
            }
        }
        Ok(census)
    }

    /// A few numbers may be codes among categories; many, or many different ones, are measurements.
    pub fn is_numeric(&self) -> bool {
        self.numbers >= self.words || self.distinct_numbers > self.distinct_words.max(4)
    }

    pub fn require_text(&self, table: &Table, column: usize) -> Result<(), Error> {
        if 2 * self.amounts > self.words
            || (self.is_varied() && 10 * self.digit_led >= 9 * self.words)
        {
            return Err(table.cell_error(self.first_word, column, Fault::Decorated));
        }
        if self.fractions > 1 {
            Err(stray_word(table, self.first_word, column))
        } else {
            Ok(())
        }
    }

    pub fn is_varied(&self) -> bool {
        self.distinct_words > 20 || self.is_nearly_unique()
    }

    pub fn distinct_share(&self) -> f64 {
        (self.distinct_numbers + self.distinct_words) as f64 / (self.numbers + self.words) as f64
    }

    pub fn is_nearly_unique(&self) -> bool {
        self.numbers + self.words >= 8 && self.distinct_share() >= 0.9
    }
}
