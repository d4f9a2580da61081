//! Compressed bytes as a stream, checked against their checksum where they end.

mod zip;
mod zstd;

use std::io::{self, Read};

use super::Input;
use crate::Fault;
use crate::budget::{Budget, Claim};
pub(crate) use zip::Archive;
#[cfg(feature = "spreadsheets")]
pub(crate) use zip::Workbook;

pub(crate) fn gzip(input: Input) -> Input {
    blaming("gzip archive", flate2::read::MultiGzDecoder::new(input))
}

pub(crate) fn zstd<'a>(input: Input<'a>, budget: &Budget) -> Input<'a> {
    blaming("zstd archive", zstd::Frames::new(input, budget))
}

/// Reads to the end, within the budget of `claim`.
pub(crate) fn append_all(
    input: &mut dyn Read,
    bytes: &mut Vec<u8>,
    claim: &mut Claim,
) -> Result<(), Fault> {
    const STEP: usize = 1 << 16;
    loop {
        claim.resize(bytes.len() + STEP)?;
        if input.take(STEP as u64).read_to_end(bytes)? < STEP {
            return claim.resize(bytes.len());
        }
    }
}

/// A decoder's own errors become [`Fault::Damaged`].
fn blaming<'a>(format: &'static str, decoder: impl Read + Send + 'a) -> Input<'a> {
    Box::new(Blaming { format, decoder })
}

struct Blaming<R> {
    format: &'static str,
    decoder: R,
}

impl<R: Read> Read for Blaming<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            let is_fault = error.get_ref().is_some_and(|cause| cause.is::<Fault>());
            match is_fault || error.raw_os_error().is_some() {
                true => error,
                false => io::Error::other(Fault::damaged(self.format, error)),
            }
        })
    }
}
