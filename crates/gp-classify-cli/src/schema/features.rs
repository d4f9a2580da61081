//! What a column of the training table is good for.

use std::collections::HashSet;

use super::columns::{numbers, stray_word};
use super::levels::{Levels, Sameness};
use crate::table::{Fault, Naming, Table, TableError, Value, limits};

/// The values of a feature column.
#[derive(Debug)]
pub(super) enum Values {
    /// NaN is missing.
    Numbers(Vec<f64>),
    Categories(Levels),
}

/// What the user said about a column.
#[derive(Debug, Clone, Copy)]
pub(super) struct Declared {
    pub feature: bool,
    pub categorical: bool,
}

/// What becomes of a column.
#[derive(Debug)]
pub(super) enum Verdict {
    Feature(Values),
    Constant(Values),
    Empty,
    RowNames,
    Identifier,
}

pub(super) fn judge(
    table: &Table,
    column: usize,
    declared: Declared,
) -> Result<Verdict, TableError> {
    let wanted = declared.feature || declared.categorical;
    if !wanted && let Some(verdict) = identifies_rows(table, column) {
        return Ok(verdict);
    }
    let values = if declared.categorical {
        Values::Categories(categories(table, column, Sameness::Spelling)?)
    } else {
        match numbers(table, column) {
            Ok(numbers) => Values::Numbers(numbers),
            Err(error) => {
                let census = Census::new(table, column);
                if census.is_numeric() {
                    return Err(error);
                }
                census.require_text(table, column)?;
                if !wanted && census.is_nearly_unique() {
                    return Ok(Verdict::Identifier);
                }
                let levels = categories(table, column, Sameness::Meaning)?;
                levels.require_distinct(table, column)?;
                Values::Categories(levels)
            }
        }
    };
    Ok(match values.variety() {
        0 if !wanted => Verdict::Empty,
        1 if !wanted => Verdict::Constant(values),
        _ => Verdict::Feature(values),
    })
}

fn categories(table: &Table, column: usize, sameness: Sameness) -> Result<Levels, TableError> {
    Levels::read(table, column, sameness, limits::CATEGORIES)
        .ok_or_else(|| table.column_error(column, Fault::TooManyCategories))
}

impl Values {
    pub fn is_missing(&self, row: usize) -> bool {
        match self {
            Self::Numbers(numbers) => numbers[row].is_nan(),
            Self::Categories(levels) => levels.codes[row].is_none(),
        }
    }

    /// The categories met in `rows`, sorted so that the order of the rows does not matter.
    pub fn categories(&self, rows: &[usize]) -> Option<Vec<String>> {
        let Self::Categories(column) = self else {
            return None;
        };
        let mut met = vec![false; column.levels.len()];
        rows.iter()
            .filter_map(|&row| column.codes[row])
            .for_each(|code| met[code as usize] = true);
        let all = column.levels.iter().zip(met);
        let mut names: Vec<_> = all
            .filter(|(_, met)| *met)
            .map(|(level, _)| level.name.clone())
            .collect();
        names.sort();
        Some(names)
    }

    /// The number of different values, counted up to two.
    fn variety(&self) -> usize {
        match self {
            Self::Categories(levels) => levels.levels.len().min(2),
            Self::Numbers(numbers) => {
                let mut present = numbers.iter().filter(|number| !number.is_nan());
                present.next().map_or(0, |first| {
                    1 + usize::from(present.any(|other| other != first))
                })
            }
        }
    }
}

/// Counts over the cells of a column that are not missing.
#[derive(Debug, Default)]
struct Census {
    numbers: usize,
    fractions: usize,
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
    fn new(table: &Table, column: usize) -> Self {
        let (mut census, mut seen) = (Self::default(), HashSet::new());
        for row in (0..table.rows()).rev() {
            let cell = table.cell(row, column);
            let value = table.meaning(&cell);
            if value == Value::Word {
                let bare = cell.trim_matches(['%', '$', '€', '£', '¥', '\'', ' ', '\u{a0}']);
                let unsigned = bare.trim_start_matches(['-', '+', '$', '€', '£']);
                census.amounts += usize::from(matches!(
                    table.meaning(&bare.replace([' ', '\'', '’'], "")),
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
        census
    }

    /// A few numbers may be codes among categories; many, or many different ones, are measurements.
    fn is_numeric(&self) -> bool {
        self.numbers >= self.words || self.distinct_numbers > self.distinct_words.max(4)
    }

    fn require_text(&self, table: &Table, column: usize) -> Result<(), TableError> {
        let varied = self.distinct_words > 20 || self.is_nearly_unique();
        if 2 * self.amounts > self.words || (varied && 10 * self.digit_led >= 9 * self.words) {
            return Err(table.cell_error(self.first_word, column, Fault::Decorated));
        }
        if self.fractions > 1 {
            Err(stray_word(table, self.first_word, column))
        } else {
            Ok(())
        }
    }

    fn distinct_share(&self) -> f64 {
        (self.distinct_numbers + self.distinct_words) as f64 / (self.numbers + self.words) as f64
    }

    fn is_nearly_unique(&self) -> bool {
        self.numbers + self.words >= 8 && self.distinct_share() >= 0.9
    }
}

/// Whether the column runs 0, 1, 2, … or 1, 2, 3, … down a table too long for that to be chance.
pub(super) fn counts_rows(table: &Table, column: usize) -> bool {
    let from = |start: usize| {
        (0..table.rows()).all(|row| table.value(row, column) == Value::Number((start + row) as f64))
    };
    table.rows() >= 10 && (from(0) || from(1))
}

/// Row names and identifiers that their heading gives away, and a leading count of the rows.
fn identifies_rows(table: &Table, column: usize) -> Option<Verdict> {
    let name = table.names()[column].as_str();
    if table.naming() == Naming::None || matches!(name, "X" | "...1") {
        let leads = column == 0 && table.columns() > 2 && counts_rows(table, column);
        return leads.then_some(Verdict::Identifier);
    }
    let lower = name.to_lowercase();
    let words = || {
        lower
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty())
    };
    let unnamed = name.is_empty() || name.starts_with("Unnamed: ");
    let says_id = words().any(|word| matches!(word, "id" | "uuid" | "guid" | "identifier"))
        || name.ends_with("Id")
        || name
            .strip_suffix("ID")
            .is_some_and(|stem| stem.ends_with(char::is_lowercase));
    let says_row = matches!(
        words().collect::<String>().as_str(),
        "" | "index"
            | "idx"
            | "row"
            | "rowid"
            | "rowname"
            | "rownames"
            | "rownumber"
            | "no"
            | "nr"
            | "key"
            | "serial"
    ) && name.is_ascii();
    if !(unnamed || says_id || says_row) {
        return None;
    }
    let census = Census::new(table, column);
    let least_share = match (unnamed && column == 0, lower == "id") {
        (true, _) => 0.0,
        (_, true) => 0.5,
        _ => 0.9,
    };
    let verdict = if unnamed {
        Verdict::RowNames
    } else {
        Verdict::Identifier
    };
    (census.fractions == 0 && census.distinct_share() >= least_share).then_some(verdict)
}
