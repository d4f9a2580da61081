//! Delimited text as people save it, read in time linear in its size.

mod body;
mod decode;
mod findings;
mod header;
mod lines;
mod records;
mod rows;
mod sample;
#[cfg(feature = "spreadsheets")]
mod sheet_head;
mod top;
mod window;

use crate::read::{BatchReader, Context};
use crate::table::{Declarations, Notation};
use crate::{BatchSize, Error, Fault, Table};
use body::{BlankLine, Body, Stop};
pub(crate) use findings::Findings;
pub(crate) use lines::TextLines;
use rows::Rows;
pub(crate) use window::Window;
#[cfg(feature = "spreadsheets")]
pub(crate) use {sample::SAMPLE_ROWS, sheet_head::head_of_sheet};

pub(crate) struct Reader<'a> {
    window: Window<'a>,
    body: Body,
    /// As the options have it, before any cell is seen.
    notation: Notation,
    findings: Findings,
    size: BatchSize,
    encoded_bytes: usize,
    rows_given: usize,
    is_finished: bool,
}

impl<'a> Reader<'a> {
    pub fn new(mut window: Window<'a>, context: &Context) -> Result<Self, Error> {
        let (options, mut findings) = (context.options, context.findings.clone());
        let size = options.batch;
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
            encoded_bytes: context.encoded_bytes,
            rows_given: 0,
            is_finished: false,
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

impl BatchReader for Reader<'_> {
    fn next_batch(&mut self) -> Result<Table, Error> {
        let width = self.body.top.head.names.len();
        let mut rows = Rows::new(width, self.size, self.encoded_bytes, self.window.budget());
        let stop = self.fill(&mut rows).inspect_err(|error| {
            self.findings.has_adjoining_rows |= matches!(error.fault, Fault::UnevenSpacing);
        });
        self.is_finished = stop? == Stop::EndOfText;
        if rows.count() == 0 {
            return Err(Fault::Empty.into());
        }
        let notation = self.notation.settled(self.findings.marks);
        let mut notices = Vec::from_iter(self.window.notice());
        notices.extend(self.body.notices());
        notices.extend(self.findings.notice(&notation));
        let rows_above = self.rows_given;
        self.rows_given += rows.count();
        let (columns, lines, claim) = rows.finish(self.findings.width);
        let head = &self.body.top.head;
        Ok(Table {
            names: head.names[..columns.len()].to_vec(),
            columns,
            lines: Some(lines),
            rows_above,
            naming: head.naming,
            declared: Declarations::default(),
            notation,
            notices,
            claim,
        })
    }

    fn is_finished(&self) -> bool {
        self.is_finished
    }

    fn findings(&self) -> Findings {
        self.findings.clone()
    }
}
