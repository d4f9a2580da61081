//! From a file or a stream to the reader of its format.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{require_within, reserved};
use crate::{Error, Fault, Limit, ReadOptions, Table, delimited};

impl Table {
    /// Reads a file.
    ///
    /// # Errors
    /// If it cannot be read, is over a [`Limit`], or is not a table beyond doubt.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let file = File::open(path).map_err(Fault::Io)?;
        let size = file.metadata().map_err(Fault::Io)?.len();
        let size = usize::try_from(size).unwrap_or(usize::MAX);
        delimited::parse(load(file, size)?, options)
    }

    /// Reads a stream, or a slice of bytes, to its end.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn read(input: impl Read, options: &ReadOptions) -> Result<Self, Error> {
        delimited::parse(load(input, 0)?, options)
    }
}

fn load(input: impl Read, expected_size: usize) -> Result<Vec<u8>, Fault> {
    require_within(Limit::Bytes, expected_size)?;
    let mut bytes = reserved(expected_size)?;
    let one_too_many = Limit::Bytes.most() as u64 + 1;
    input.take(one_too_many).read_to_end(&mut bytes)?;
    require_within(Limit::Bytes, bytes.len())?;
    Ok(bytes)
}
