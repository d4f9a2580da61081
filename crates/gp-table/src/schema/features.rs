//! What a column of the training table is good for.

use std::collections::HashSet;

use super::columns::{Numbers, numbers, stray_word};
use super::gaps::Gapped;
use super::levels::{Levels, Sameness};
use crate::table::{Naming, Value};
use crate::{Error, Fault, GapRule, Roles, Table, Treatment};

/// The values of a feature column.
#[derive(Debug)]
pub(super) enum Values {
    Numbers(Numbers),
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
    LeftOut(Treatment),
}

/// Whether the column is empty or constant is judged on `rows`.
pub(super) fn judge(
    table: &Table,
    column: usize,
    declared: Declared,
    roles: &Roles,
    rows: &[usize],
) -> Result<Verdict, Error> {
    let wanted = declared.feature || declared.categorical;
    if !wanted && let Some(treatment) = identifies_rows(table, column)? {
        return Ok(Verdict::LeftOut(treatment));
    }
    let limit = Some(roles.encoding.limit());
    let categories = |sameness| Levels::read(table, column, sameness, limit);
    let values = if declared.categorical {
        Values::Categories(categories(Sameness::Spelling)?)
    } else {
        match numbers(table, column) {
            Ok(numbers) => Values::Numbers(numbers),
            Err(error) => {
                let census = Census::new(table, column)?;
                if census.is_numeric() {
                    return Err(error);
                }
                census.require_text(table, column)?;
                if !wanted && census.is_nearly_unique() {
                    return Ok(Verdict::LeftOut(Treatment::Identifier));
                }
                let levels = categories(Sameness::Meaning)?;
                levels.require_distinct(table)?;
                Values::Categories(levels)
            }
        }
    };
    let keeps_gaps = roles.gap_rule == GapRule::Keep;
    let gaps_vary = || keeps_gaps && rows.iter().any(|&row| values.gapped().is_missing(row));
    Ok(match values.variety(rows) {
        0 if !wanted => Verdict::LeftOut(Treatment::Empty),
        0 if keeps_gaps => return Err(table.column_error(column, Fault::NoValues)),
        1 if !wanted && !gaps_vary() => Verdict::Constant(values),
        _ => Verdict::Feature(values),
    })
}

impl Values {
    pub fn gapped(&self) -> &dyn Gapped {
        match self {
            Self::Numbers(numbers) => numbers,
            Self::Categories(levels) => levels,
        }
    }

    /// The categories met in `rows`, sorted so that the order of the rows does not matter.
    pub fn categories(&self, rows: &[usize]) -> Option<Vec<String>> {
        let Self::Categories(column) = self else {
            return None;
        };
        let name = |code: usize| column.levels[code].name.clone();
        let mut names: Vec<_> = column.met_in(rows).map(name).collect();
        names.sort();
        Some(names)
    }

    /// The number of different values in `rows`, counted up to two.
    fn variety(&self, rows: &[usize]) -> usize {
        match self {
            Self::Categories(levels) => levels.met_in(rows).take(2).count(),
            Self::Numbers(numbers) => {
                let values = rows.iter().map(|&row| numbers.values[row]);
                let mut present = values.filter(|number| !number.is_nan());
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
    fn new(table: &Table, column: usize) -> Result<Self, Fault> {
        let (mut census, mut seen) = (Self::default(), HashSet::new());
        for row in (0..table.row_count()).rev() {
            seen.try_reserve(1)?;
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
    fn is_numeric(&self) -> bool {
        self.numbers >= self.words || self.distinct_numbers > self.distinct_words.max(4)
    }

    fn require_text(&self, table: &Table, column: usize) -> Result<(), Error> {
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
        (0..table.row_count())
            .all(|row| table.value(row, column) == Value::Number((start + row) as f64))
    };
    table.row_count() >= 10 && (from(0) || from(1))
}

const ROW_HEADINGS: &str = "index idx row rowid rowname rownames rownumber no nr key serial";

/// Row names and identifiers that their heading gives away, and a leading count of the rows.
fn identifies_rows(table: &Table, column: usize) -> Result<Option<Treatment>, Fault> {
    let name = table.names()[column].as_str();
    if table.naming == Naming::None || matches!(name, "X" | "...1") {
        let leads = column == 0 && table.column_count() > 2 && counts_rows(table, column);
        return Ok(leads.then_some(Treatment::Identifier));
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
    let joined: String = words().collect();
    let says_row =
        name.is_ascii() && (joined.is_empty() || ROW_HEADINGS.split(' ').any(|own| own == joined));
    if !(unnamed || says_id || says_row) {
        return Ok(None);
    }
    let census = Census::new(table, column)?;
    let least_share = match (unnamed && column == 0, lower == "id") {
        (true, _) => 0.0,
        (_, true) => 0.5,
        _ => 0.9,
    };
    let treatment = match unnamed {
        true => Treatment::RowNames,
        false => Treatment::Identifier,
    };
    Ok((census.fractions == 0 && census.distinct_share() >= least_share).then_some(treatment))
}
