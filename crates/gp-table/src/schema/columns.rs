//! Finding columns by name, and reading them as numbers.

use std::collections::HashMap;

use super::levels::loosely;
use super::style::Style;
use crate::budget::Claim;
use crate::error::reserved;
use crate::limits::MAGNITUDE;
use crate::table::Value;
use crate::{ColumnId, Error, Fault, Table};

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
    pub fn find(&self, name: &str) -> Result<Option<usize>, Error> {
        let alike = self
            .by_loose_name
            .get(&loosely(name))
            .map_or(&[][..], Vec::as_slice);
        let is_exact = |&column: &usize| self.table.names()[column] == name;
        let exact: Vec<_> = alike.iter().copied().filter(is_exact).collect();
        match if exact.is_empty() { alike } else { &exact } {
            [] => Ok(None),
            [column] => Ok(Some(*column)),
            [_, second, ..] => {
                let fault = Fault::RepeatedName(name.into());
                Err(self.table.column_error(*second, fault))
            }
        }
    }

    /// Refuses a column that could not be found again by its name.
    pub fn unique_id(&self, column: usize) -> Result<ColumnId, Error> {
        let id = self.table.id(column);
        if !id.name.is_empty() {
            self.find(&id.name)?;
        }
        Ok(id)
    }

    /// The column that the user means: by name, or else by number from 1.
    pub fn choose(&self, choice: &str) -> Result<usize, Error> {
        let numbered = choice.parse().ok().and_then(|n: usize| n.checked_sub(1));
        let numbered = numbered.filter(|&column| column < self.table.column_count());
        let found = self.find(choice.trim())?.or(numbered);
        found.ok_or_else(|| self.absent(vec![choice.into()]))
    }

    pub fn absent(&self, wanted: Vec<String>) -> Error {
        let available = self.table.names().to_vec();
        Fault::NoSuchColumn { wanted, available }.into()
    }
}

/// A column of finite numbers, with NaN where the value is missing.
#[derive(Debug)]
pub(super) struct Numbers {
    pub column: usize,
    pub values: Vec<f64>,
    /// Unless they were written plainly.
    pub style: Option<Style>,
    _claim: Claim,
}

pub(super) fn numbers(table: &Table, column: usize) -> Result<Numbers, Error> {
    numbers_by(table, column, |row, value| match value {
        Value::Number(number) => Ok(number),
        Value::Infinite => Ok(f64::INFINITY),
        Value::Unclear => Err(table.cell_error(row, column, Fault::UnclearNumber)),
        Value::Word | Value::Missing => Err(stray_word(table, row, column)),
    })
}

/// `read` gives the number in each row whose value is not missing.
pub(super) fn numbers_by(
    table: &Table,
    column: usize,
    read: impl Fn(usize, Value) -> Result<f64, Error>,
) -> Result<Numbers, Error> {
    let claim = table.budget().claim(table.row_count() * size_of::<f64>())?;
    let mut values = reserved(table.row_count())?;
    for row in 0..table.row_count() {
        let number = match table.value(row, column) {
            Value::Missing => f64::NAN,
            value => read(row, value)?,
        };
        if number.abs() > MAGNITUDE {
            return Err(table.cell_error(row, column, Fault::Infinite));
        }
        values.push(number);
    }
    Ok(Numbers {
        column,
        values,
        style: None,
        _claim: claim,
    })
}

pub(super) fn stray_word(table: &Table, row: usize, column: usize) -> Error {
    let (height, width) = (table.row_count(), table.column_count());
    let has_number = |row| (0..width).any(|at| matches!(table.value(row, at), Value::Number(_)));
    let is_first = table.rows_above + row == 0;
    match is_first && height > 1 && width > 1 && !has_number(0) && has_number(1) {
        true => table.cell_error(row, column, Fault::SecondHeader),
        false => table.cell_error(row, column, Fault::NotANumber),
    }
}

pub(super) fn weights(table: &Table, column: usize) -> Result<Numbers, Error> {
    amounts(table, column, |_| true, Fault::NotAWeight)
}

pub(super) fn counts(table: &Table, column: usize) -> Result<Numbers, Error> {
    amounts(
        table,
        column,
        |count| count.fract() == 0.0,
        Fault::NotACount,
    )
}

/// Numbers from 0 to 2⁵³, up to which sums of whole ones are exact.
fn amounts(
    table: &Table,
    column: usize,
    is_allowed: fn(f64) -> bool,
    fault: fn(String) -> Fault,
) -> Result<Numbers, Error> {
    let amounts = numbers(table, column)?;
    let is_right = |&amount: &f64| {
        amount.is_nan() || (is_allowed(amount) && (0.0..=2f64.powi(53)).contains(&amount))
    };
    match amounts.values.iter().position(|amount| !is_right(amount)) {
        Some(row) => Err(table.cell_error(row, column, fault)),
        None => Ok(amounts),
    }
}
