//! All the frames of a zstd stream. The decoder reads one, and leaves its checksum to the caller.

use std::io::{self, BufRead, BufReader, Read};

use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::budget::{Budget, Claim};
use crate::read::Input;

pub(super) struct Frames<'a> {
    input: BufReader<Input<'a>>,
    decoder: FrameDecoder,
    is_in_frame: bool,
    window: Claim,
}

impl<'a> Frames<'a> {
    pub fn new(input: Input<'a>, budget: &Budget) -> Self {
        Self {
            input: BufReader::new(input),
            decoder: FrameDecoder::new(),
            is_in_frame: false,
            window: budget.open(),
        }
    }

    /// Starts the next frame, or passes over it if it holds no data.
    fn start_frame(&mut self) -> io::Result<()> {
        let mut header = [0; 8];
        self.input.read_exact(&mut header)?;
        if let [0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d] = header {
            let length = u32::from_le_bytes([a, b, c, d]).into();
            let skipped = io::copy(&mut (&mut self.input).take(length), &mut io::sink())?;
            return match skipped == length {
                true => Ok(()),
                false => Err(io::ErrorKind::UnexpectedEof.into()),
            };
        }
        // The shortest header has 6 bytes, so the decoder may leave some of these for the first block.
        let mut read_ahead = &header[..];
        let started = self.decoder.init((&mut read_ahead).chain(&mut self.input));
        started.map_err(io::Error::other)?;
        let is_one_segment = header[4] & 0x20 != 0;
        let window = match is_one_segment {
            true => self.decoder.content_size(),
            false => (8 + u64::from(header[5] & 7)) << (7 + (header[5] >> 3)),
        };
        // The decoder's ring grows by doubling.
        let ring = usize::try_from(window).map_or(usize::MAX, |own| own.saturating_mul(2));
        self.window.resize(ring).map_err(io::Error::other)?;
        self.is_in_frame = true;
        self.decode_block(read_ahead)
    }

    fn decode_block(&mut self, read_ahead: &[u8]) -> io::Result<()> {
        let (input, one) = (
            read_ahead.chain(&mut self.input),
            BlockDecodingStrategy::UptoBlocks(1),
        );
        let decoded = self.decoder.decode_blocks(input, one);
        decoded.map(drop).map_err(io::Error::other)
    }

    fn end_frame(&mut self) -> io::Result<()> {
        self.is_in_frame = false;
        let written = self.decoder.get_checksum_from_data();
        match written.is_none() || written == self.decoder.get_calculated_checksum() {
            true => Ok(()),
            false => Err(io::Error::other("its checksum does not match")),
        }
    }
}

impl Read for Frames<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.is_in_frame {
                if self.input.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.start_frame()?;
            } else if self.decoder.can_collect() > 0 {
                return self.decoder.read(buffer);
            } else if self.decoder.is_finished() {
                self.end_frame()?;
            } else {
                self.decode_block(&[])?;
            }
        }
    }
}
