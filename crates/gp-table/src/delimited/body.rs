//! Which records below the header are rows.

use std::ops::Range;

use super::records::{Position, Record, Records, may_be_comment};
use super::rows::Rows;
use super::top::Top;
use crate::table::Naming;
use crate::{Error, Excerpt, Fault, Notice};

/// What a blank line means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum BlankLine {
    Nothing,
    /// A spreadsheet writes an empty cell of a single column so.
    Row,
    /// Nothing, because there is one between every two rows of a single column.
    Spacing,
}

/// Why reading stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    EndOfView,
    /// Another row follows.
    FullBatch,
    EndOfText,
}

/// All that is carried from one record to the next.
#[derive(Debug)]
pub(super) struct Body {
    pub top: Top,
    blank_line: BlankLine,
    /// The line of the last record that was met. One that found its batch full is met again.
    last_met: Option<usize>,
    has_rows: bool,
    /// Empty rows with nothing below them so far. Spreadsheets pad a sheet with such rows.
    padding: Excerpt<usize>,
    /// Empty rows that proved not to be padding, and are not yet in a batch. A message can only name
    /// the first of them, so the others are numbered on from its line.
    owed: Range<usize>,
    commented_out: Excerpt<usize>,
    comments: Excerpt<usize>,
    multiline: Excerpt<usize>,
}

impl Body {
    pub fn new(top: Top, blank_line: BlankLine) -> Self {
        Self {
            top,
            blank_line,
            last_met: None,
            has_rows: false,
            padding: Excerpt::default(),
            owed: 0..0,
            commented_out: Excerpt::default(),
            comments: Excerpt::default(),
            multiline: Excerpt::default(),
        }
    }

    /// Adds the rows of a view to `rows`, and says where to go on from.
    pub fn read(&mut self, view: &Records, rows: &mut Rows) -> Result<(Position, Stop), Error> {
        let mut records = view.split_by(self.top.delimiter);
        let mut record = Record::default();
        loop {
            let start = records.position();
            if !records.read(&mut record)? {
                if records.is_cut() {
                    return Ok((start, Stop::EndOfView));
                }
                self.comments.extend(record.comment_line);
                return Ok((start, Stop::EndOfText));
            }
            let is_met = self.last_met == Some(record.line);
            if !is_met && !self.meet(&record, view.text())? {
                continue;
            }
            while !rows.is_full(start.at)
                && let Some(line) = self.owed.next()
            {
                rows.push(&[], line)?;
            }
            if rows.is_full(start.at) {
                return Ok((start, Stop::FullBatch));
            }
            rows.push(&record.fields, record.line)?;
        }
    }

    /// Takes note of a record and of what lies above it. True if it is a row that holds something.
    fn meet(&mut self, record: &Record, text: &str) -> Result<bool, Error> {
        let (head, line) = (&self.top.head, record.line);
        if line < head.first_line {
            return Ok(false);
        }
        let has_header = head.naming == Naming::Header;
        let is_first = self.last_met.replace(line).is_none() && !has_header;
        if self.blank_line == BlankLine::Spacing && record.blanks_above == 0 && !is_first {
            return Err(Fault::UnevenSpacing.on_line(line));
        }
        if has_header || self.has_rows {
            self.comments.extend(record.comment_line);
            if self.blank_line == BlankLine::Row {
                self.padding.extend(line - record.blanks_above..line);
            }
        }
        let width = head.names.len();
        let rest = record.fields.get(width..);
        let fits = rest.is_some_and(|rest| rest.iter().all(|field| field.value(text).is_empty()));
        let (first, is_blank) = (record.fields[0].raw(text), record.is_blank(text));
        if may_be_comment(first)
            && !(fits && (head.starts_with_text || is_spreadsheet_error(first)))
        {
            self.commented_out.extend(fits.then_some(line));
            return Ok(false);
        }
        if !fits {
            let ragged = Fault::Ragged {
                found: record.fields.len(),
                expected: width,
                delimiter: self.top.delimiter,
            };
            return if is_blank {
                Ok(false)
            } else {
                Err(ragged.on_line(line))
            };
        }
        self.has_rows = true;
        self.multiline
            .extend((record.last_line > line).then_some(line));
        if is_blank {
            self.padding.extend([line]);
        } else if let Some(&first) = self.padding.first().first() {
            self.owed = first..first + std::mem::take(&mut self.padding).count();
        }
        Ok(!is_blank)
    }

    /// Those of all the records so far.
    pub fn notices(&self) -> Vec<Notice> {
        let mut notices = self.top.notices.clone();
        let mut report = |notice: fn(Excerpt<usize>) -> Notice, lines: &Excerpt<usize>| {
            notices.extend((lines.count() > 0).then(|| notice(lines.clone())));
        };
        report(Notice::CommentedRows, &self.commented_out);
        report(Notice::Comments, &self.comments);
        report(Notice::EmptyRows, &self.padding);
        report(Notice::MultilineRows, &self.multiline);
        notices
    }
}

fn is_spreadsheet_error(cell: &str) -> bool {
    let errors = [
        "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!",
    ];
    errors.contains(&cell) || (cell.len() > 2 && cell.bytes().all(|byte| byte == b'#'))
}
