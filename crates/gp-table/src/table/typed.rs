//! Cells that come as numbers or as text, from every format but delimited text.

use std::borrow::Cow;

use super::span::trim;
use crate::Fault;
use crate::budget::Claim;
use crate::error::make_room;

/// One cell. Text means what it would in a text file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Datum<'a> {
    Gap,
    /// NaN is a gap.
    Number(f64),
    Text(&'a str),
}

impl<'a> Datum<'a> {
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Gap => "".into(),
            Self::Number(number) => number.to_string().into(),
            Self::Text(text) => text.into(),
        }
    }
}

/// A list of cells. Numbers and texts each take room only up to the last of their kind, so a
/// column of one kind pays for one.
#[derive(Debug, Clone, Default)]
pub(crate) struct Typed {
    length: usize,
    /// NaN where the cell is no number.
    numbers: Vec<f64>,
    texts: String,
    /// Where each cell ends in `texts`.
    ends: Vec<usize>,
}

impl Typed {
    pub fn len(&self) -> usize {
        self.length
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.numbers[..]) + self.texts.len() + size_of_val(&self.ends[..])
    }

    pub fn number(&self, index: usize) -> Option<f64> {
        self.numbers.get(index).copied().filter(|own| !own.is_nan())
    }

    pub fn get(&self, index: usize) -> Datum<'_> {
        match (self.number(index), self.text(index)) {
            (Some(number), _) => Datum::Number(number),
            (None, "") => Datum::Gap,
            (None, text) => Datum::Text(text),
        }
    }

    fn text(&self, index: usize) -> &str {
        let start = || index.checked_sub(1).map_or(0, |above| self.ends[above]);
        (self.ends.get(index)).map_or("", |&end| &self.texts[start()..end])
    }

    /// The cells that are held as text.
    pub fn texts(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.ends.len()).map(|index| self.text(index).into())
    }

    pub fn push(&mut self, datum: Datum) {
        match datum {
            Datum::Gap => {}
            Datum::Number(number) => {
                self.numbers.resize(self.length, f64::NAN);
                self.numbers.push(number);
            }
            Datum::Text(text) => {
                self.ends.resize(self.length, self.texts.len());
                self.texts.push_str(trim(text));
                self.ends.push(self.texts.len());
            }
        }
        self.length += 1;
    }

    /// As [`push`](Self::push), once the room is claimed.
    pub fn push_within(&mut self, datum: Datum, claim: &mut Claim) -> Result<(), Fault> {
        match datum {
            Datum::Gap => {}
            Datum::Number(_) => {
                let more = self.length + 1 - self.numbers.len();
                claim.grow(more * size_of::<f64>())?;
                make_room(&mut self.numbers, more)?;
            }
            Datum::Text(text) => {
                let more = self.length + 1 - self.ends.len();
                claim.grow(more * size_of::<usize>() + text.len())?;
                make_room(&mut self.ends, more)?;
                self.texts.try_reserve(text.len())?;
            }
        }
        self.push(datum);
        Ok(())
    }
}
