//! The rows below the header.

use super::header::Head;
use super::records::{Record, Records, may_be_comment};
use crate::error::require_within;
use crate::table::{Naming, Span};
use crate::{Delimiter, Error, Fault, Limit, Notice};

/// The fields of each column, and the line on which each row starts.
#[derive(Debug)]
pub(super) struct Body {
    pub columns: Vec<Vec<Span>>,
    pub lines: Vec<u32>,
}

pub(super) fn read(
    records: &Records,
    delimiter: Delimiter,
    head: &Head,
    notices: &mut Vec<Notice>,
) -> Result<Body, Error> {
    let (text, width) = (records.text(), head.names.len());
    let mut records = records.split_by(delimiter);
    let mut body = Body {
        columns: vec![Vec::new(); width],
        lines: Vec::new(),
    };
    let mut record = Record::default();
    let (mut commented_out, mut broken) = (Vec::new(), Vec::new());
    let mut rows_with_content = 0;
    // A spreadsheet writes an empty cell of a single column as a blank line.
    let blanks_are_rows = width == 1 && !is_double_spaced(records.clone(), head)?;
    let mut comments = Vec::new();
    while records.read(&mut record)? {
        if record.line < head.first_line {
            continue;
        }
        if head.naming == Naming::Header || !body.lines.is_empty() {
            comments.extend(record.comment_line);
            if blanks_are_rows {
                let mut lines = record.line - record.blanks_above..record.line;
                lines.try_for_each(|line| body.push(&[Span::default()], line))?;
            }
        }
        let rest = record.fields.get(width..);
        let fits = rest.is_some_and(|rest| rest.iter().all(|field| field.value(text).is_empty()));
        let (first, blank) = (record.fields[0].raw(text), record.is_blank(text));
        if may_be_comment(first)
            && !(fits && (head.starts_with_text || is_spreadsheet_error(first)))
        {
            commented_out.extend(fits.then_some(record.line));
        } else if fits {
            body.push(&record.fields[..width], record.line)?;
            broken.extend((record.last_line > record.line).then_some(record.line));
            if !blank {
                rows_with_content = body.lines.len();
            }
        } else if !blank {
            let found = record.fields.len();
            return Err(Fault::Ragged {
                found,
                expected: width,
                delimiter,
            }
            .on_line(record.line));
        }
    }
    comments.extend(record.comment_line);
    // Spreadsheets pad a sheet with rows of bare delimiters.
    let padding = body.lines.split_off(rows_with_content);
    let padding = padding.into_iter().map(|line| line as usize).collect();
    for spans in &mut body.columns {
        spans.truncate(rows_with_content);
    }
    let mut report = |notice: fn(Vec<usize>) -> Notice, lines: Vec<usize>| {
        notices.extend((!lines.is_empty()).then(|| notice(lines)));
    };
    report(Notice::CommentedRows, commented_out);
    report(Notice::Comments, comments);
    report(Notice::EmptyRows, padding);
    report(Notice::MultilineRows, broken);
    match body.lines.is_empty() {
        true => Err(Fault::Empty.into()),
        false => Ok(body),
    }
}

/// Whether there are three rows or more, the header included, and a blank line between every two.
fn is_double_spaced(mut records: Records, head: &Head) -> Result<bool, Error> {
    let (mut record, mut rows) = (Record::default(), 0);
    while records.read(&mut record)? {
        if record.last_line + usize::from(head.naming == Naming::Header) >= head.first_line {
            if rows > 0 && record.blanks_above == 0 {
                return Ok(false);
            }
            rows += 1;
        }
    }
    Ok(rows >= 3)
}

impl Body {
    fn push(&mut self, fields: &[Span], line: usize) -> Result<(), Error> {
        let cells = (self.lines.len() + 1) * fields.len();
        require_within(Limit::Cells, cells).map_err(|fault| fault.on_line(line))?;
        let out_of_memory = |_| Fault::OutOfMemory.on_line(line);
        for (spans, &field) in self.columns.iter_mut().zip(fields) {
            spans.try_reserve(1).map_err(out_of_memory)?;
            spans.push(field);
        }
        self.lines.try_reserve(1).map_err(out_of_memory)?;
        self.lines.push(line as u32);
        Ok(())
    }
}

fn is_spreadsheet_error(cell: &str) -> bool {
    let errors = [
        "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!",
    ];
    errors.contains(&cell) || (cell.len() > 2 && cell.bytes().all(|byte| byte == b'#'))
}
