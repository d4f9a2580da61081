//! The different values of a label or a text feature, and when two spellings are one value.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::table::{Fault, Table, TableError, Value, shown};

/// One value, under its first spelling.
#[derive(Debug)]
pub(super) struct Level {
    pub text: String,
    pub number: Option<f64>,
    pub first_row: usize,
    pub count: usize,
}

/// A column as indices into its different values.
#[derive(Debug)]
pub(super) struct Levels {
    pub levels: Vec<Level>,
    /// For each row; `None` where the value is missing.
    pub codes: Vec<Option<u32>>,
}

impl Levels {
    /// `None` as soon as there are more than `most` values.
    pub fn read(table: &Table, column: usize, most: usize) -> Option<Self> {
        let mut by_spelling = HashMap::<Cow<str>, Option<u32>>::new();
        let mut by_identity = HashMap::new();
        let (mut levels, mut codes) = (Vec::<Level>::new(), Vec::with_capacity(table.rows()));
        for row in 0..table.rows() {
            let code = *by_spelling
                .entry(table.cell(row, column))
                .or_insert_with_key(|cell| {
                    let number = match table.meaning(cell) {
                        Value::Missing => return None,
                        Value::Number(number) => Some(number),
                        _ => None,
                    };
                    Some(
                        *by_identity
                            .entry(identity(cell, number))
                            .or_insert_with(|| {
                                levels.push(Level {
                                    text: cell.to_string(),
                                    number,
                                    first_row: row,
                                    count: 0,
                                });
                                levels.len() as u32 - 1
                            }),
                    )
                });
            if levels.len() > most {
                return None;
            }
            if let Some(code) = code {
                levels[code as usize].count += 1;
            }
            codes.push(code);
        }
        Some(Self { levels, codes })
    }

    /// Refuses `Yes` beside `yes`: they may be a slip or two values.
    pub fn require_distinct(&self, table: &Table, column: usize) -> Result<(), TableError> {
        let mut seen = HashMap::new();
        for level in self
            .levels
            .iter()
            .filter(|level| level.text.chars().nth(1).is_some())
        {
            if let Some(other) = seen.insert(loosely(&level.text), level) {
                let (rare, usual) = if other.count < level.count {
                    (other, level)
                } else {
                    (level, other)
                };
                return Err(table.cell_error(rare.first_row, column, |value| {
                    Fault::NearDuplicate {
                        value,
                        other: shown(&usual.text),
                        other_line: table.line(usual.first_row),
                    }
                }));
            }
        }
        Ok(())
    }
}

impl Level {
    /// A spelling that is understood the same whatever the decimal mark.
    pub fn portable(&self) -> String {
        match self.number {
            Some(number) if self.text.parse() != Ok(number) => number.to_string(),
            _ => self.text.clone(),
        }
    }
}

/// Finds values among known ones: exactly if possible, and else [`loosely`] if that is unambiguous.
#[derive(Debug)]
pub(super) struct Lookup {
    exact: HashMap<String, usize>,
    loose: HashMap<String, Option<usize>>,
}

impl Lookup {
    /// `known` are [`Level::portable`] spellings.
    pub fn new(known: &[String]) -> Self {
        let (mut exact, mut loose) = (HashMap::new(), HashMap::new());
        for (index, text) in known.iter().enumerate() {
            exact.insert(identity(text, text.parse().ok()), index);
            loose
                .entry(loosely(text))
                .and_modify(|clash| *clash = None)
                .or_insert(Some(index));
        }
        Self { exact, loose }
    }

    pub fn find(&self, level: &Level) -> Option<usize> {
        let exact = self
            .exact
            .get(&identity(&level.text, level.number))
            .copied();
        // A single letter's case is taken to matter, as in `require_distinct`.
        let is_word = level.text.chars().nth(1).is_some();
        exact.or_else(|| *self.loose.get(&loosely(&level.text)).filter(|_| is_word)?)
    }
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
