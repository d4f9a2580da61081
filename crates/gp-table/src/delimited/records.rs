//! From text to records of fields.
//!
//! The `csv` crate cannot split on runs of blanks or see a quote after padding, and it takes an
//! unclosed quote for the rest of the file, so the splitting is done here.

use crate::error::require_within;
use crate::table::{Span, trim};
use crate::{Delimiter, Error, Fault, Limit};

/// One line of fields, or several lines if a quoted field holds line ends.
#[derive(Debug, Clone, Default)]
pub(super) struct Record<'a> {
    pub line: usize,
    pub last_line: usize,
    pub fields: Vec<Span>,
    /// The last comment line between the record before and this one, without its mark.
    pub comment: Option<&'a str>,
    /// The line of the first such comment.
    pub comment_line: Option<usize>,
    /// The number of blank lines between the record before and this one.
    pub blanks_above: usize,
}

impl Record<'_> {
    /// Whether the record is nothing but delimiters.
    pub fn is_blank(&self, text: &str) -> bool {
        self.fields.iter().all(|field| field.value(text).is_empty())
    }
}

/// A place in a text.
#[derive(Debug, Clone, Copy)]
pub(super) struct Position {
    pub at: usize,
    pub line: usize,
}

/// A cursor over the records of a text. It passes over blank lines and plain comments.
#[derive(Debug, Clone)]
pub(super) struct Records<'a> {
    text: &'a str,
    at: usize,
    line: usize,
    delimiter: Delimiter,
    /// The text is only the start of a longer one.
    goes_on: bool,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str) -> Self {
        Self::part(text, 1, false)
    }

    /// Over a part of a text, which starts with `line`.
    pub fn part(text: &'a str, line: usize, goes_on: bool) -> Self {
        Self {
            text,
            at: 0,
            line,
            delimiter: Delimiter::Byte(b','),
            goes_on,
        }
    }

    pub fn position(&self) -> Position {
        let (at, line) = (self.at, self.line);
        Position { at, line }
    }

    /// Whether the text beyond this part could change what was last read. It takes two bytes after
    /// a CR to know where its line ends.
    pub fn is_cut(&self) -> bool {
        self.goes_on && self.at + 2 > self.text.len()
    }

    pub fn split_by(&self, delimiter: Delimiter) -> Self {
        Self {
            delimiter,
            ..self.clone()
        }
    }

    pub fn text(&self) -> &'a str {
        self.text
    }

    /// The rest of the current line, and moves past it. `None` at the end of the text.
    pub fn take_line(&mut self) -> Option<&'a str> {
        let rest = &self.text[self.at..];
        let length = rest.find(['\n', '\r']).unwrap_or(rest.len());
        self.at += length;
        self.end_line();
        (!rest.is_empty()).then(|| &rest[..length])
    }

    /// Overwrites `record` with the next one; false at the end of the text, or if it [is cut](Self::is_cut).
    pub fn read(&mut self, record: &mut Record<'a>) -> Result<bool, Error> {
        let found = self.read_as_if_whole(record);
        if self.is_cut() { Ok(false) } else { found }
    }

    fn read_as_if_whole(&mut self, record: &mut Record<'a>) -> Result<bool, Error> {
        (record.comment, record.comment_line, record.blanks_above) = (None, None, 0);
        loop {
            self.pass_comments(record);
            if self.peek().is_none() {
                return Ok(false);
            }
            record.line = self.line;
            self.read_fields(&mut record.fields)?;
            record.last_line = self.line;
            self.end_line();
            if !matches!(record.fields[..], [only] if only.raw(self.text).is_empty()) {
                return Ok(true);
            }
            record.blanks_above += 1;
        }
    }

    /// A mark with a blank after it starts a comment. `#1` or `//host` may be data, and is left.
    fn pass_comments(&mut self, record: &mut Record<'a>) {
        loop {
            self.pass_padding();
            match self.text.as_bytes()[self.at..] {
                [b'#' | b'%', b' ' | b'\n' | b'\r', ..]
                | [b'#', b'#', b' ' | b'\n' | b'\r', ..]
                | [b'/', b'/', b' ' | b'\n' | b'\r', ..] => {
                    record.comment_line.get_or_insert(self.line);
                    let line = self.take_line();
                    record.comment = line.and_then(|line| line.strip_prefix(['#', '%']));
                }
                [b'`', b'`', b'`', ..] => {
                    self.take_line();
                    record.comment = None;
                }
                _ => return,
            }
        }
    }

    fn read_fields(&mut self, fields: &mut Vec<Span>) -> Result<(), Error> {
        fields.clear();
        loop {
            require_within(Limit::Columns, fields.len() + 1)
                .map_err(|fault| fault.on_line(self.line))?;
            fields.push(match self.quoted()? {
                Some(span) => span,
                None => self.bare(),
            });
            if self.delimiter == Delimiter::Blanks {
                self.pass_padding();
            }
            if matches!(self.peek(), None | Some(b'\n' | b'\r')) {
                return Ok(());
            }
            if self.delimiter != Delimiter::Blanks {
                self.at += 1;
                self.pass_padding();
            }
        }
    }

    /// A field in quotes. One like `"5" nails` is not quoted: its quotes are part of the text.
    fn quoted(&mut self) -> Result<Option<Span>, Error> {
        if self.peek() != Some(b'"') {
            return Ok(None);
        }
        let (start, bytes) = (self.at, self.text.as_bytes());
        let mut end = start + 1;
        loop {
            let Some(quote) = bytes[end..].iter().position(|&byte| byte == b'"') else {
                self.at = bytes.len();
                return Err(Fault::OpenQuote.on_line(self.line));
            };
            end += 1 + quote;
            if bytes.get(end) != Some(&b'"') {
                break;
            }
            end += 1;
        }
        self.at = end;
        if self.delimiter != Delimiter::Blanks {
            self.pass_padding();
        }
        let lines = line_ends(&self.text[start..end]);
        if self.peek().is_none_or(|byte| self.ends_field(byte)) {
            self.line += lines;
            return Ok(Some(Span::new(start, end)));
        }
        self.at = start;
        if lines > 0 {
            Err(Fault::OpenQuote.on_line(self.line))
        } else {
            Ok(None)
        }
    }

    fn bare(&mut self) -> Span {
        let rest = &self.text[self.at..];
        let length = rest.bytes().position(|byte| self.ends_field(byte));
        let field = &rest[..length.unwrap_or(rest.len())];
        let value = trim(field);
        let start = self.at + (value.as_ptr().addr() - field.as_ptr().addr());
        self.at += field.len();
        Span::new(start, start + value.len())
    }

    fn ends_field(&self, byte: u8) -> bool {
        matches!(byte, b'\n' | b'\r') || self.delimiter.matches(byte)
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn pass_padding(&mut self) {
        while let Some(byte @ (b' ' | b'\t')) = self.peek()
            && self.delimiter != Delimiter::Byte(byte)
        {
            self.at += 1;
        }
    }

    fn end_line(&mut self) {
        self.at += match self.text.as_bytes()[self.at..] {
            // Text mode on Windows doubles the CR of a CR LF.
            [b'\r', b'\r', b'\n', ..] => 3,
            [b'\r', b'\n', ..] => 2,
            [] => 0,
            _ => 1,
        };
        self.line += 1;
    }
}

/// Whether a first field has a comment mark with no blank after it, and so may yet be data.
pub(super) fn may_be_comment(field: &str) -> bool {
    field.starts_with('#') || field.starts_with("//")
}

/// How many lines end in `text`, by LF, CR, CR LF or CR CR LF.
pub(super) fn line_ends(text: &str) -> usize {
    let bytes = text.as_bytes();
    let ends_line = |&at: &usize| {
        matches!(bytes[at..], [b'\n' | b'\r', ..])
            && !matches!(bytes[at..], [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..])
    };
    (0..bytes.len()).filter(ends_line).count()
}
