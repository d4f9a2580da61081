//! The different values of a label or a text feature, and when two spellings are one value.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::budget::Claim;
use crate::error::{require_within, reserved};
use crate::table::Value;
use crate::{Cell, Error, Fault, Limit, Table};

/// What a spelling takes in a level and in the maps that find it, beside four copies of its text.
const SPELLING_BYTES: usize = 320;

/// One value, under its first spelling.
#[derive(Debug)]
pub(super) struct Level {
    pub text: String,
    /// What the model calls it.
    pub name: String,
    pub number: Option<f64>,
    pub first_row: usize,
    pub count: usize,
}

impl Level {
    pub fn cell(&self, table: &Table) -> Cell {
        let (text, row) = (self.text.clone(), table.row(self.first_row));
        Cell { text, row }
    }

    /// A single letter's case is taken to matter.
    fn is_word(&self) -> bool {
        self.text.chars().nth(1).is_some()
    }
}

/// A column as indices into its different values.
#[derive(Debug)]
pub(super) struct Levels {
    pub column: usize,
    pub levels: Vec<Level>,
    /// For each row; `None` where the value is missing.
    codes: Vec<Option<u32>>,
    _claim: Claim,
}

/// When two cells are one value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sameness {
    /// By [`identity`].
    Meaning,
    /// Only if they read the same: `3.1` is not `3.10`.
    Spelling,
}

impl Sameness {
    /// A number's name is understood the same whatever the decimal mark, unless its spelling counts.
    fn name(self, text: &str, number: Option<f64>) -> String {
        match (self, number) {
            (Self::Spelling, Some(_)) => spelling(text),
            (Self::Meaning, Some(number)) if text.parse() != Ok(number) => number.to_string(),
            _ => text.to_owned(),
        }
    }
}

impl Levels {
    /// Stops as soon as there are more values than `limit` allows.
    pub fn read(
        table: &Table,
        column: usize,
        sameness: Sameness,
        limit: Option<Limit>,
    ) -> Result<Self, Error> {
        let mut claim = table
            .budget()
            .claim(table.row_count() * size_of::<Option<u32>>())?;
        let mut by_spelling = HashMap::<Cow<str>, Option<u32>>::new();
        let mut by_identity = HashMap::new();
        let (mut levels, mut codes) = (Vec::<Level>::new(), reserved(table.row_count())?);
        for row in 0..table.row_count() {
            let mut new_bytes = 0;
            let code = *by_spelling
                .entry(table.cell(row, column))
                .or_insert_with_key(|cell| {
                    new_bytes = SPELLING_BYTES + 4 * cell.len();
                    let number = match table.category(row, column) {
                        Value::Missing => return None,
                        Value::Number(number) => Some(number),
                        _ => None,
                    };
                    let key = match sameness {
                        Sameness::Meaning => identity(cell, number),
                        Sameness::Spelling => spelling(cell),
                    };
                    Some(*by_identity.entry(key).or_insert_with(|| {
                        levels.push(Level {
                            text: cell.to_string(),
                            name: sameness.name(cell, number),
                            number,
                            first_row: row,
                            count: 0,
                        });
                        levels.len() as u32 - 1
                    }))
                });
            if new_bytes > 0 {
                claim.grow(new_bytes)?;
            }
            if let Some(limit) = limit {
                require_within(limit, levels.len())
                    .map_err(|fault| table.column_error(column, fault))?;
            }
            if let Some(code) = code {
                levels[code as usize].count += 1;
            }
            codes.push(code);
        }
        Ok(Self {
            column,
            levels,
            codes,
            _claim: claim,
        })
    }

    pub fn code(&self, row: usize) -> Option<usize> {
        self.codes[row].map(|code| code as usize)
    }

    /// The codes that occur in `rows`, ascending.
    pub fn met_in(&self, rows: &[usize]) -> impl Iterator<Item = usize> {
        let mut met = vec![false; self.levels.len()];
        let codes = rows.iter().filter_map(|&row| self.code(row));
        codes.for_each(|code| met[code] = true);
        (0..met.len()).filter(move |&code| met[code])
    }

    /// Refuses `Yes` beside `yes`: they may be a slip or two values.
    pub fn require_distinct(&self, table: &Table) -> Result<(), Error> {
        let mut seen = HashMap::new();
        for level in self.levels.iter().filter(|level| level.is_word()) {
            if let Some(other) = seen.insert(loosely(&level.text), level) {
                let (rare, usual) = match other.count < level.count {
                    true => (other, level.cell(table)),
                    false => (level, other.cell(table)),
                };
                let fault = |value| Fault::NearDuplicate { value, usual };
                return Err(table.cell_error(rare.first_row, self.column, fault));
            }
        }
        Ok(())
    }

    /// Where each level is among `known` names: by spelling, or else by [`identity`] or
    /// [`loosely`] where that is unambiguous. Among `false` and `true` alone, those may be 0 and 1.
    pub fn among(&self, known: &[String]) -> Vec<Option<usize>> {
        let by_spelling = index(known, spelling);
        let by_identity = index(known, |name| identity(name, name.parse().ok()));
        let loose = index(known, loosely);
        let truths = ["false", "true"].map(|word| by_identity.get(word));
        let are_truths = truths.iter().flatten().count() == known.len();
        let truth = |level: &Level| match level.number.filter(|_| are_truths)? {
            0.0 => truths[0],
            1.0 => truths[1],
            _ => None,
        };
        let find = |level: &Level| {
            *by_spelling
                .get(&spelling(&level.text))
                .or_else(|| by_identity.get(&identity(&level.text, level.number)))
                .or_else(|| truth(level))
                .or_else(|| loose.get(&loosely(&level.text)).filter(|_| level.is_word()))?
        };
        self.levels.iter().map(find).collect()
    }
}

/// The position of each name by its key; `None` for a key that several share.
fn index(names: &[String], key: fn(&str) -> String) -> HashMap<String, Option<usize>> {
    let mut index = HashMap::new();
    for (position, name) in names.iter().enumerate() {
        let entry = index.entry(key(name)).and_modify(|clash| *clash = None);
        entry.or_insert(Some(position));
    }
    index
}

/// The text, but for the two ways to encode an accent or a minus sign.
pub(super) fn spelling(text: &str) -> String {
    text.nfc()
        .map(|c| if c == '\u{2212}' { '-' } else { c })
        .collect()
}

/// Equal for `1` and `1.0`, for `TRUE` and `true`, and for both ways to encode an accent.
fn identity(text: &str, number: Option<f64>) -> String {
    // Longer codes than this would collide as floating-point numbers.
    if let Some(number) = number.filter(|number| number.abs() < 9e15) {
        return (number + 0.0).to_string();
    }
    let truth = ["true", "false"]
        .into_iter()
        .find(|word| word.eq_ignore_ascii_case(text));
    truth.map_or_else(|| text.nfc().collect(), String::from)
}

/// Without letter case, character width, a closing full stop or a spreadsheet's text mark.
pub(super) fn loosely(text: &str) -> String {
    let bare = text.trim_start_matches('\'').trim_end_matches('.');
    bare.nfkc().flat_map(char::to_lowercase).collect()
}
