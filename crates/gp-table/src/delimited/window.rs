//! The part of the text that is in memory and not yet read.

use super::decode::Decoder;
use super::records::{Position, Records};
use crate::budget::{Budget, Claim};
use crate::read::{Context, Input};
use crate::{Error, Fault, Limit, Notice};

/// The usual length of a view: small enough to stay in the cache while it is worked on.
const PAGE: usize = 1 << 18;

pub(crate) struct Window<'a> {
    decoder: Decoder<Input<'a>>,
    text: String,
    claim: Claim,
    /// Where the unread text starts.
    start: Position,
    page: usize,
    /// The length of the next view, which is a page unless that proved too short.
    length: usize,
}

impl<'a> Window<'a> {
    /// Past the lines that the options skip.
    pub fn new(input: Input<'a>, context: &Context) -> Result<Self, Error> {
        let options = context.options;
        let page = (options.batch.bytes / 16).clamp(1, PAGE);
        let mut window = Self {
            decoder: Decoder::new(input, options.charset)?,
            text: String::new(),
            claim: context.budget.claim(page)?,
            start: Position { at: 0, line: 1 },
            page,
            length: page,
        };
        for _ in 0..options.skip {
            if window.take_line(|_| Some(()))?.is_none() {
                break;
            }
        }
        Ok(window)
    }

    /// What `judge` makes of the next lines, which stay unread.
    pub fn peek(
        &mut self,
        judge: fn(&mut dyn Iterator<Item = &str>) -> bool,
    ) -> Result<bool, Error> {
        loop {
            let mut view = self.view()?;
            let line = view.position().line;
            let verdict = judge(&mut std::iter::from_fn(|| view.take_line()));
            if !view.is_cut() {
                self.length = self.page;
                return Ok(verdict);
            }
            self.widen(line)?;
        }
    }

    /// Moves past the next line, if there is one and `accept` makes something of it.
    pub(super) fn take_line<T>(
        &mut self,
        accept: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        loop {
            let mut records = self.view()?;
            let (start, line) = (records.position(), records.take_line());
            if records.is_cut() {
                self.widen(start.line)?;
                continue;
            }
            let (taken, end) = (line.and_then(&accept), records.position());
            if taken.is_some() {
                self.advance(end);
            }
            return Ok(taken);
        }
    }

    pub fn budget(&self) -> &Budget {
        self.claim.budget()
    }

    /// The start of the unread text.
    pub(super) fn view(&mut self) -> Result<Records<'_>, Error> {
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
    pub(super) fn advance(&mut self, to: Position) {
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
        let room = self.claim.resize(self.length.max(self.claim.bytes()));
        room.map_err(|fault| fault.on_line(line))
    }

    pub fn length(&self) -> usize {
        self.length
    }

    pub fn notice(&self) -> Option<Notice> {
        self.decoder.notice()
    }
}
