//! From a file or a stream to tables, whatever its format. A whole table is one batch with no bound.

mod recognise;
mod source;
#[cfg(feature = "compressed")]
pub(crate) mod unpack;

use std::io::Read;
use std::path::Path;

use crate::budget::Budget;
use crate::delimited::Findings;
use crate::error::require_within;
use crate::{BatchSize, Error, Fault, Limit, ReadOptions, Table};
pub(crate) use source::{Input, Source, Stored};

/// Gives the rows in batches, each understood by all the input up to its end.
pub(crate) trait BatchReader: Send {
    /// Its notices are those of all the input so far.
    fn next_batch(&mut self) -> Result<Table, Error>;
    /// Whether the last batch has been given.
    fn is_finished(&self) -> bool;
    fn findings(&self) -> Findings;
}

/// What every reader is given.
#[derive(Debug)]
pub(crate) struct Context<'a> {
    pub options: &'a ReadOptions,
    pub budget: Budget,
    /// What a row counts against the size of a batch, beside what it takes as read.
    pub encoded_bytes: usize,
    /// Those of an earlier pass over the same input.
    pub findings: Findings,
}

impl<'a> Context<'a> {
    fn new(options: &'a ReadOptions, encoded_bytes: usize) -> Self {
        Self {
            options,
            budget: Budget::new(options.max_memory),
            encoded_bytes,
            findings: Findings::default(),
        }
    }

    pub fn is_whole(&self) -> bool {
        self.options.batch == BatchSize::UNBOUNDED
    }

    /// Refuses unread a table that is to be held whole, if its shape shows that it cannot be.
    pub fn admit(&self, rows: usize, width: usize) -> Result<(), Fault> {
        require_within(Limit::Columns, width)?;
        if !self.is_whole() {
            return Ok(());
        }
        let cells = rows.saturating_mul(width);
        require_within(Limit::Cells, cells)?;
        self.budget.require(cells.saturating_mul(size_of::<f64>()))
    }
}

impl Table {
    /// Reads a file. Its format is recognised by its content.
    ///
    /// # Errors
    /// If it cannot be read, is over a [`Limit`] or [`ReadOptions::max_memory`], or is not a table
    /// beyond doubt.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let source = Source::open(path.as_ref())?;
        if let Source::Stored(file) = &source {
            require_within(Limit::Bytes, file.size())?;
        }
        Self::whole(source, options)
    }

    /// Reads a stream, or a slice of bytes, to its end.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn read(input: impl Read + Send, options: &ReadOptions) -> Result<Self, Error> {
        Self::whole(Source::Stream(Box::new(input)), options)
    }

    fn whole(source: Source, options: &ReadOptions) -> Result<Self, Error> {
        let mut options = options.clone();
        options.batch = BatchSize::UNBOUNDED;
        recognise::reader(source, &Context::new(&options, 0))?.next_batch()
    }
}

/// A table as smaller tables. Each has the notices of all up to its end.
pub(crate) struct Parts<'a> {
    /// `None` if the only part has been read already.
    reader: Option<Box<dyn BatchReader + 'a>>,
    only: Option<Table>,
    /// Known if all the input has been seen, and then every part is understood as the whole is.
    pub row_count: Option<usize>,
}

impl<'a> Parts<'a> {
    /// Each row counts `encoded_bytes` against the size of a part, beside what it takes as read.
    pub fn new(
        source: Source<'a>,
        options: &ReadOptions,
        encoded_bytes: usize,
    ) -> Result<Self, Error> {
        let context = Context::new(options, encoded_bytes);
        match source {
            Source::Stored(file) => Self::survey(&file, context),
            stream => Ok(Self {
                reader: Some(recognise::reader(stream, &context)?),
                only: None,
                row_count: None,
            }),
        }
    }

    /// Passes over all of a file first, so that no part can contradict another.
    fn survey(file: &Stored, mut context: Context) -> Result<Self, Error> {
        let start = |context: &Context| recognise::reader(Source::Stored(file.clone()), context);
        let (mut reader, mut row_count) = (start(&context)?, 0);
        loop {
            let is_surveyed = match reader.next_batch() {
                Ok(only) if reader.is_finished() && row_count == 0 => {
                    return Ok(Self {
                        reader: None,
                        row_count: Some(only.row_count()),
                        only: Some(only),
                    });
                }
                Ok(part) => {
                    row_count += part.row_count();
                    if !reader.is_finished() {
                        continue;
                    }
                    true
                }
                Err(error) if matches!(error.fault, Fault::UnevenSpacing) => false,
                Err(error) => return Err(error),
            };
            context.findings = reader.findings();
            drop(reader);
            reader = start(&context)?;
            if is_surveyed {
                return Ok(Self {
                    reader: Some(reader),
                    only: None,
                    row_count: Some(row_count),
                });
            }
            row_count = 0;
        }
    }

    pub fn is_finished(&self) -> bool {
        (self.reader.as_ref()).map_or(self.only.is_none(), |reader| reader.is_finished())
    }

    pub fn next_part(&mut self) -> Result<Table, Error> {
        match &mut self.reader {
            Some(reader) => reader.next_batch(),
            None => self.only.take().ok_or(Fault::Empty.into()),
        }
    }
}
