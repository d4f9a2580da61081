//! A cell as a range of its page's text.

use std::borrow::Cow;

/// Where a field lies in the text, without its padding but with its quotes. The text is within
/// [`Limit::RowBytes`](crate::Limit::RowBytes).
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        let (start, end) = (start as u32, end as u32);
        Self { start, end }
    }

    pub fn raw(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }

    /// Whether there is more to the field than its `value`, which means quotes.
    pub fn is_longer_than(self, value: &str) -> bool {
        (self.end - self.start) as usize > value.len()
    }

    pub fn value(self, text: &str) -> Cow<'_, str> {
        let raw = self.raw(text);
        match raw
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
        {
            Some(inner) if inner.contains('"') => trim(inner).replace("\"\"", "\"").into(),
            Some(inner) => trim(inner).into(),
            None => raw.into(),
        }
    }
}

/// Padding is white space, NUL, the DOS end-of-file mark and invisible zero-width marks.
pub(crate) fn trim(field: &str) -> &str {
    match field.as_bytes() {
        [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => field,
        _ => field.trim_matches(|c: char| {
            c.is_whitespace() || matches!(c, '\0' | '\x1a' | '\u{feff}' | '\u{200b}')
        }),
    }
}
