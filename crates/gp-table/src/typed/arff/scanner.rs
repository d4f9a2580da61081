//! The words of one line: bare or quoted, up to any comment.

use std::borrow::Cow;

use crate::error::require_within;
use crate::{Fault, Limit};

/// What is left of the line.
#[derive(Debug)]
pub(super) struct Scanner<'a>(pub &'a str);

impl<'a> Scanner<'a> {
    pub fn is_done(&self) -> bool {
        matches!(self.0.trim_start().chars().next(), None | Some('%'))
    }

    pub fn peek(&self) -> Option<char> {
        self.0.trim_start().chars().next()
    }

    /// Moves past `mark`, if that comes next.
    pub fn takes(&mut self, mark: char) -> bool {
        let rest = self.0.trim_start().strip_prefix(mark);
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    pub fn expected(&self, what: &'static str) -> Fault {
        Fault::expected(what, self.0.trim())
    }

    /// A word of the header, which may touch the list or the range after it.
    pub fn name(&mut self) -> Result<Cow<'a, str>, Fault> {
        self.word(|c| c.is_whitespace() || c == '{')
    }

    /// Text in quotes, or else up to a mark that `ends` it or a comment after a blank.
    pub fn word(&mut self, ends: impl Fn(char) -> bool) -> Result<Cow<'a, str>, Fault> {
        if let Some(quote) = ['\'', '"'].into_iter().find(|&quote| self.takes(quote)) {
            return self.quoted(quote).map(Cow::Owned);
        }
        let (text, mut follows_blank) = (self.0.trim_start(), true);
        let is_end = |c: char| {
            let starts_comment = std::mem::replace(&mut follows_blank, c.is_whitespace());
            ends(c) || (starts_comment && c == '%')
        };
        let word;
        (word, self.0) = text.split_at(text.find(is_end).unwrap_or(text.len()));
        Ok(word.trim_end().into())
    }

    fn quoted(&mut self, quote: char) -> Result<String, Fault> {
        let (mut text, mut rest) = (String::new(), self.0.chars());
        loop {
            text.push(match rest.next().ok_or(Fault::OpenQuote)? {
                '\\' => match rest.next().ok_or(Fault::OpenQuote)? {
                    'n' => '\n',
                    'r' => '\r',
                    't' => '\t',
                    other => other,
                },
                end if end == quote => break,
                other => other,
            });
        }
        self.0 = rest.as_str();
        Ok(text.trim().into())
    }

    /// Words up to a brace or the end, between commas or, if there is none, between blanks.
    pub fn list(&mut self, limit: Limit) -> Result<Vec<Cow<'a, str>>, Fault> {
        let (has_commas, mut words) = (self.0.contains(','), Vec::new());
        while !self.is_done() && !matches!(self.peek(), Some('{' | '}')) {
            require_within(limit, words.len() + 1)?;
            words
                .push(self.word(|c| matches!(c, ',' | '}') || (!has_commas && c.is_whitespace()))?);
            self.takes(',');
        }
        Ok(words)
    }
}
