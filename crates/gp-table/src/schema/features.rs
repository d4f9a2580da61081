//! What a column of the training table is good for.

use super::census::Census;
use super::columns::{Numbers, numbers};
use super::gaps::Gapped;
use super::levels::{Levels, Sameness};
use super::style::{Stage, Style, Wishes};
use crate::table::{Naming, Value};
use crate::{Cell, Error, Fault, GapRule, Notice, Roles, Table, Treatment};

/// The values of a feature column.
#[derive(Debug)]
pub(super) enum Values {
    Numbers(Numbers),
    Categories(Levels),
}

/// What the user said about a column.
#[derive(Debug, Clone, Copy)]
pub(super) struct Declared<'a> {
    pub feature: bool,
    pub categorical: bool,
    pub wishes: Option<&'a Wishes>,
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
    notices: &mut Vec<Notice>,
) -> Result<Verdict, Error> {
    let wanted = declared.feature || declared.categorical;
    if !wanted && table.declared.unused.contains(&column) {
        return Ok(Verdict::LeftOut(Treatment::NotAnInput));
    }
    if !wanted && let Some(treatment) = identifies_rows(table, column)? {
        return Ok(Verdict::LeftOut(treatment));
    }
    let limit = Some(roles.encoding.limit());
    let categories = |sameness| Levels::read(table, column, sameness, limit);
    let mut values = if declared.categorical || table.declared.nominal.contains(&column) {
        if !wanted && Census::new(table, column)?.is_nearly_unique() {
            return Ok(Verdict::LeftOut(Treatment::Identifier));
        }
        Values::Categories(categories(Sameness::Spelling)?)
    } else {
        match read_as_numbers(table, column, notices)? {
            Reading::Numbers(numbers) => Values::Numbers(numbers),
            Reading::Text(census) if !wanted && census.is_nearly_unique() => {
                return Ok(Verdict::LeftOut(Treatment::Identifier));
            }
            Reading::Text(_) => {
                let levels = categories(Sameness::Meaning)?;
                levels.require_distinct(table)?;
                Values::Categories(levels)
            }
        }
    };
    if let Values::Numbers(numbers) = &mut values
        && let Some(Style::Dates(dates)) = &mut numbers.style
    {
        let _sorted = table.budget().claim(size_of_val(&numbers.values[..]))?;
        let wishes = declared.wishes.cloned().unwrap_or_default();
        dates.choose_features(table.id(column), &numbers.values, &wishes)?;
    } else if declared.wishes.is_some_and(|own| !own.named.is_empty()) {
        return Err(table.cell_error(0, column, Fault::NotADate));
    }
    let keeps_gaps = roles.gap_rule == GapRule::Keep;
    let gaps_vary = || keeps_gaps && rows.iter().any(|&row| values.gapped().is_missing(row));
    Ok(match values.variety(rows) {
        0 if !wanted => Verdict::LeftOut(Treatment::Empty),
        0 if keeps_gaps => return Err(table.column_error(column, Fault::NoValues)),
        1 if !wanted && !gaps_vary() => Verdict::Constant(values),
        _ => Verdict::Feature(values),
    })
}

enum Reading {
    Numbers(Numbers),
    Text(Census),
}

/// Plain numbers, or those that a [`Style`] reads. A column that nearly is either is refused.
fn read_as_numbers(
    table: &Table,
    column: usize,
    notices: &mut Vec<Notice>,
) -> Result<Reading, Error> {
    let not_plain = match numbers(table, column) {
        Ok(numbers) => return Ok(Reading::Numbers(numbers)),
        Err(error) if matches!(error.fault, Fault::OverMemory(_)) => return Err(error),
        Err(error) => error,
    };
    let mut misfit = None;
    if let Some(style) = Style::guess(table, column) {
        match style.read(table, column, Stage::Training) {
            Ok(numbers) => return Ok(Reading::Numbers(numbers)),
            Err(error) => misfit = style.prevails(table, column).then_some(error),
        }
    }
    let census = Census::new(table, column)?;
    if census.is_numeric() {
        return Err(not_plain);
    }
    let is_text = census.require_text(table, column);
    match misfit {
        Some(error) if is_text.is_err() || census.is_varied() => return Err(error),
        Some(Error {
            fault: Fault::UnclearDate(_),
            ..
        }) => notices.push(Notice::UnclearDates(table.id(column))),
        Some(Error {
            fault: Fault::NotADate(text),
            row: Some(row),
            ..
        }) => {
            let (column, cell) = (table.id(column), Cell { text, row });
            notices.push(Notice::NotAllDates { column, cell });
        }
        Some(error) => return Err(error),
        None => is_text?,
    }
    Ok(Reading::Text(census))
}

impl Values {
    pub fn style(&self) -> Option<&Style> {
        match self {
            Self::Numbers(numbers) => numbers.style.as_ref(),
            Self::Categories(_) => None,
        }
    }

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
