//! The formats whose cells come typed. Each gives rows, and one reader makes tables of them.

pub(crate) mod arff;
pub(crate) mod libsvm;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
#[cfg(feature = "spreadsheets")]
pub(crate) mod sheet;

use crate::budget::{Budget, Claim};
use crate::delimited::Findings;
use crate::error::require_within;
use crate::read::{BatchReader, Context};
use crate::table::{Cells, Datum, Declarations, Lines, Naming, Notation, Typed};
use crate::{BatchSize, Error, Fault, Limit, Notice, Row, Table};

/// What a file says of its columns.
#[derive(Debug)]
pub(crate) struct Heading {
    pub names: Vec<String>,
    pub naming: Naming,
    pub declared: Declarations,
    /// Categories such as `NA` that the file declares.
    pub not_missing: Vec<String>,
}

impl Heading {
    fn new(names: Vec<String>) -> Self {
        Self {
            naming: Naming::of(&names),
            names,
            declared: Declarations::default(),
            not_missing: Vec::new(),
        }
    }
}

/// A table in one format.
pub(crate) trait RowSource: Send {
    fn heading(&self) -> &Heading;
    /// Where the next row is, unless there is none.
    fn peek_row(&mut self) -> Result<Option<Row>, Error>;
    /// Gives the cells of that row: one for each column, in order.
    fn take_row(&mut self, cells: &mut RowWriter) -> Result<(), Error>;
    /// Those of all the rows so far.
    fn notices(&self) -> Vec<Notice>;
}

pub(crate) struct RowWriter<'a> {
    columns: std::slice::IterMut<'a, Typed>,
    claim: &'a mut Claim,
}

impl RowWriter<'_> {
    fn push(&mut self, datum: Datum) -> Result<(), Fault> {
        (self.columns.next()).map_or(Ok(()), |column| column.push_within(datum, self.claim))
    }
}

pub(crate) struct Reader<'a> {
    source: Box<dyn RowSource + 'a>,
    /// As the options have it, before any cell is seen.
    notation: Notation,
    findings: Findings,
    budget: Budget,
    size: BatchSize,
    encoded_bytes: usize,
    rows_given: usize,
    is_finished: bool,
}

impl<'a> Reader<'a> {
    pub fn new(source: Box<dyn RowSource + 'a>, context: &Context) -> Self {
        let mut notation = Notation::new(context.options);
        notation.spare(&source.heading().not_missing);
        Self {
            source,
            notation,
            findings: context.findings.clone(),
            budget: context.budget.clone(),
            size: context.options.batch,
            encoded_bytes: context.encoded_bytes,
            rows_given: 0,
            is_finished: false,
        }
    }
}

impl BatchReader for Reader<'_> {
    fn next_batch(&mut self) -> Result<Table, Error> {
        let width = self.source.heading().names.len();
        let (mut columns, mut lines) = (vec![Typed::default(); width], Lines::default());
        let (mut claim, mut count) = (self.budget.open(), 0_usize);
        self.is_finished = loop {
            let Some(row) = self.source.peek_row()? else {
                break true;
            };
            let bytes = (count.saturating_mul(self.encoded_bytes)).saturating_add(claim.bytes());
            if self.size.is_reached(count, bytes) {
                break false;
            }
            count += 1;
            let mut add = || -> Result<(), Error> {
                require_within(Limit::Cells, count * width)?;
                if let Row::Line(line) = row {
                    lines.push(line, &mut claim)?;
                }
                let (columns, claim) = (columns.iter_mut(), &mut claim);
                self.source.take_row(&mut RowWriter { columns, claim })
            };
            add().map_err(|error| error.fault.at(error.row.or(Some(row)), error.column))?;
        };
        if count == 0 || width == 0 {
            return Err(Fault::Empty.into());
        }
        self.findings.marks.seek_among(&columns);
        let (heading, rows_above) = (self.source.heading(), self.rows_given);
        self.rows_given += count;
        Ok(Table {
            names: heading.names.clone(),
            columns: columns.into_iter().map(Cells::Typed).collect(),
            lines: (lines.row_count() > 0).then_some(lines),
            rows_above,
            naming: heading.naming,
            declared: heading.declared.clone(),
            notation: self.notation.settled(self.findings.marks),
            notices: self.source.notices(),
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

/// Runs another crate's decoder, whose checks of a damaged file may end in a panic.
#[cfg(any(feature = "parquet", feature = "spreadsheets"))]
fn guarded<T>(format: &'static str, decode: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode));
    outcome.unwrap_or_else(|_| Err(Fault::damaged(format, "its decoder failed").into()))
}

/// Seconds as a clock shows them, with as many hours as there are.
#[cfg(any(feature = "parquet", feature = "spreadsheets"))]
fn clock(time: chrono::TimeDelta) -> String {
    let (sign, time) = (
        if time < chrono::TimeDelta::zero() {
            "-"
        } else {
            ""
        },
        time.abs(),
    );
    let (hours, minutes, seconds) = (
        time.num_hours(),
        time.num_minutes() % 60,
        time.num_seconds() % 60,
    );
    let fraction = format!(".{:09}", time.subsec_nanos());
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{sign}{hours:02}:{minutes:02}:{seconds:02}{fraction}")
}
