//! The title and the header of a sheet, found as in the CSV file that it would be saved as.

use super::header::{self, Head};
use super::records::Record;
use super::sample::{Row, Sample};
use crate::read::Context;
use crate::table::{Datum, Notation};
use crate::{Delimiter, Error, Notice};

/// From the first rows that hold anything, each with its number and a cell for every column.
pub(crate) fn head_of_sheet<'a>(
    rows: impl Iterator<Item = (usize, Vec<Datum<'a>>)>,
    context: &Context,
    notices: &mut Vec<Notice>,
) -> Result<Head, Error> {
    let notation = Notation::new(context.options);
    let value = |datum: &Datum| match *datum {
        Datum::Number(number) => notation.number(number),
        other => notation.value(&other.text()),
    };
    let mut sample = Sample::empty(Delimiter::Byte(b','), &context.budget);
    for (line, cells) in rows {
        sample.width = cells.len();
        sample.push(Row {
            record: Record {
                line,
                last_line: line,
                ..Record::default()
            },
            values: cells.iter().map(value).collect(),
            cells: cells.into_iter().map(Datum::text).collect(),
        })?;
    }
    header::find(&sample, context.options, &notation, notices)
}
