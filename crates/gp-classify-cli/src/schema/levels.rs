//! The different values of a label or a text feature, and when two spellings are one value.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::table::{Fault, Table, TableError, Value, shown};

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

/// A column as indices into its different values.
#[derive(Debug)]
pub(super) struct Levels {
    pub levels: Vec<Level>,
    /// For each row; `None` where the value is missing.
    pub codes: Vec<Option<u32>>,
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
    /// `None` as soon as there are more than `most` values.
    pub fn read(table: &Table, column: usize, sameness: Sameness, most: usize) -> Option<Self> {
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

/// Finds values among known ones: by spelling, or else by [`identity`] or [`loosely`] where that
/// is unambiguous.
#[derive(Debug, Default)]
pub(super) struct Lookup {
    by_spelling: Index,
    by_identity: Index,
    loose: Index,
}

/// `None` for a key that several values share.
type Index = HashMap<String, Option<usize>>;

impl Lookup {
    /// `known` are [`Level::name`]s.
    pub fn new(known: &[String]) -> Self {
        let mut lookup = Self::default();
        for (position, text) in known.iter().enumerate() {
            for (index, key) in [
                (&mut lookup.by_spelling, spelling(text)),
                (&mut lookup.by_identity, identity(text, text.parse().ok())),
                (&mut lookup.loose, loosely(text)),
            ] {
                index
                    .entry(key)
                    .and_modify(|clash| *clash = None)
                    .or_insert(Some(position));
            }
        }
        lookup
    }

    pub fn find(&self, level: &Level) -> Option<usize> {
        // A single letter's case is taken to matter, as in `require_distinct`.
        let is_word = level.text.chars().nth(1).is_some();
        let by_spelling = self.by_spelling.get(&spelling(&level.text));
        *by_spelling
            .or_else(|| self.by_identity.get(&identity(&level.text, level.number)))
            .or_else(|| self.loose.get(&loosely(&level.text)).filter(|_| is_word))?
    }
}

/// The text, but for the two ways to encode an accent or a minus sign.
fn spelling(text: &str) -> String {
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
