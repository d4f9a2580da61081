//! Finding columns by name, and reading them as numbers.

use std::collections::HashMap;

use super::levels::loosely;
use crate::table::{Fault, Naming, Table, TableError, Value, limits, listed, shown};

/// The columns of a table by name.
#[derive(Debug)]
pub(super) struct Directory<'a> {
    table: &'a Table,
    by_loose_name: HashMap<String, Vec<usize>>,
}

impl<'a> Directory<'a> {
    pub fn new(table: &'a Table) -> Self {
        let mut by_loose_name = HashMap::<_, Vec<_>>::new();
        for (column, name) in table.names().iter().enumerate() {
            by_loose_name.entry(loosely(name)).or_default().push(column);
        }
        Self {
            table,
            by_loose_name,
        }
    }

    /// The column with exactly this name or, failing that, with this name in another letter case.
    pub fn find(&self, name: &str) -> Result<Option<usize>, TableError> {
        let alike = self
            .by_loose_name
            .get(&loosely(name))
            .map_or(&[][..], Vec::as_slice);
        let is_exact = |&column: &usize| self.table.names()[column] == name;
        let exact: Vec<_> = alike.iter().copied().filter(is_exact).collect();
        match if exact.is_empty() { alike } else { &exact } {
            [] => Ok(None),
            [column] => Ok(Some(*column)),
            [_, second, ..] => Err(self
                .table
                .column_error(*second, Fault::RepeatedName(shown(name)))),
        }
    }

    /// The column that an option means: by name, or else by number from 1.
    pub fn choose(&self, choice: &str) -> Result<usize, TableError> {
        let numbered = choice
            .parse()
            .ok()
            .filter(|number| (1..=self.table.columns()).contains(number));
        let found = self
            .find(choice.trim())?
            .or(numbered.map(|number: usize| number - 1));
        found.ok_or_else(|| self.absent(shown(choice)))
    }

    pub fn absent(&self, name: String) -> TableError {
        let available = match self.table.naming() {
            Naming::None => format!("numbered 1 to {}, with no header", self.table.columns()),
            _ => listed(self.table.names().iter().map(|name| shown(name))),
        };
        Fault::NoSuchColumn { name, available }.into()
    }
}

/// A column of finite numbers, with NaN where the value is missing.
pub(super) fn numbers(table: &Table, column: usize) -> Result<Vec<f64>, TableError> {
    let mut numbers = Vec::new();
    numbers
        .try_reserve_exact(table.rows())
        .map_err(|_| Fault::OutOfMemory)?;
    for row in 0..table.rows() {
        numbers.push(match table.value(row, column) {
            Value::Number(number) if number.abs() <= limits::MAGNITUDE => number,
            Value::Missing => f64::NAN,
            Value::Number(_) | Value::Infinite => {
                return Err(table.cell_error(row, column, Fault::Infinite));
            }
            Value::Unclear => return Err(table.cell_error(row, column, Fault::UnclearNumber)),
            Value::Word => return Err(stray_word(table, row, column)),
        });
    }
    Ok(numbers)
}

pub(super) fn stray_word(table: &Table, row: usize, column: usize) -> TableError {
    let has_number = |row| {
        (0..table.columns()).any(|column| matches!(table.value(row, column), Value::Number(_)))
    };
    let is_heading =
        row == 0 && table.rows() > 1 && table.columns() > 1 && !has_number(0) && has_number(1);
    table.cell_error(
        row,
        column,
        if is_heading {
            Fault::SecondHeader
        } else {
            Fault::NotANumber
        },
    )
}

/// A column of counts, with NaN where the value is missing.
pub(super) fn counts(table: &Table, column: usize) -> Result<Vec<f64>, TableError> {
    let counts = numbers(table, column)?;
    let is_count = |count: f64| count.fract() == 0.0 && (0.0..=2f64.powi(53)).contains(&count);
    match counts
        .iter()
        .position(|&count| !count.is_nan() && !is_count(count))
    {
        Some(row) => Err(table.cell_error(row, column, Fault::NotACount)),
        None => Ok(counts),
    }
}
