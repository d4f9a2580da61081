//! Delimited text as people save it, read in time linear in its size. A whole table is one batch
//! with no bound.

mod body;
mod decode;
mod findings;
mod header;
mod records;
mod rows;
mod sample;
mod top;
mod window;

use std::io::Read;

use crate::table::Notation;
use crate::{BatchSize, Error, Fault, ReadOptions, Table};
use body::{BlankLine, Body, Stop};
use findings::Findings;
use rows::Rows;
use window::{PAGE, Window};

/// Gives the rows in batches, each understood by all the text up to its end.
pub(crate) struct Reader<R> {
    window: Window<R>,
    body: Body,
    /// As the options have it, before any cell is seen.
    notation: Notation,
    findings: Findings,
    size: BatchSize,
    encoded_bytes: usize,
    rows_given: usize,
    is_finished: bool,
}

/// A reader of a text that has been seen to its end, so that no batch can contradict another.
pub(crate) struct Surveyed<R> {
    pub reader: Reader<R>,
    /// The only batch, if there are no more. It is not read a second time.
    pub only: Option<Table>,
    pub row_count: usize,
}

impl<R: Read> Reader<R> {
    /// Each row counts `encoded_bytes` against the size of a batch, beside what it takes here.
    pub fn new(input: R, options: &ReadOptions, encoded_bytes: usize) -> Result<Self, Error> {
        Self::knowing(Findings::default(), input, options, encoded_bytes)
    }

    /// As [`new`](Self::new), for a text that `restart` can give more than once.
    pub fn survey(
        mut restart: impl FnMut() -> Result<R, Fault>,
        options: &ReadOptions,
        encoded_bytes: usize,
    ) -> Result<Surveyed<R>, Error> {
        let mut start = |findings| Self::knowing(findings, restart()?, options, encoded_bytes);
        let mut reader = start(Findings::default())?;
        while !reader.is_finished {
            match reader.next_batch() {
                Ok(only) if reader.is_finished && only.rows_above == 0 => {
                    return Ok(Surveyed {
                        reader,
                        row_count: only.row_count(),
                        only: Some(only),
                    });
                }
                Ok(_) => {}
                Err(error) if matches!(error.fault, Fault::UnevenSpacing) => {
                    reader.findings.has_adjoining_rows = true;
                    reader = start(reader.findings)?;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(Surveyed {
            row_count: reader.rows_given,
            reader: start(reader.findings)?,
            only: None,
        })
    }

    fn knowing(
        mut findings: Findings,
        input: R,
        options: &ReadOptions,
        encoded_bytes: usize,
    ) -> Result<Self, Error> {
        let size = options.batch;
        let mut window = Window::new(input, options.charset, (size.bytes / 16).clamp(1, PAGE))?;
        let top = top::find(&mut window, options)?;
        let names = &top.head.names;
        let blank_line = if names.len() > 1 {
            BlankLine::Nothing
        } else if !findings.has_adjoining_rows && top.is_double_spaced(&mut window, size.bytes)? {
            BlankLine::Spacing
        } else {
            BlankLine::Row
        };
        let last_named = names.iter().rposition(|name| !name.is_empty());
        findings.width = findings
            .width
            .clamp(last_named.unwrap_or(0) + 1, names.len());
        Ok(Self {
            window,
            body: Body::new(top, blank_line),
            notation: Notation::new(options),
            findings,
            size,
            encoded_bytes,
            rows_given: 0,
            is_finished: false,
        })
    }

    /// Whether the last batch has been given.
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// Its notices are those of all the text so far.
    pub fn next_batch(&mut self) -> Result<Table, Error> {
        let width = self.body.top.head.names.len();
        let mut rows = Rows::new(width, self.size, self.encoded_bytes);
        self.is_finished = self.fill(&mut rows)? == Stop::EndOfText;
        if rows.count() == 0 {
            return Err(Fault::Empty.into());
        }
        let notation = self.notation.settled(self.findings.marks);
        let mut notices = Vec::from_iter(self.window.notice());
        notices.extend(self.body.notices());
        notices.extend(self.findings.notice(&notation));
        let rows_above = self.rows_given;
        self.rows_given += rows.count();
        let (columns, lines) = rows.finish(self.findings.width);
        let head = &self.body.top.head;
        Ok(Table {
            names: head.names[..columns.len()].to_vec(),
            columns,
            lines: Some(lines),
            rows_above,
            naming: head.naming,
            notation,
            notices,
        })
    }

    fn fill(&mut self, rows: &mut Rows) -> Result<Stop, Error> {
        loop {
            let view = self.window.view()?;
            let (end, stop) = self.body.read(&view, rows)?;
            let text = &view.text()[..end.at];
            let page = rows.close_page(text)?;
            let delimiter = self.body.top.delimiter;
            self.findings
                .gather(rows, page, text, delimiter, &self.notation);
            match stop {
                Stop::EndOfView if end.at == 0 => self.window.widen(end.line)?,
                Stop::EndOfView => self.window.advance(end),
                Stop::FullBatch | Stop::EndOfText => {
                    self.window.advance(end);
                    return Ok(stop);
                }
            }
        }
    }
}
