//! The part of the text that is in memory and not yet read.

use std::io::Read;

use super::decode::Decoder;
use super::records::{Position, Records};
use crate::{Charset, Error, Fault, Limit, Notice};

/// The usual length of a view: small enough to stay in the cache while it is worked on.
pub(super) const PAGE: usize = 1 << 18;

pub(super) struct Window<R> {
    decoder: Decoder<R>,
    text: String,
    /// Where the unread text starts.
    start: Position,
    page: usize,
    /// The length of the next view, which is a page unless that proved too short.
    length: usize,
}

impl<R: Read> Window<R> {
    pub fn new(input: R, charset: Option<Charset>, page: usize) -> Result<Self, Error> {
        Ok(Self {
            decoder: Decoder::new(input, charset)?,
            text: String::new(),
            start: Position { at: 0, line: 1 },
            page,
            length: page,
        })
    }

    /// The start of the unread text.
    pub fn view(&mut self) -> Result<Records<'_>, Error> {
        while self.text.len() - self.start.at < self.length && !self.decoder.is_finished() {
            self.text.drain(..std::mem::take(&mut self.start.at));
            let count = (self.length - self.text.len()).min(PAGE);
            self.decoder
                .append(count, &mut self.text, self.start.line)?;
        }
        let unread = &self.text[self.start.at..];
        let shown = &unread[..unread.floor_char_boundary(self.length)];
        let goes_on = shown.len() < unread.len() || !self.decoder.is_finished();
        Ok(Records::part(shown, self.start.line, goes_on))
    }

    /// Moves on to a position in the last view.
    pub fn advance(&mut self, to: Position) {
        (self.start.at, self.start.line) = (self.start.at + to.at, to.line);
        self.length = self.page;
    }

    /// Makes the next view longer, for the sake of what starts on `line`. Doubling keeps the time
    /// linear, and the limit keeps a span within 32 bits.
    pub fn widen(&mut self, line: usize) -> Result<(), Error> {
        let most = Limit::RowBytes.most();
        if self.length >= most {
            return Err(Fault::TooLarge(Limit::RowBytes).on_line(line));
        }
        self.length = most.min(2 * self.length);
        Ok(())
    }

    pub fn length(&self) -> usize {
        self.length
    }

    pub fn notice(&self) -> Option<Notice> {
        self.decoder.notice()
    }
}
