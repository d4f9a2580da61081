//! Which of the first lines are a title, which is the header, and where the data starts.

use std::collections::HashSet;

use super::records::{Record, Records, may_be_comment};
use super::sample::{Row, Sample};
use crate::table::{Naming, Notation, Value};
use crate::{ColumnId, Delimiter, Error, Fault, Notice, ReadOptions};

/// The top of a table.
#[derive(Debug)]
pub(crate) struct Head {
    /// One for each column; empty where a column has none.
    pub names: Vec<String>,
    pub naming: Naming,
    /// No data comes before this line.
    pub first_line: usize,
    /// Whether the first column is text, so that a `#` may start a value.
    pub starts_with_text: bool,
}

struct Finder<'a> {
    sample: &'a Sample<'a>,
    /// Whether each column is mostly numbers.
    numeric: Vec<bool>,
    numeric_count: usize,
}

pub(super) fn find(
    sample: &Sample,
    options: &ReadOptions,
    notation: &Notation,
    notices: &mut Vec<Notice>,
) -> Result<Head, Error> {
    let finder = Finder::new(sample);
    let start = finder.first_after_title();
    let (first, below) = sample.rows[start..].split_first().ok_or(Fault::Empty)?;
    let below: Vec<_> = below
        .iter()
        .filter(|row| row.cells.len() == sample.width)
        .collect();
    let commented = first
        .record
        .comment
        .and_then(|comment| commented_names(comment, sample, notation));
    let is_header = match options.header {
        Some(true)
            if commented.is_some() && matches!(finder.is_header(first, &below), Ok(false)) =>
        {
            return Err(Fault::TwoHeaders.on_line(first.record.line));
        }
        Some(declared) => declared,
        None => holds_all(first, &options.expected_names) || finder.is_header(first, &below)?,
    };
    let (naming, names) = if is_header {
        (Naming::Header, finder.names(first, &below)?)
    } else if let Some(names) = commented.filter(|_| options.header.is_none()) {
        (Naming::Comment, names)
    } else {
        (Naming::None, vec![String::new(); sample.width])
    };
    let title_end = sample.rows[..start].last().map(|row| row.record.last_line);
    notices.extend(title_end.map(Notice::Title));
    if is_header && options.header.is_none() && first.numbers() > 0 {
        notices.push(Notice::NumericHeader(first.record.line));
    }
    notices.extend((naming == Naming::Comment).then_some(Notice::NamesFromComment));
    let mut unmarked = below
        .iter()
        .filter(|row| !may_be_comment(&row.cells[0]))
        .peekable();
    Ok(Head {
        names,
        naming,
        first_line: match (is_header, title_end) {
            (true, _) => first.record.last_line + 1,
            (false, Some(_)) => first.record.line,
            (false, None) => 0,
        },
        starts_with_text: unmarked.peek().is_none()
            || unmarked.any(|row| row.values[0] == Value::Word),
    })
}

impl<'a> Finder<'a> {
    fn new(sample: &'a Sample<'a>) -> Self {
        let later = &sample.rows[sample.rows.len() / 2..];
        let is_numeric = |column: usize| {
            let values = || later.iter().filter_map(|row| row.values.get(column));
            let numbers = values().filter(|value| value.is_numeric()).count();
            numbers > 0 && numbers >= values().filter(|&&value| value == Value::Word).count()
        };
        let numeric: Vec<_> = (0..sample.width).map(is_numeric).collect();
        let numeric_count = numeric.iter().filter(|&&numeric| numeric).count();
        Self {
            sample,
            numeric,
            numeric_count,
        }
    }

    /// The columns where `row` has a word above numbers.
    fn misfits(&self, row: &'a Row) -> impl Iterator<Item = usize> {
        let columns = 0..row.values.len().min(self.sample.width);
        columns.filter(|&column| self.numeric[column] && row.values[column] == Value::Word)
    }

    /// Whether `row` has the table's width, but for empty fields at its end.
    fn fits(&self, row: &Row) -> bool {
        let rest = row.cells.get(self.sample.width..);
        rest.is_some_and(|rest| rest.iter().all(|cell| cell.is_empty()))
    }

    /// The index of the header or, if there is none, of the first row of data.
    fn first_after_title(&self) -> usize {
        let (rows, width) = (&self.sample.rows, self.sample.width);
        let is_full = |row: &Row| self.fits(row) && row.filled() >= 2.min(width);
        let is_data = |row: &Row| {
            let many_numbers = row.numbers() >= 2 && 2 * row.numbers() > row.cells.len();
            let typical = is_full(row) && self.misfits(row).next().is_none();
            many_numbers || (typical && 2 * row.numbers() > self.numeric_count)
        };
        let data = match self.numeric_count {
            0 => rows.iter().position(is_full),
            _ => rows.iter().position(is_data),
        };
        let above = data.unwrap_or(0);
        // R quotes the row names that it gives no heading.
        let has_row_names = rows.last().is_some_and(Row::starts_with_quote);
        // A header may lack a name for the row names, or have a blank one before a single name.
        let could_be_header = |&index: &usize| {
            let row = &rows[index];
            let short =
                row.cells.len() + 1 == width && (row.names() >= 2 || width == 2 && has_row_names);
            short || (self.fits(row) && row.names() >= 2.min(width))
        };
        let rank = |&index: &usize| {
            let row = &rows[index];
            let adjoins = rows[index + 1].record.line == row.record.last_line + 1;
            (row.numbers() == 0, adjoins, self.fits(row), row.names())
        };
        let wordy = |&index: &usize| {
            self.misfits(&rows[index]).next().is_some() || rows[index].numbers() == 0
        };
        let header = (0..above)
            .rev()
            .filter(could_be_header)
            .filter(wordy)
            .max_by_key(rank);
        let is_title = |row: &&Row| {
            let prose = self.sample.delimiter == Delimiter::Blanks && !self.fits(row);
            row.values[0] == Value::Word && (row.filled() == 1 || prose)
        };
        header.unwrap_or_else(|| rows[..above].iter().take_while(is_title).count())
    }

