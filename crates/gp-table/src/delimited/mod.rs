//! Delimited text as people save it, read in time linear in its size.

mod body;
mod decode;
mod header;
mod records;
mod sample;

use std::sync::Arc;

use crate::table::{Cells, Notation, written_cells};
use crate::{Delimiter, Error, Notice, ReadOptions, Table};
use records::Records;
use sample::Sample;

pub(crate) fn parse(bytes: Vec<u8>, options: &ReadOptions) -> Result<Table, Error> {
    let mut notices = Vec::new();
    let text = Arc::new(decode::decode(bytes, options.charset, &mut notices)?);
    let mut notation = Notation::new(options);
    let mut records = Records::new(&text);
    (0..options.skip)
        .map_while(|_| records.take_line())
        .for_each(drop);
    let announced = announced_delimiter(&mut records);
    let mut sample = match options.delimiter.or(announced) {
        Some(delimiter) => Sample::new(&records, delimiter, &notation),
        None if notation.uses_decimal_commas
            && let Some(sample) = Sample::single_column(&records, &notation) =>
        {
            notices.push(Notice::SingleColumn);
            sample
        }
        None => Sample::detect(&records, &notation),
    };
    if let Some(error) = sample.error.take() {
        return Err(error);
    }
    let head = header::find(&sample, options, &notation, &mut notices)?;
    let body = body::read(&records, sample.delimiter, &head, &mut notices)?;
    let columns = body.columns.into_iter().map(|spans| Cells::Fields {
        file: Arc::clone(&text),
        spans,
    });
    let (mut names, mut columns) = (head.names, Vec::from_iter(columns));
    // A delimiter at the end of each line leaves a column with no name and no values.
    while let ([_, .., name], [.., cells]) = (&names[..], &columns[..])
        && name.is_empty()
        && (0..cells.len()).all(|row| cells.text(row).is_empty())
    {
        names.pop();
        columns.pop();
    }
    notation.settle(written_cells(&columns));
    // Where semicolons delimit, points usually separate thousands.
    if sample.delimiter == Delimiter::Byte(b';')
        && let Some(cell) = notation.unproven_point(written_cells(&columns))
    {
        notices.push(Notice::UnprovenPoint(cell.into()));
    }
    Ok(Table {
        names,
        columns,
        lines: Some(body.lines),
        naming: head.naming,
        notation,
        notices,
    })
}

/// Takes Excel's `sep=;` line, if it comes next.
fn announced_delimiter(records: &mut Records) -> Option<Delimiter> {
    let mut after = records.clone();
    let line = after.take_line()?.trim_matches('"');
    let delimiter = line.strip_prefix("sep=")?.parse().ok()?;
    *records = after;
    Some(delimiter)
}
