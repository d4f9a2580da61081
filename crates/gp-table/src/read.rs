//! From a file or a stream to the reader of its format.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use crate::delimited::{Reader, Surveyed};
use crate::error::require_within;
use crate::{BatchSize, Error, Fault, Limit, ReadOptions, Table};

impl Table {
    /// Reads a file.
    ///
    /// # Errors
    /// If it cannot be read, is over a [`Limit`], or is not a table beyond doubt.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let file = File::open(path).map_err(Fault::Io)?;
        let size = file.metadata().map_err(Fault::Io)?.len();
        require_within(Limit::Bytes, usize::try_from(size).unwrap_or(usize::MAX))?;
        Self::read(file, options)
    }

    /// Reads a stream, or a slice of bytes, to its end.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn read(input: impl Read, options: &ReadOptions) -> Result<Self, Error> {
        let mut options = options.clone();
        options.batch = BatchSize::UNBOUNDED;
        let mut input = input.take((Limit::Bytes.most() as u64).saturating_add(1));
        let reader = Reader::new(&mut input as &mut dyn Read, &options, 0);
        let table = reader.and_then(|mut reader| reader.next_batch());
        match input.limit() {
            0 => Err(Fault::TooLarge(Limit::Bytes).into()),
            _ => table,
        }
    }
}

type Input<'a> = Box<dyn Read + Send + 'a>;

/// A table as smaller tables, whatever its format. Each has the notices of all up to its end.
pub(crate) struct Parts<'a> {
    reader: Reader<Input<'a>>,
    /// Read already, and not yet given.
    ahead: Option<Table>,
    /// Known if all the input has been seen, and then every part is understood as the whole is.
    pub row_count: Option<usize>,
}

impl<'a> Parts<'a> {
    /// Each row counts `encoded_bytes` against the size of a part, beside what it takes as read.
    pub fn open(path: &Path, options: &ReadOptions, encoded_bytes: usize) -> Result<Self, Error> {
        let mut file = File::open(path).map_err(Fault::Io)?;
        if !file.metadata().map_err(Fault::Io)?.is_file() {
            return Self::read(Box::new(file), options, encoded_bytes);
        }
        let restart = || {
            file.rewind()?;
            Ok(Box::new(file.try_clone()?) as Input)
        };
        let Surveyed {
            reader,
            only,
            row_count,
        } = Reader::survey(restart, options, encoded_bytes)?;
        Ok(Self {
            reader,
            ahead: only,
            row_count: Some(row_count),
        })
    }

    pub fn read(
        input: Input<'a>,
        options: &ReadOptions,
        encoded_bytes: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            reader: Reader::new(input, options, encoded_bytes)?,
            ahead: None,
            row_count: None,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.ahead.is_none() && self.reader.is_finished()
    }

    pub fn next_part(&mut self) -> Result<Table, Error> {
        self.ahead
            .take()
            .map_or_else(|| self.reader.next_batch(), Ok)
    }
}
