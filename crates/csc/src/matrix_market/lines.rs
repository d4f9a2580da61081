//! Splitting a stream into numbered lines, and a line into words and numbers.

use std::io::{BufRead, ErrorKind};

use super::ReadError;

const MAX_LINE_BYTES: usize = 1 << 20;
const QUOTED_BYTES: usize = 40;

pub(super) struct Lines<'a> {
    reader: &'a mut dyn BufRead,
    text: Vec<u8>,
    number: usize,
    after_carriage_return: bool,
}

impl<'a> Lines<'a> {
    pub fn new(reader: &'a mut dyn BufRead) -> Self {
        Self {
            reader,
            text: Vec::new(),
            number: 0,
            after_carriage_return: false,
        }
    }

    /// The number of the last line read.
    pub fn number(&self) -> usize {
        self.number.max(1)
    }

    /// The first line that is not blank; empty if there is none.
    pub fn banner(&mut self) -> Result<Fields<'_>, ReadError> {
        while self.advance()? {
            if self.text.starts_with("\u{feff}".as_bytes()) {
                self.text.drain(..3);
            }
            if let Some(found) = other_encoding(&self.text) {
                return Err(ReadError::Syntax {
                    line: self.number,
                    expected: "plain text in ASCII or UTF-8",
                    found: found.to_owned(),
                });
            }
            if !self.text.trim_ascii().is_empty() {
                break;
            }
        }
        Ok(self.fields())
    }

    /// The next line that is neither blank nor a comment.
    pub fn next_data(&mut self) -> Result<Option<Fields<'_>>, ReadError> {
        while self.advance()? {
            if !matches!(self.text.trim_ascii_start().first(), None | Some(b'%')) {
                return Ok(Some(self.fields()));
            }
        }
        Ok(None)
    }

    fn fields(&self) -> Fields<'_> {
        Fields {
            rest: &self.text,
            line: self.number(),
        }
    }

    /// Reads up to the next LF, CR or CRLF. False at the end of the stream.
    fn advance(&mut self) -> Result<bool, ReadError> {
        let line = self.number + 1;
        self.text.clear();
        loop {
            let buffer = match self.reader.fill_buf() {
                Ok([]) if self.text.is_empty() => return Ok(false),
                Ok([]) => break,
                Ok(buffer) => buffer,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(ReadError::Io { line, error }),
            };
            if std::mem::take(&mut self.after_carriage_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = buffer
                .iter()
                .position(|&byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(buffer.len());
            if self.text.len() + length > MAX_LINE_BYTES {
                return Err(ReadError::TooLarge {
                    line,
                    what: "the length of the line",
                    limit: MAX_LINE_BYTES,
                });
            }
            self.text.extend_from_slice(&buffer[..length]);
            self.after_carriage_return = buffer.get(length) == Some(&b'\r');
            self.reader.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                break;
            }
        }
        self.number = line;
        Ok(true)
    }
}

/// What a file is, if its first bytes say that it is not plain text.
fn other_encoding(start: &[u8]) -> Option<&'static str> {
    match start {
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'%', 0, ..] | [0, b'%', ..] => Some("UTF-16"),
        [0x1f, 0x8b, ..] | [b'B', b'Z', b'h', ..] => Some("a compressed file"),
        _ => None,
    }
}

/// What is left of one line.
pub(super) struct Fields<'a> {
    rest: &'a [u8],
    line: usize,
}

impl<'a> Fields<'a> {
    pub fn line(&self) -> usize {
        self.line
    }

    /// The next word; empty at the end of the line.
    fn word(&mut self) -> &'a [u8] {
        let text = self.rest.trim_ascii_start();
        let end = text.iter().position(u8::is_ascii_whitespace);
        let (word, rest) = text.split_at(end.unwrap_or(text.len()));
        self.rest = rest;
        word
    }

    /// Whichever of `choices` comes next, in any letter case.
    pub fn keyword(
        &mut self,
        expected: &'static str,
        choices: &[&'static str],
    ) -> Result<&'static str, ReadError> {
        let word = self.word();
        let mut choices = choices.iter().copied();
        choices
            .find(|choice| word.eq_ignore_ascii_case(choice.as_bytes()))
            .ok_or_else(|| unexpected(self.line, expected, word))
    }

    /// A whole number. It saturates, and so fails any later check of its range.
    pub fn count(&mut self, expected: &'static str) -> Result<usize, ReadError> {
        let word = self.word();
        let digits = word.strip_prefix(b"+").unwrap_or(word);
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return Err(unexpected(self.line, expected, word));
        }
        Ok(digits.iter().fold(0_usize, |count, digit| {
            count
                .saturating_mul(10)
                .saturating_add(usize::from(digit - b'0'))
        }))
    }

    /// An index from 1 to `size`, returned counting from zero.
    pub fn index(&mut self, what: &'static str, size: usize) -> Result<usize, ReadError> {
        let index = self.count(what)?;
        if index == 0 || index > size {
            return Err(ReadError::OutOfBounds {
                line: self.line,
                what,
                index,
                size,
            });
        }
        Ok(index - 1)
    }

    pub fn real(&mut self) -> Result<f64, ReadError> {
        let word = self.word();
        let parse = |text: &str| {
            let fortran = |_| text.replace(['d', 'D'], "e").parse::<f64>();
            text.parse().or_else(fortran).ok()
        };
        (str::from_utf8(word).ok().and_then(parse))
            .filter(|value| value.is_finite())
            .ok_or_else(|| unexpected(self.line, "a finite number", word))
    }

    /// Requires that only a comment, or nothing, is left.
    pub fn finish(mut self) -> Result<(), ReadError> {
        match self.word() {
            [] | [b'%', ..] => Ok(()),
            word => Err(unexpected(self.line, "the end of the line", word)),
        }
    }
}

pub(super) fn unexpected(line: usize, expected: &'static str, word: &[u8]) -> ReadError {
    let shown = String::from_utf8_lossy(&word[..word.len().min(QUOTED_BYTES)]);
    let found = match word.len() {
        0 => "nothing".to_owned(),
        1..=QUOTED_BYTES => format!("{shown:?}"),
        _ => format!("{shown:?}…"),
    };
    ReadError::Syntax {
        line,
        expected,
        found,
    }
}
