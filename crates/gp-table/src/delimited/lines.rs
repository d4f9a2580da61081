//! A text as whole lines, for the formats that have their own grammar.

use super::records::{Position, Records};
use super::window::Window;
use crate::budget::Claim;
use crate::{Error, Notice};

pub(crate) struct TextLines<'a> {
    window: Window<'a>,
    /// Whole lines, taken from the window.
    page: String,
    claim: Claim,
    /// In the page.
    start: Position,
}

impl<'a> TextLines<'a> {
    pub fn new(window: Window<'a>) -> Self {
        Self {
            claim: window.budget().open(),
            page: String::new(),
            start: Position { at: 0, line: 1 },
            window,
        }
    }

    /// Moves past lines that are not `is_wanted`. False if no other is left.
    pub fn seek(&mut self, is_wanted: fn(&str) -> bool) -> Result<bool, Error> {
        loop {
            if self.start.at == self.page.len() && !self.turn_page()? {
                return Ok(false);
            }
            let start = self.start;
            if is_wanted(self.take()) {
                self.start = start;
                return Ok(true);
            }
        }
    }

    /// The number of the line that [`seek`](Self::seek) found, from 1.
    pub fn number(&self) -> usize {
        self.start.line
    }

    /// The line that [`seek`](Self::seek) found.
    pub fn take(&mut self) -> &str {
        let mut rest = Records::new(&self.page[self.start.at..]);
        let line = rest.take_line().unwrap_or_default();
        self.start.at += rest.position().at;
        self.start.line += 1;
        line
    }

    pub fn notice(&self) -> Option<Notice> {
        self.window.notice()
    }

    fn turn_page(&mut self) -> Result<bool, Error> {
        loop {
            let mut view = self.window.view()?;
            let (start, mut end) = (view.position(), view.position());
            while view.take_line().is_some() && !view.is_cut() {
                end = view.position();
            }
            if end.at == 0 && view.is_cut() {
                self.window.widen(start.line)?;
                continue;
            }
            self.claim.resize(end.at)?;
            view.text()[..end.at].clone_into(&mut self.page);
            self.start = start;
            self.window.advance(end);
            return Ok(end.at > 0);
        }
    }
}