    fn is_header(&self, row: &Row, below: &[&Row]) -> Result<bool, Error> {
        let misfits: Vec<_> = self.misfits(row).collect();
        if !self.fits(row) {
            return Ok(row.numbers() == 0);
        }
        let recurs = |column: usize| {
            below
                .iter()
                .any(|other| other.cells[column] == row.cells[column])
        };
        let words = || {
            (0..self.sample.width)
                .filter(|&column| !self.numeric[column] && row.values[column] == Value::Word)
        };
        if row.numbers() == 0 {
            let words_are_new = words().next().is_some() && !words().any(recurs);
            return Ok(!misfits.is_empty() || words_are_new);
        }
        // Names may be numbers. Then the sign is a word that is out of place in its column.
        let is_repetitive = |column: usize| {
            let distinct: HashSet<_> = below.iter().map(|other| &other.cells[column]).collect();
            below.len() >= 10 && 5 * distinct.len() <= below.len()
        };
        let strangers: Vec<_> = words()
            .filter(|&column| is_repetitive(column) && !recurs(column))
            .collect();
        let odd = misfits.first().or(strangers.first());
        let counts_from = |start: i32| {
            let numbers = row.values.iter().filter(|value| value.is_numeric());
            let has_mark = row.cells.iter().any(|cell| cell.contains(['.', ',']));
            row.numbers() >= 2
                && !has_mark
                && numbers
                    .zip(start..)
                    .all(|(&value, index)| value == Value::Number(index.into()))
        };
        // pandas names columns 0, 1, 2, and leaves its index unnamed.
        let counts_up = counts_from(0);
        match odd {
            None if words().next().is_none() && (counts_up || counts_from(1)) => {
                let last = self.sample.width - 1;
                let fractions = below
                    .iter()
                    .any(|other| other.values.iter().any(is_fraction));
                let is_no_label = is_repetitive(last) && !recurs(last);
                Ok((counts_up && row.cells[0].is_empty()) || (fractions && is_no_label))
            }
            None => Ok(false),
            Some(_)
                if counts_up || (!misfits.is_empty() && misfits.len() + strangers.len() >= 2) =>
            {
                Ok(true)
            }
            // A rare category is likelier than a header of fractions.
            Some(_) if misfits.is_empty() && row.values.iter().any(is_fraction) => Ok(false),
            Some(&column) => Err(Error {
                column: Some(ColumnId::unnamed(column)),
                ..Fault::UnclearHeader(row.cells[column].to_string()).on_line(row.record.line)
            }),
        }
    }

    fn names(&self, header: &Row, below: &[&Row]) -> Result<Vec<String>, Error> {
        let (width, delimiter) = (self.sample.width, self.sample.delimiter);
        let mut names: Vec<_> = header.cells.iter().map(|cell| cell.to_string()).collect();
        let found = names.len();
        let ends_empty = below.iter().all(|row| row.cells[width - 1].is_empty());
        let firsts: HashSet<_> = below.iter().map(|row| &row.cells[0]).collect();
        // R leaves out the heading of its row names, which it quotes or numbers in order.
        let is_row_name = |(row, index): (&&Row, i32)| {
            row.starts_with_quote()
                || row.values[0] == Value::Word
                || [index, index + 1]
                    .iter()
                    .any(|&number| row.values[0] == Value::Number(number.into()))
        };
        let are_row_names = firsts.len() == below.len() && below.iter().zip(0..).all(is_row_name);
        if self.fits(header) || (found + 1 == width && ends_empty) {
            names.resize(width, String::new());
        } else if found + 1 == width && are_row_names {
            names.insert(0, String::new());
        } else {
            return Err(Fault::Ragged {
                found,
                expected: width,
                delimiter,
            }
            .on_line(header.record.line));
        }
        Ok(names)
    }
}

fn is_fraction(value: &Value) -> bool {
    matches!(value, Value::Number(number) if number.fract() != 0.0)
}

fn holds_all(row: &Row, names: &[String]) -> bool {
    let cells: HashSet<&str> = row.cells.iter().map(|cell| &**cell).collect();
    !names.is_empty() && names.iter().all(|name| cells.contains(name.as_str()))
}

/// NumPy writes the header as a comment.
fn commented_names(comment: &str, sample: &Sample, notation: &Notation) -> Option<Vec<String>> {
    let mut record = Record::default();
    Records::new(comment)
        .split_by(sample.delimiter)
        .read(&mut record)
        .ok()?;
    let row = Row::new(record, comment, notation);
    let are_names =
        row.cells.len() == sample.width && row.values.iter().all(|&value| value == Value::Word);
    are_names.then(|| row.cells.iter().map(|cell| cell.to_string()).collect())
}
